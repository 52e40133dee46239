"""Check the site's vents against a volume's range and the terrain model."""

import math
from functools import lru_cache
from pathlib import Path

from ashradar.gridding.terrain import terrain_height_m
from ashradar.radar.volume import Volume
from ashradar.settings.model import Settings
from ashradar.settings.vent_doubts import altitude_doubt, out_of_range_hint
from ashradar.settings.vents import Vent


def doubts_about_vents(volume: Volume, settings: Settings) -> list[str]:
    site, range_km = volume.site, max(sweep.range_m[-1] for sweep in volume.sweeps) / 1000
    doubts = []
    for vent in settings.vents:
        radar_deg = site.latitude_deg, site.longitude_deg
        doubts.append(out_of_range_hint(vent, site.name, radar_deg, float(range_km)))
        doubts.append(altitude_doubt(vent, ground_at_vent_m(vent, settings.plume.terrain)))
    return [doubt for doubt in doubts if doubt]


@lru_cache(maxsize=256)
def ground_at_vent_m(vent: Vent, terrain: tuple[Path, ...]) -> float | None:
    """None without a terrain model that reaches the vent."""
    ground_m = (
        float(terrain_height_m(terrain, vent.latitude, vent.longitude)) if terrain else math.nan
    )
    return None if math.isnan(ground_m) else ground_m
