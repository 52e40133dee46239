"""Slips in a vent's position that no range check catches, said in one line each."""

import math

from ashradar.settings.vents import Vent

_EARTH_RADIUS_KM = 6371.0
_USUAL_RANGE_KM = 300.0
_HIGHEST_VOLCANO_M = 6900.0  # Ojos del Salado
_FOOT_M = 0.3048
# A crater's floor, a coarse model and a grown cone all differ from the model by less.
_TERRAIN_TOLERANCE_M = 500.0


def distance_km(first_deg: tuple[float, float], second_deg: tuple[float, float]) -> float:
    """Along a great circle, between two (latitude, longitude)."""
    north_1, east_1, north_2, east_2 = map(math.radians, (*first_deg, *second_deg))
    haversine = (
        math.sin((north_2 - north_1) / 2) ** 2
        + math.cos(north_1) * math.cos(north_2) * math.sin((east_2 - east_1) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * math.asin(min(math.sqrt(haversine), 1.0))


def out_of_range_hint(
    vent: Vent, radar: str, radar_deg: tuple[float, float], range_km: float = _USUAL_RANGE_KM
) -> str:
    """How far a vent beyond the radar's range is, and which slip would explain it. Else empty."""
    north, east = vent.latitude, vent.longitude
    away_km = distance_km(radar_deg, (north, east))
    if away_km <= range_km:
        return ""
    line = f"{vent.name} is {away_km:,.0f} km from radar {radar}, which sees {range_km:.0f} km"
    slips = [
        ("the longitude's sign is wrong", (north, -east)),
        ("the latitude's sign is wrong", (-north, east)),
        ("latitude and longitude are swapped", (east, north)),
        ("both signs are wrong", (-north, -east)),
        *(
            ("latitude and longitude are swapped, and a sign is wrong", (a * east, b * north))
            for a, b in ((1, -1), (-1, 1), (-1, -1))
        ),
    ]
    for slip, position_deg in slips:
        if abs(position_deg[0]) <= 90 and (km := distance_km(radar_deg, position_deg)) <= range_km:
            return (
                f"{line}; perhaps {slip}: latitude {position_deg[0]:g}, longitude"
                f" {position_deg[1]:g} is {km:.0f} km from it"
            )
    return f"{line}; check the vent's latitude and longitude"


def altitude_doubt(vent: Vent, ground_m: float | None = None) -> str:
    """Why a vent's altitude looks wrong, or empty. `ground_m` is the terrain model's there."""
    given = vent.altitude_m
    start = f"{vent.name}: altitude_m = {given:g}"
    if ground_m is not None:
        if abs(given - ground_m) <= _TERRAIN_TOLERANCE_M:
            return ""
        line = f"{start}, but the terrain model has {ground_m:.0f} m there"
        for unit, metres in (("kilometres", given * 1000), ("feet", given * _FOOT_M)):
            if math.isclose(metres, ground_m, rel_tol=0.2):
                return f"{line}; if that is in {unit}, write {metres:.0f}"
        return f"{line}; check the altitude and the position"
    if 0 < given < _HIGHEST_VOLCANO_M / 1000:
        return f"{start} is at sea level; if that is in kilometres, write {given * 1000:.0f}"
    if given > _HIGHEST_VOLCANO_M:
        return f"{start} is above every volcano; if that is in feet, write {given * _FOOT_M:.0f}"
    return ""
