"""From a user's settings to the radars and the eruption of a simulation."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ashlut.bands import DEFAULT_FREQUENCY_GHZ
from ashradar.errors import ConfigError
from ashradar.radar.geometry import to_map_m
from ashradar.radar.volume import Site, Volume
from ashradar.readers.assembly import assemble
from ashradar.readers.files import load, probe
from ashradar.readers.find import find_files
from ashradar.readers.names import safe_name
from ashradar.settings.model import Settings
from ashradar.simulate.air import Air
from ashradar.simulate.cloud import LatLonAlt
from ashradar.simulate.eruption import Eruption
from ashradar.simulate.grains import GrainSizes
from ashradar.simulate.history import Pulse
from ashradar.simulate.radar import DEFAULT_SITE, Radar, Sensitivity, place_at
from ashradar.simulate.scenario import bent_rate_kg_s, growing_aggregates
from ashradar.simulate.transport import Column

_VENT_BEARING_DEG = 340.0
_VENT_ABOVE_RADAR_M = 1400.0
_HIGHEST_VENT_M = 7000.0
_FARTHEST_VENT_M = 450_000.0
_RANGE_PAST_VENT_M = 50_000.0
_OVER_HEIGHT_LAW = 1.8


def made_up_radar(settings: Settings, polarimetric: bool) -> Radar:
    """The default radar, changed by whatever the settings say of one."""
    given = settings.radar.model_dump(exclude_none=True)
    name = safe_name(given.get("name", ""))
    site = Site(
        simulated_name(name) if name else DEFAULT_SITE.name,
        given.get("latitude", DEFAULT_SITE.latitude_deg),
        given.get("longitude", DEFAULT_SITE.longitude_deg),
        given.get("altitude_m", DEFAULT_SITE.altitude_m),
    )
    return Radar(
        site,
        frequency_ghz=given.get("frequency_ghz", DEFAULT_FREQUENCY_GHZ[given.get("band", "C")]),
        beam_width_deg=given.get("beam_width_deg", Radar.beam_width_deg),
        sensitivity=Sensitivity(given.get("sensitivity_dbz_at_1km", Sensitivity.dbz_at_1km)),
        polarimetric=polarimetric,
    )


def further_radar(text: str, like: Radar, vent: LatLonAlt, number: int) -> tuple[Radar, float]:
    """The radar that `--add-radar` describes, and the seconds by which its scans are later."""
    band, *words = text.split(",")
    try:
        frequency_ghz = DEFAULT_FREQUENCY_GHZ[band.strip().capitalize()]
        numbers = [float(word) for word in words] + [0.0] * (4 - len(words))
        distance_km, bearing_deg, calibration_db, delay_s = numbers
        if len(words) < 2 or not np.all(np.abs(numbers) <= (400, 360, 30, 86_400)):
            raise ValueError(text)
    except (KeyError, ValueError):
        raise ConfigError(
            f"--add-radar {text!r} describes no radar; write it like X,30,120 or S,80,250,-3,60: "
            "the band, km (up to 400) and degrees from the vent, then dB (up to 30) and seconds"
        ) from None
    latitude, longitude = place_at(Site("vent", *vent), 1000 * distance_km, bearing_deg)
    name = f"{like.site.name}-{number}"
    site = Site(name, round(latitude, 5), round(longitude, 5), like.site.altitude_m)
    radar = replace(like, site=site, frequency_ghz=frequency_ghz, calibration_db=calibration_db)
    return reaching(radar, vent), round(delay_s)


def made_realistic(simple: Eruption) -> Eruption:
    """The eruption in sheared wind, with real grains and an unsteady rate above the height law's.

    It keeps the median grain size, and has the wind as given at 0.7 of the plume's height.
    """
    umbrella_m = max(simple.vent[2], 0) + 0.7 * simple.height_m
    air = Air.sheared(simple.wind_speed_m_s, simple.wind_from_deg, umbrella_m, turn_deg=-25)
    return replace(
        simple,
        air=air,
        grains=GrainSizes.realistic(simple.grains.median_mm),
        column=Column(shed=0.15, diffusivity_m2_s=600.0),
        rate_kg_s=_OVER_HEIGHT_LAW * simple.eruption_rate_kg_s,
        unsteadiness=0.25,
    )


def made_bent(upright: Eruption) -> Eruption:
    """The eruption as a weak plume that the wind bends over, whose fine ash forms flakes."""
    rate_kg_s = bent_rate_kg_s(upright.height_m, max(upright.wind_speed_m_s, 5.0))
    grains = replace(upright.grains, aggregates=growing_aggregates())
    return replace(upright, column=Column.bent_over(), grains=grains, rate_kg_s=rate_kg_s)


def equal_pulses(count: int, duration_s: float) -> tuple[Pulse, ...]:
    """With pauses as long as the pulses."""
    edges_s = np.linspace(0, duration_s, 2 * count).reshape(count, 2)
    return tuple(Pulse(*span_s) for span_s in edges_s.tolist())


def real_volumes(inputs: Iterable[str], settings: Settings, skip: Path) -> Iterator[Volume]:
    """One radar's volumes in time order, at least one, each read when it is asked for."""
    assembled = assemble(probe(path, settings) for path in find_files(inputs, skip))
    radars = sorted({volume_files.radar for volume_files in assembled})
    if len(radars) != 1:
        held = ", ".join(radars) or "no volumes"
        raise ConfigError(f"--over holds {held}; give the files of one radar")
    for volume_files in assembled:
        volume = load(volume_files, settings)
        yield replace(volume, site=replace(volume.site, name=simulated_name(volume.site.name)))


def simulated_name(name: str) -> str:
    """A name of its own keeps the products apart from the real radar's."""
    return f"{name}-simulated"


def vent_near(site: Site, settings: Settings, distance_m: float) -> LatLonAlt:
    """The first vent of the settings, or else a made-up one at this distance."""
    if not settings.vents:
        latitude, longitude = place_at(site, distance_m, _VENT_BEARING_DEG)
        altitude_m = min(site.altitude_m + _VENT_ABOVE_RADAR_M, _HIGHEST_VENT_M)
        return round(latitude, 5), round(longitude, 5), round(altitude_m)
    first = settings.vents[0]
    vent = first.latitude, first.longitude, first.altitude_m
    if (away_m := _distance_m(site, vent)) > _FARTHEST_VENT_M:
        raise ConfigError(
            f"the vent is {away_m / 1000:.0f} km from the radar, out of sight; "
            "check --vent=LAT,LON,ALT_M, or place the radar with --site or --over"
        )
    return vent


def reaching(radar: Radar, vent: LatLonAlt) -> Radar:
    """The radar, with its range stretched if need be to see well past the vent."""
    needed_m = _distance_m(radar.site, vent) + _RANGE_PAST_VENT_M
    return replace(radar, max_range_m=max(radar.max_range_m, needed_m))


def _distance_m(site: Site, vent: LatLonAlt) -> float:
    return float(np.hypot(*to_map_m(site, vent[0], vent[1])))
