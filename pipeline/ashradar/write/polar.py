"""The polar product: CfRadial 2, one group a sweep, on the radar's own gates."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ashradar.radar.status import Status
from ashradar.write.layout import Array, Field, Group
from ashradar.write.provenance import common_attributes
from ashradar.write.variables import Variable

if TYPE_CHECKING:
    from ashradar.plume.retrieval import Retrieval

POLAR_FORMAT_VERSION = 1
SWEEP_MODES = {"ppi": "azimuth_surveillance", "rhi": "rhi", "vertical": "vertical_pointing"}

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
            "instrument_type": Array((), "radar"),
            **{name: Array((), time) for name, time in coverage.items()},
            "latitude": _located(site.latitude_deg, "latitude", "degrees_north"),
            "longitude": _located(site.longitude_deg, "longitude", "degrees_east"),
            "altitude": _located(site.altitude_m, "altitude", "m"),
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
        },
        groups={name: _sweep_group(result, number) for number, name in enumerate(names)},
    )


def _located(value: float, name: str, units: str) -> Array:
    return Array((), float(value), {"standard_name": name, "units": units})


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
                {
                    "standard_name": "time",
                    "units": f"seconds since {volume.time:%Y-%m-%dT%H:%M:%SZ}",
                },
            ),
            "range": Array(
                ("range",),
                sweep.range_m.astype("f4"),
                {"long_name": "range to the centre of the gate", "units": "meters"},
            ),
            "azimuth": Array(("time",), sweep.azimuth_deg.astype("f4"), {"units": "degrees"}),
            "elevation": Array(("time",), sweep.elevation_deg.astype("f4"), {"units": "degrees"}),
            "sweep_number": Array((), np.int32(number)),
            "sweep_mode": Array((), SWEEP_MODES[sweep.mode]),
            "sweep_fixed_angle": Array((), float(sweep.fixed_angle_deg), {"units": "degrees"}),
        },
        fields={
            name: Field(
                ("time", "range"),
                planes,
                {"coordinates": "elevation azimuth", **extra.get(name, {})},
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
    }
