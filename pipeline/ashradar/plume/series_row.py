"""A row of the series. The CSV, the NetCDF, the alerts and the docs' table all follow from it."""

from typing import Annotated, TypedDict

from ashradar.plume.columns import HIGH, LOW, About, Number, columns_of

SERIES_FORMAT_VERSION = 1
EVERY_ECHO_IS_ASH = "no vent given, so every echo is taken as ash"


class SeriesRow(TypedDict, total=False):
    """One volume and one vent. New columns go at the end, and none is ever renamed."""

    time: Annotated[str, About("start of the volume")]
    radar: Annotated[str, About("radar name")]
    vent: Annotated[str, About("vent name; empty when every echo was taken as ash")]
    state: Annotated[str, About("eruption, possible, obscured, none or not_observed")]
    total_mass_kg: Annotated[Number, About("airborne ash mass", "kg")]
    plume_top_m: Annotated[Number, About("plume top above sea level", "m")]
    plume_top_low_m: Annotated[Number, LOW]
    plume_top_high_m: Annotated[Number, HIGH]
    mass_eruption_rate_kg_s: Annotated[Number, About("rate by Aubry et al. (2023)", "kg s-1")]
    mass_eruption_rate_low_kg_s: Annotated[Number, LOW]
    mass_eruption_rate_high_kg_s: Annotated[Number, HIGH]
    reason: Annotated[str, About("why this state")]
    overruled: Annotated[bool, About("the operator set the state")]
    plume_top_is_lower_bound: Annotated[bool, About("no beam passed clear over the plume")]
    total_mass_low_kg: Annotated[Number, LOW]
    total_mass_high_kg: Annotated[Number, HIGH]
    mass_is_partial: Annotated[bool, About("the scan did not enclose the cloud")]
    partial_reason: Annotated[str, About("why the mass is partial")]
    fine_mass_kg: Annotated[Number, About("airborne mass in fine ash", "kg")]
    coarse_mass_kg: Annotated[Number, About("airborne mass in coarse ash", "kg")]
    lapilli_mass_kg: Annotated[Number, About("airborne mass in lapilli", "kg")]
    area_km2: Annotated[Number, About("area under the ash echo", "km2")]
    drift_toward_deg: Annotated[
        Number, About("direction the cloud moves toward, from north", "degree")
    ]
    drift_speed_m_s: Annotated[Number, About("speed of the cloud's echo", "m s-1")]
    lowest_seen_m: Annotated[
        Number, About("lowest height seen over the vent, above sea level", "m")
    ]
    highest_seen_m: Annotated[
        Number, About("highest height seen over the vent, above sea level", "m")
    ]
    obscured_top_m: Annotated[
        Number, About("top of a plume that could be hidden, above sea level", "m")
    ]
    mastin_rate_kg_s: Annotated[Number, About("rate by Mastin et al. (2009)", "kg s-1")]
    mastin_rate_low_kg_s: Annotated[Number, LOW]
    mastin_rate_high_kg_s: Annotated[Number, HIGH]
    degruyter_rate_kg_s: Annotated[
        Number, About("rate by Degruyter and Bonadonna (2012)", "kg s-1")
    ]
    degruyter_rate_low_kg_s: Annotated[Number, LOW]
    degruyter_rate_high_kg_s: Annotated[Number, HIGH]
    onset: Annotated[str, About("first scan of this event", of_event=True)]
    duration_s: Annotated[
        Number, About("from the onset to the end of this scan's pulse", "s", of_event=True)
    ]
    erupted_mass_kg: Annotated[Number, About("mass erupted since the onset", "kg", of_event=True)]
    erupted_mass_low_kg: Annotated[Number, LOW]
    erupted_mass_high_kg: Annotated[Number, HIGH]
    unobserved_s: Annotated[
        Number, About("part of the duration for which no mass is counted", "s", of_event=True)
    ]
    pulse_s: Annotated[
        Number, About("how long this scan's rate is taken to last", "s", of_event=True)
    ]
    pulse_mass_kg: Annotated[Number, About("this scan's rate times its pulse", "kg", of_event=True)]
    interval_s: Annotated[Number, About("time since the scan before", "s", of_event=True)]
    gap_s: Annotated[
        Number,
        About("time since the scan before where that is a gap, or else 0", "s", of_event=True),
    ]
    vent_number: Annotated[str, About("the volcano's number")]
    vent_area: Annotated[str, About("the volcano's region")]
    vent_latitude: Annotated[Number, About("latitude of the vent", "degree")]
    vent_longitude: Annotated[Number, About("longitude of the vent", "degree")]
    vent_altitude_m: Annotated[Number, About("altitude of the vent", "m")]
    method: Annotated[str, About("retrieval method")]
    simulated: Annotated[bool, About("the volume holds simulated data")]
    product: Annotated[str, About("path of this volume's products, less their endings")]
    format_version: Annotated[Number, About("version of the series format", "1")]
    phase: Annotated[str, About("onset, ongoing or ended; empty outside an event")]
    eruption_end: Annotated[str, About("when the eruption ended, once the phase is ended")]
    bayes_mass_kg: Annotated[Number, About("airborne ash mass by the Bayes method", "kg")]
    bayes_mass_low_kg: Annotated[Number, LOW]
    bayes_mass_high_kg: Annotated[Number, HIGH]
    fitted_erupted_mass_kg: Annotated[
        Number, About("fitted mass of all sizes erupted since the onset", "kg")
    ]
    fitted_erupted_mass_low_kg: Annotated[Number, LOW]
    fitted_erupted_mass_high_kg: Annotated[Number, HIGH]
    fitted_coarse_mass_kg: Annotated[Number, About("the part in grains from 0.125 mm up", "kg")]
    fitted_icy_mass_low_kg: Annotated[
        Number, About("how low it could be if the plume is icy", "kg")
    ]
    fitted_airborne_mass_kg: Annotated[Number, About("fitted airborne mass", "kg")]
    fitted_airborne_mass_low_kg: Annotated[Number, LOW]
    fitted_airborne_mass_high_kg: Annotated[Number, HIGH]
    fitted_rate_kg_s: Annotated[Number, About("fitted mass eruption rate", "kg s-1")]
    fitted_rate_low_kg_s: Annotated[Number, LOW]
    fitted_rate_high_kg_s: Annotated[Number, HIGH]
    fitted_median_phi: Annotated[Number, About("fitted median grain size by mass, in phi", "1")]
    fitted_median_low_phi: Annotated[Number, LOW]
    fitted_median_high_phi: Annotated[Number, HIGH]
    fit_note: Annotated[str, About("why there is no fit, or why it is doubtful")]
    wind_source: Annotated[str, About("where the wind and temperature came from")]
    radar_distance_km: Annotated[Number, About("from the radar to the vent", "km")]
    peak_dbz: Annotated[Number, About("strongest ash echo within 10 km of the vent", "dBZ")]
    detection_limit_dbz: Annotated[Number, About("faintest echo seen as ash over the vent", "dBZ")]
    first_seen: Annotated[str, About("this radar's first scan of the event")]
    coating: Annotated[
        str, About("dry, possibly_icy, possibly_wet or unknown, for most of the ash")
    ]
    bayes_mass_low_if_icy_kg: Annotated[Number, About("the Bayes low end, with unseen ice", "kg")]
    plume_top_fl: Annotated[
        Number, About("plume top as a flight level, from the sounding", "100 ft")
    ]
    plume_top_low_fl: Annotated[Number, LOW]
    plume_top_high_fl: Annotated[Number, HIGH]

    # Not columns: these travel with a row to say how it was made.
    max_gap_s: float
    inputs: str
    table_sha256: str
    settings: str


COLUMNS = columns_of(SeriesRow)
# Known from one scan. The others need the scans around it, and are added as the series is written.
SCAN_COLUMNS = {
    name: column
    for name, column in COLUMNS.items()
    if not column.of_event and name != "format_version"
}
