"""A row of places.csv: the ashfall forecast for one place. It needs no array library."""

from typing import Annotated, TypedDict

from ashradar.plume.columns import HIGH, LOW, About, Number, columns_of

PLACES_FORMAT_VERSION = 1
FORECAST_S = 10_800.0
SCOPE = "Coarse ash near the volcano. This is no aviation forecast."


class PlaceRow(TypedDict, total=False):
    """One place and one forecast. New columns go at the end, and none is ever renamed."""

    time: Annotated[str, About("time of the scan that the forecast starts from")]
    vent: Annotated[str, About("vent name")]
    place: Annotated[str, About("place name")]
    chance: Annotated[
        Number, About("share of the ensemble whose load reaches the threshold, 0 to 1", "1")
    ]
    arrival: Annotated[str, About("when the load reaches the threshold, if it does: the median")]
    arrival_early: Annotated[str, About("the same, 5th percentile")]
    arrival_late: Annotated[str, About("the same, 95th percentile")]
    load_kg_m2: Annotated[
        Number, About("the event's ash, fallen and still to fall by valid_until", "kg m-2")
    ]
    load_low_kg_m2: Annotated[Number, LOW]
    load_high_kg_m2: Annotated[Number, HIGH]
    thickness_mm: Annotated[Number, About("the load as a depth of loose dry ash", "mm")]
    thickness_low_mm: Annotated[Number, LOW]
    thickness_high_mm: Annotated[Number, HIGH]
    deposit_density_kg_m3: Annotated[Number, About("bulk density behind the thickness", "kg m-3")]
    assumed_duration_s: Annotated[
        Number, About("how much longer the eruption is assumed to last; 0 once it has ended", "s")
    ]
    assumption: Annotated[str, About("the same, in words")]
    fallen_kg_m2: Annotated[Number, About("the load that has fallen by this time", "kg m-2")]
    threshold_kg_m2: Annotated[Number, About("the load that counts as ashfall", "kg m-2")]
    valid_until: Annotated[str, About("end of the forecast")]
    wind_source: Annotated[str, About("where the wind came from")]
    note: Annotated[str, About("why this forecast is doubtful")]
    latitude: Annotated[Number, About("latitude of the place", "degree")]
    longitude: Annotated[Number, About("longitude of the place", "degree")]
    simulated: Annotated[bool, About("the forecast rests on simulated data")]
    format_version: Annotated[Number, About("version of the format of places.csv", "1")]


PLACE_COLUMNS = columns_of(PlaceRow)
