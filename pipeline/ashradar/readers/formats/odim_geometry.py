"""Where and when the rays of an ODIM sweep are. The standard stores edges; we want centres."""

import re
from datetime import datetime
from typing import Any

import numpy as np

from ashradar.readers.coerce import (
    centres_from_starts_deg,
    midway_deg,
    number,
    ray_times,
    text,
    turn_deg,
    within,
)
from ashradar.readers.contents import Refusal
from ashradar.readers.formats.hdf5 import Attributes
from ashradar.readers.formats.stacked import fixed_levels_deg

_LONGEST_SWEEP_S = 900
_FARTHEST_START_KM = 20  # a first gate "farther" than this was written in metres
_POINTING_ERROR_DEG = 2.0


def rhi_azimuth_deg(
    kind: str, what: Attributes, where: Attributes, how: Attributes
) -> float | None:
    """None for a sweep that is no RHI."""
    if kind != "ELEV" and text(what["product"]).upper() not in ("RHI", "ELEV"):
        return None if where["elangle"] is not None else number(where["az_angle"])
    for value in (where["az_angle"], where["azangle"], how["startazA"], what["prodpar"]):
        if (azimuth_deg := number(value)) is not None:
            return azimuth_deg
    raise Refusal("an RHI without its azimuth (where/az_angle); it is damaged")


def elevation_deg(where: Attributes, how: Attributes) -> float | None:
    angle_deg = within(where["elangle"], -90, 360)
    if angle_deg is None and (per_ray := numbers(how["elangles"])).size:
        return within(np.median(turn_deg(0, per_ray)), -90, 180)
    return angle_deg


def ppi_angles(
    what: Attributes, where: Attributes, how: Attributes, rays: int, fixed_deg: float
) -> tuple[np.ndarray, np.ndarray]:
    azimuth_deg = _centres_deg(how, "az", rays)
    if azimuth_deg is None or (rays > 1 and np.ptp(azimuth_deg) == 0 and fixed_deg < 85):
        first_deg, width_deg = _sector_deg(what, where, rays) or (number(how["astart"]) or 0, 360)
        azimuth_deg = first_deg + (np.arange(rays) + 0.5) * width_deg / rays
    elevations_deg = _centres_deg(how, "el", rays)
    if elevations_deg is None or not (_agree(elevations_deg, fixed_deg) or is_stacked(how, rays)):
        elevations_deg = np.full(rays, fixed_deg)
    return azimuth_deg, elevations_deg


def is_stacked(how: Attributes, rays: int) -> bool:
    """Whether one dataset holds turns at several elevations."""
    stated_deg = numbers(how["elangles"] if how["startelA"] is None else how["startelA"])
    if stated_deg.size != rays or not np.ptp(stated_deg) > 0.3:
        return False
    azimuth_deg = _centres_deg(how, "az", rays)
    return azimuth_deg is not None and fixed_levels_deg(stated_deg, azimuth_deg).size > 1


def check_whole_turn(
    what: Attributes, where: Attributes, how: Attributes, rays: int, duration_s: float
) -> None:
    """Without angles the rays are spread round the circle. Refuse where that is plainly wrong."""
    beam_deg = max(number(how["beamwH"]) or number(how["beamwidth"]) or 1, 1)
    if 360 / max(rays, 1) < 2.5 * beam_deg:
        return
    if _centres_deg(how, "az", rays) is not None or _sector_deg(what, where, rays):
        return
    speed_deg_s = abs(number(how["antspeed"]) or 6 * (number(how["rpm"]) or 0))
    # xradar drops a sector's angles unless it is asked to keep them.
    if text(how["_modification_program"]) == "xradar" or 0 < speed_deg_s * duration_s < 200:
        raise Refusal(
            f"{rays} rays without azimuths would be {360 / rays:.2g} degrees wide, far wider than "
            "the beam: a sector whose angles are lost; write it again with how/startazA and "
            "stopazA (in xradar, optional_how=True)"
        )


