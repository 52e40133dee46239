"""What one radar's row says about a vent, and what it can say about another radar's plume."""

import math
from datetime import datetime

from ashradar.plume.series_row import SeriesRow
from ashradar.radar.status import State

_USUAL_MAX_GAP_S = 1200.0
# A plume's echo fades towards its top, so a beam must pass well under that to be sure of it.
_UNDER_THE_TOP_M = 1000.0
# Far out, the lowest height seen is only the edge of a wide beam, whose centre lies this far above.
_HALF_A_BEAM_M_PER_KM = 15.0
# And it must hear this much less than the peak, which fills only part of a beam.
_UNDER_THE_PEAK_DB = 10.0
_SAME_MINUTE_S = 60.0


def time_s(row: SeriesRow) -> float:
    return datetime.fromisoformat(row["time"]).timestamp()


def is_fresh(row: SeriesRow, now_s: float) -> bool:
    return now_s - time_s(row) <= (row.get("max_gap_s") or _USUAL_MAX_GAP_S)


def sees_plume(row: SeriesRow) -> bool:
    """Ash may stand on the vent, and it is not the leftover of an eruption that has ended."""
    return row["state"] in (State.ERUPTION, State.POSSIBLE) and row.get("phase") != "ended"


def is_in_progress(row: SeriesRow) -> bool:
    """Also true of a radar that saw the plume and has had no sight of the vent since."""
    return sees_plume(row) or row.get("phase") in ("onset", "ongoing")


def would_have_seen(quiet: SeriesRow, plume: SeriesRow) -> bool:
    """`quiet` had a clear view of the heights of `plume`, at its strength, after it appeared."""
    if quiet["state"] != State.NONE and quiet.get("phase") != "ended":
        return False
    appeared = datetime.fromisoformat(plume.get("first_seen") or plume["time"])
    if time_s(quiet) < appeared.timestamp() - _SAME_MINUTE_S:
        return False
    lowest_m, highest_m = quiet.get("lowest_seen_m"), quiet.get("highest_seen_m")
    if lowest_m is None or highest_m is None:
        return False
    if (top_m := plume.get("plume_top_low_m")) is None:
        return bool(lowest_m <= (plume.get("lowest_seen_m") or 0) + _UNDER_THE_TOP_M)
    foot_m = plume.get("lowest_seen_m") or plume.get("vent_altitude_m") or 0.0
    half_a_beam_m = _HALF_A_BEAM_M_PER_KM * (quiet.get("radar_distance_km") or 0.0)
    if lowest_m > top_m - max(_UNDER_THE_TOP_M, half_a_beam_m) or highest_m < foot_m:
        return False
    peak_dbz, limit_dbz = plume.get("peak_dbz"), quiet.get("detection_limit_dbz")
    if peak_dbz is None or limit_dbz is None:
        return True
    return bool(peak_dbz - _UNDER_THE_PEAK_DB - _dilution_db(quiet, plume) >= limit_dbz)


def _dilution_db(quiet: SeriesRow, plume: SeriesRow) -> float:
    """A beam's cross section grows with the square of the range, and a narrow plume's does not."""
    far_km, near_km = quiet.get("radar_distance_km"), plume.get("radar_distance_km")
    return 20 * math.log10(max(far_km / near_km, 1.0)) if far_km and near_km else 0.0
