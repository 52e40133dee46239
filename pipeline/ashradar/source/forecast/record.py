"""An ashfall forecast for one vent: a map, and a row for each place."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from ashradar.source.forecast.place_row import FORECAST_S, PlaceRow


@dataclass(frozen=True, eq=False)
class Forecast:
    """Maps are (latitude, longitude), and mean what the columns of `PlaceRow` do."""

    vent: str
    vent_latitude_deg: float
    vent_longitude_deg: float
    time: datetime  # of the scan that it starts from
    radars: str
    simulated: bool
    assumed_duration_s: float
    assumption: str
    wind_source: str
    note: str
    threshold_kg_m2: float
    deposit_density_kg_m3: float
    latitude_deg: np.ndarray  # rising
    longitude_deg: np.ndarray  # rising, and past 180 across the date line
    load_kg_m2: np.ndarray
    load_low_kg_m2: np.ndarray
    load_high_kg_m2: np.ndarray
    fallen_kg_m2: np.ndarray
    chance: np.ndarray
    arrival_s: np.ndarray  # from `time`; NaN where the chance is under 5 %
    places: list[PlaceRow] = field(default_factory=list)

    @property
    def valid_until(self) -> datetime:
        return self.time + timedelta(seconds=FORECAST_S)
