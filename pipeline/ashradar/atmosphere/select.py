"""Choose the best atmosphere that there is for a scan, and check the soundings at start-up."""

import math
from dataclasses import replace
from datetime import UTC, datetime

from ashradar.atmosphere.profile import DRIFT_WIND_ERROR_M_S, Atmosphere
from ashradar.errors import ConfigError, InputError
from ashradar.radar.volume import Site, Volume
from ashradar.settings.model import Settings
from ashradar.settings.vent_doubts import distance_km
from ashradar.settings.vents import Vent

Drift = tuple[float | None, float | None]  # the bearing that the cloud moves toward, and m/s

_MOST_NAMED = 2
# A Doppler profile that ends lower over the vent says less of the plume's wind than its drift.
_USEFUL_DEPTH_M = 2000.0


def atmosphere_for(
    volume: Volume, settings: Settings, drift: Drift | None = None, vent: Vent | None = None
) -> Atmosphere:
    """A sounding, else the Doppler wind, else the cloud's drift, else standard air.

    No sounding, however broken, raises an error here: it is named in the notes.
    """
    vent = vent or _nearest_vent(volume.site, settings)
    atmosphere, passed_over = None, []
    if (path := settings.atmosphere.sounding) is not None:
        from ashradar.atmosphere.folder import nearest_sounding

        choice = nearest_sounding(path, volume.time, vent, settings.atmosphere)
        atmosphere, passed_over = choice.sounding, choice.passed_over
    atmosphere = atmosphere or _from_the_radar(volume, drift, vent)
    notes = [f"passed over {line.replace(';', ',')}" for line in passed_over[:_MOST_NAMED]]
    if len(passed_over) > _MOST_NAMED:
        notes.append(f"passed over {len(passed_over) - _MOST_NAMED} more")
    return replace(atmosphere, notes=(*atmosphere.notes, *notes))


def check_sounding(settings: Settings, time: datetime | None = None) -> list[str]:
    """Lines that say what a scan at `time` would use, or what there is if no time is given.

    Raises ConfigError for a path that is not there, or a single file that cannot be read. A folder
    may be empty or hold broken files, since its soundings come and go.
    """
    if (path := settings.atmosphere.sounding) is None:
        return ["no sounding is set, so the wind will come from the radar or the cloud's drift"]
    if not path.exists():
        raise ConfigError(f"{path}: no such sounding; give a file, or a folder of them")

    from ashradar.atmosphere.files import SoundingFile, read_sounding, times_in
    from ashradar.atmosphere.folder import file_names, nearest_sounding

    vent = settings.vents[0] if settings.vents else Vent(latitude=0, longitude=0, altitude_m=0)
    if path.is_dir():
        lines = [f"files in the folder of soundings: {len(file_names(path))}"]
    else:
        try:
            file = SoundingFile.at(path, path.name)
            sounding = read_sounding(file, len(times_in(file)) - 1, vent.latitude, vent.longitude)
        except InputError as error:
            raise ConfigError(str(InputError(path, error.cause))) from None
        low_m, high_m = sounding.wind_heights_m[0], sounding.wind_heights_m[-1]
        lines = [f"{sounding.source} gives the wind from {low_m:.0f} to {high_m:.0f} m"]
    if time is not None and settings.vents:
        choice = nearest_sounding(path, time.astimezone(UTC), vent, settings.atmosphere)
        lines += [f"passed over {line}" for line in choice.passed_over]
        lines.append(
            choice.sounding.describe()
            if choice.sounding
            else f"no sounding can be used at {time:%Y-%m-%d %H:%M} UTC"
        )
    return lines


def _nearest_vent(site: Site, settings: Settings) -> Vent:
    def apart_km(vent: Vent) -> float:
        return distance_km((vent.latitude, vent.longitude), (site.latitude_deg, site.longitude_deg))

    radar = Vent(latitude=site.latitude_deg, longitude=site.longitude_deg, altitude_m=0)
    return min(settings.vents, key=apart_km, default=radar)


def _from_the_radar(volume: Volume, drift: Drift | None, vent: Vent) -> Atmosphere:
    doppler = None
    if any(sweep.velocity_m_s is not None for sweep in volume.sweeps):
        from ashradar.atmosphere.doppler import doppler_wind

        doppler = doppler_wind(volume)
    if doppler and doppler.wind_heights_m[-1] >= vent.altitude_m + _USEFUL_DEPTH_M:
        return doppler
    toward_deg, speed_m_s = drift or (None, None)
    if toward_deg is None or speed_m_s is None:
        return doppler or Atmosphere.standard()
    toward = math.radians(toward_deg)
    return Atmosphere(
        "drift",
        wind_heights_m=(0.0, 30_000.0),
        wind_east_m_s=(round(speed_m_s * math.sin(toward), 2),) * 2,
        wind_north_m_s=(round(speed_m_s * math.cos(toward), 2),) * 2,
        level_wind_error_m_s=DRIFT_WIND_ERROR_M_S,
    )
