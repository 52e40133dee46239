"""The polar product: CfRadial 2, one group a sweep, on the radar's own gates."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ashradar.radar.status import Quality, Status
from ashradar.radar.volume import Site
from ashradar.retrieval.phase import kdp_deg_km
from ashradar.write.layout import Array, Field, Group
from ashradar.write.provenance import common_attributes
from ashradar.write.variables import Variable

if TYPE_CHECKING:
    from ashradar.plume.retrieval import Retrieval

POLAR_FORMAT_VERSION = 1
SWEEP_MODES = {"ppi": "azimuth_surveillance", "rhi": "rhi", "vertical": "vertical_pointing"}
# xarray then gives the site as coordinates, which xradar needs to place the gates.
_SITE_AS_COORDINATES = {"coordinates": "latitude longitude altitude"}

Planes = Callable[[Variable], list[np.ndarray]]


def polar_product(result: "Retrieval") -> Group:
    volume, site = result.volume, result.volume.site
    names = [f"sweep_{number}" for number in range(len(volume.sweeps))]
    end = max(sweep.time.max() for sweep in volume.sweeps).astype("datetime64[s]")
    coverage = {
        "time_coverage_start": f"{volume.time:%Y-%m-%dT%H:%M:%SZ}",
        "time_coverage_end": f"{end}Z",
    }
    title = "Volcanic ash from weather radar, on the radar's gates"
    return Group(
        sizes={"sweep": len(names), "frequency": 1},
        arrays={
            "volume_number": Array((), np.int32(0)),
            "platform_type": Array((), "fixed"),
            "primary_axis": Array((), "axis_z"),
            "instrument_type": Array((), "radar"),
            **{name: Array((), time) for name, time in coverage.items()},
            **_site_arrays(site),
            "frequency": Array(("frequency",), [volume.frequency_ghz * 1e9], {"units": "s-1"}),
            "radar_beam_width_h": Array((), float(volume.beam_width_deg), {"units": "degrees"}),
            "radar_beam_width_v": Array((), float(volume.beam_width_deg), {"units": "degrees"}),
            "sweep_group_name": Array(("sweep",), names),
            "sweep_fixed_angle": Array(
                ("sweep",), [float(s.fixed_angle_deg) for s in volume.sweeps], {"units": "degrees"}
            ),
        },
        attributes={
            **common_attributes(title, POLAR_FORMAT_VERSION, volume.simulated),
            **result.provenance,
            **coverage,
            "Conventions": "CF-1.8 Cf/Radial-2.0",
            "version": "2.0",
            "institution": result.settings.observatory.name,
            "instrument_name": site.name,
            "platform_is_mobile": "false",
            "corrections": _corrections(result),
            **_SITE_AS_COORDINATES,
        },
        groups={name: _sweep_group(result, number) for number, name in enumerate(names)},
    )


def _corrections(result: "Retrieval") -> str:
    """The largest of each correction that was applied to an ash gate."""
    ash = result.ash
    flags = np.bitwise_or.reduce(ash.quality, initial=0)
    ways = {
        "differential phase": Quality.RAIN_CORRECTED_BY_PHASE,
        "reflectivity": Quality.RAIN_CORRECTED_BY_REFLECTIVITY,
    }
    rain_from = " and ".join(way for way, flag in ways.items() if flags & flag)
    applied = {
        "attenuation by ash": ash.attenuation_db - ash.rain_attenuation_db,
        f"attenuation by rain (from {rain_from})": ash.rain_attenuation_db,
        "partial beam blockage": ash.blockage_db,
    }
    largest_db = {name: values.max(initial=0) for name, values in applied.items()}
    listed = [f"{name} up to {db:.1f} dB" for name, db in largest_db.items() if db >= 0.1]
    return "; ".join(listed) or "none of 0.1 dB or more"


def _site_arrays(site: Site) -> dict[str, Array]:
    return {
        "latitude": Array(
            (),
            float(site.latitude_deg),
            lasting={"standard_name": "latitude", "units": "degrees_north"},
        ),
        "longitude": Array(
            (),
            float(site.longitude_deg),
            lasting={"standard_name": "longitude", "units": "degrees_east"},
        ),
        "altitude": Array(
            (),
            float(site.altitude_m),
            lasting={"standard_name": "altitude", "units": "m", "positive": "up"},
        ),
    }


def _range_attributes(range_m: np.ndarray) -> dict[str, str | float]:
    steps_m = np.diff(range_m)
    is_constant = steps_m.size == 0 or np.ptp(steps_m) <= 0.002 * steps_m[0]
    attributes: dict[str, str | float] = {
        "standard_name": "projection_range_coordinate",
        "long_name": "range to the centre of the gate",
        "units": "meters",
        "axis": "radial_range_coordinate",
        "spacing_is_constant": str(is_constant).lower(),
        "meters_to_center_of_first_gate": float(range_m[0]),
    }
    if is_constant and steps_m.size:
        attributes["meters_between_gates"] = float(steps_m.mean(dtype=float))
    return attributes


def _angle_attributes(name: str, measured_from: str) -> dict[str, str | float]:
    return {
        "standard_name": f"ray_{name}_angle",
        "long_name": f"{name}_angle_from_{measured_from}",
        "units": "degrees",
        "axis": f"radial_{name}_coordinate",
    }


def _sweep_group(result: "Retrieval", number: int) -> Group:
    volume, sweep = result.volume, result.volume.sweeps[number]
    start = np.datetime64(volume.time.replace(tzinfo=None), "ms")
    class_flags = {
        "flag_values": np.arange(len(result.table.class_names) + 1, dtype="i1"),
        "flag_meanings": " ".join(("none", *result.table.class_names)),
    }
    extra: dict[str, dict[str, Any]] = {
        "ash_class": class_flags,
        "reflectivity": {"source_field": sweep.field},
    }
    return Group(
        sizes={"time": sweep.time.size, "range": sweep.range_m.size},
        arrays={
            "time": Array(
                ("time",),
                (sweep.time - start) / np.timedelta64(1, "s"),
                {"units": f"seconds since {volume.time:%Y-%m-%dT%H:%M:%SZ}"},
                {"standard_name": "time", "long_name": "time of the ray"},
            ),
            "range": Array(
                ("range",), sweep.range_m.astype("f4"), lasting=_range_attributes(sweep.range_m)
            ),
            "azimuth": Array(
                ("time",),
                sweep.azimuth_deg.astype("f4"),
                lasting=_angle_attributes("azimuth", "true_north"),
            ),
            "elevation": Array(
                ("time",),
                sweep.elevation_deg.astype("f4"),
                lasting=_angle_attributes("elevation", "horizontal_plane"),
            ),
            **_site_arrays(volume.site),
            "sweep_number": Array((), np.int32(number)),
            "sweep_mode": Array((), SWEEP_MODES[sweep.mode]),
            # The standard wants both. These are its defaults, since the input's are not kept.
            "follow_mode": Array((), "none"),
            "prt_mode": Array((), "fixed"),
            "sweep_fixed_angle": Array(
                (), float(sweep.fixed_angle_deg), lasting={"units": "degrees"}
            ),
        },
        attributes=_SITE_AS_COORDINATES,
        fields={
            name: Field(
                ("time", "range"),
                planes,
                {"coordinates": "elevation azimuth range", **extra.get(name, {})},
            )
            for name, planes in sweep_planes(result, number).items()
        },
    )


def sweep_planes(result: "Retrieval", number: int) -> dict[str, Planes]:
    """For each variable of one sweep, the function that spreads it over the gates."""
    sweep, echoes, ash = result.volume.sweeps[number], result.scan.echoes, result.ash
    span = echoes.sweep_spans[number]
    echo_gate = echoes.gate[span]
    part = slice(*np.searchsorted(ash.echo, np.array([span.start, span.stop], ash.echo.dtype)))
    ash_gate = echoes.gate.take(ash.echo[part])

    def spread(gate: np.ndarray, values: np.ndarray, variable: Variable) -> list[np.ndarray]:
        plane = np.full(sweep.observed.size, variable.fill or 0, variable.dtype)
        plane[gate] = variable.encode(values)
        return [plane.reshape(sweep.observed.shape)]

    def measured(values: np.ndarray, variable: Variable) -> list[np.ndarray]:
        return spread(echo_gate, values.take(echo_gate), variable)

    def amount(values: np.ndarray, variable: Variable) -> list[np.ndarray]:
        """Zero where the radar could have seen ash, and missing elsewhere."""
        plane = np.zeros(sweep.observed.size, variable.dtype)
        plane[~result.scan.usable[number].ravel()] = np.nan
        plane[echo_gate[result.echo_status[span] == Status.CLUTTER]] = np.nan
        plane[ash_gate] = variable.encode(values)
        return [plane.reshape(sweep.observed.shape)]

    def kdp(variable: Variable) -> list[np.ndarray]:
        own = sweep.kdp_deg_km
        values = kdp_deg_km(sweep, ash_gate) if own is None else own.take(ash_gate)
        return spread(ash_gate, values, variable)

    # A scan without ash is the usual one, and is spared the arrays that would be empty.
    of_ash: dict[str, Planes] = {}
    if ash.echo.size:
        of_ash["ash_coating"] = partial(spread, ash_gate, ash.coating[part])
        if sweep.kdp_deg_km is not None or sweep.phidp_deg is not None:
            of_ash["specific_differential_phase"] = kdp
        if result.settings.vents:  # without one no echo is rain
            of_ash["rain_attenuation"] = partial(spread, ash_gate, ash.rain_attenuation_db[part])
        if result.scan.blockage:
            of_ash["blockage_correction"] = partial(spread, ash_gate, ash.blockage_db[part])

    moments = {
        "reflectivity": sweep.reflectivity_dbz,
        "differential_reflectivity": sweep.zdr_db,
        "cross_correlation_ratio": sweep.rhohv,
        "velocity": sweep.velocity_m_s,
    }
    return {
        **{name: partial(measured, v) for name, v in moments.items() if v is not None},
        "ash_reflectivity": partial(spread, ash_gate, ash.ash_dbz[part]),
        "path_attenuation": partial(spread, ash_gate, ash.attenuation_db[part]),
        "ash_class": partial(spread, ash_gate, ash.ash_class[part]),
        "ash_concentration": partial(amount, ash.concentration_g_m3[part]),
        "ash_concentration_p05": partial(amount, ash.p05_g_m3[part]),
        "ash_concentration_p95": partial(amount, ash.p95_g_m3[part]),
        "ashfall_rate": partial(amount, ash.fall_rate_kg_m2_h[part]),
        "status": lambda variable: [result.gate_status(number).view(np.int8)],
        "quality_flag": partial(spread, ash_gate, ash.quality[part]),
        **of_ash,
    }