def rhi_angles(
    where: Attributes, how: Attributes, rays: int, fixed_deg: float
) -> tuple[np.ndarray, np.ndarray]:
    elevations_deg = _centres_deg(how, "el", rays)
    if elevations_deg is None:
        elevations_deg = numbers(where["angles"])
    start_deg, stop_deg = number(where["startel"]), number(where["stopel"])
    if elevations_deg.size != rays and start_deg is not None and stop_deg is not None:
        start_deg, stop_deg = ((angle + 90) % 360 - 90 for angle in (start_deg, stop_deg))
        elevations_deg = start_deg + (np.arange(rays) + 0.5) * (stop_deg - start_deg) / rays
    if elevations_deg.size != rays:
        raise Refusal("an RHI without the elevation of each ray (how/elangles); it is damaged")
    azimuth_deg = _centres_deg(how, "az", rays)
    if azimuth_deg is None or not _agree(azimuth_deg, fixed_deg):
        azimuth_deg = np.full(rays, fixed_deg)
    return azimuth_deg, elevations_deg


def times(
    where: Attributes, how: Attributes, rays: int, start: datetime, end: datetime | None
) -> np.ndarray:
    for first, last in (("startazT", "stopazT"), ("startT", "stopT"), ("startelT", "stopelT")):
        begun, ended = numbers(how[first]), numbers(how[last])
        if begun.size == rays:
            offsets_s = ((begun + ended) / 2 if ended.size == rays else begun) - start.timestamp()
            if (np.abs(offsets_s) < _LONGEST_SWEEP_S).any():
                return ray_times(start, offsets_s)
    duration_s = within((end - start).total_seconds() if end else 0, 0, _LONGEST_SWEEP_S) or 0
    order = (np.arange(rays) - int(within(where["a1gate"], 0, rays) or 0)) % rays
    return ray_times(start, (order + 0.5) * duration_s / rays)


def ranges_m(where: Attributes, gates: int, rstart_in_metres: bool) -> np.ndarray:
    spacing_m, start = within(where["rscale"], 0.5, 20_000), number(where["rstart"])
    if spacing_m is None and where["az_angle"] is not None and (reach_km := number(where["range"])):
        spacing_m, start = reach_km * 1000 / gates, start or 0.0  # RHIs give their reach instead
    if spacing_m is None or start is None:
        raise Refusal("a sweep lacks its gate ranges (where/rscale, where/rstart); it is damaged")
    start_m = start if rstart_in_metres or abs(start) > _FARTHEST_START_KM else start * 1000
    return start_m + (np.arange(gates) + 0.5) * spacing_m


def _sector_deg(what: Attributes, where: Attributes, rays: int) -> tuple[float, float] | None:
    """Where a sector begins, and its width. None for a whole turn."""
    declared = "AZIM" in (text(what["object"]), text(what["product"]))
    start_deg, stop_deg = (
        number(what[name] if where[name] is None else where[name]) for name in ("startaz", "stopaz")
    )
    if start_deg is None or stop_deg is None:
        if declared and rays % 360:
            raise Refusal("a sector without its limits (where/startaz, stopaz); it is damaged")
        return None
    width_deg = (stop_deg - start_deg) % 360
    # A whole turn may note where it began and ended too; its rows still start at north.
    whole_turn = not 2 < width_deg < 358 or (not declared and rays % 360 == 0)
    return None if whole_turn else (start_deg, width_deg)


def _centres_deg(how: Attributes, axis: str, rays: int) -> np.ndarray | None:
    start, stop = numbers(how[f"start{axis}A"]), numbers(how[f"stop{axis}A"])
    if start.size == rays == stop.size:
        # A blanked sector may stretch the ray before it; the ray is where it began.
        width_deg = turn_deg(start, stop)
        usual_deg = np.nanmedian(width_deg)
        stretched = np.abs(width_deg) > max(4 * abs(usual_deg), 2)
        return start + np.where(stretched, usual_deg, width_deg) / 2
    listed = numbers(how[f"{axis}angles"])
    if listed.size == rays:
        return listed
    if listed.size == 2 * rays:
        return midway_deg(listed[::2], listed[1::2])
    return centres_from_starts_deg(start) if start.size == rays else None


def _agree(per_ray_deg: np.ndarray, fixed_deg: float) -> bool:
    """Some writers leave the per-ray angles at zero."""
    if fixed_deg and not per_ray_deg.any():
        return False
    return bool(np.nanmedian(np.abs(turn_deg(per_ray_deg, fixed_deg))) < _POINTING_ERROR_DEG)


def numbers(value: Any) -> np.ndarray:
    """A numeric array, or the older text form: `0:1,1:2,...`."""
    if value is None:
        return np.empty(0)
    array = np.ravel(value)
    if array.dtype.kind in "iuf":
        return array.astype(float)
    try:
        words = re.split(r"[,:\s]+", ",".join(map(text, array)))
        return np.array([float(word) for word in words if word])
    except ValueError:
        return np.empty(0)
