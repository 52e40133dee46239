"""Mark as not observed the gates where the radar was not looking, and say why.

The evidence is the file's flags, the sectors that the site file declares, or the echo itself.
"""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ashradar.radar.volume import Sweep
from ashradar.readers.contents import Moment
from ashradar.readers.flags import Effect, Unseen
from ashradar.readers.names import safe_name
from ashradar.settings.radar import BlankedSector, RadarSettings

_PLAIN_ECHO_SHARE = 0.005  # of a sweep's gates: more than noise and interference leave

# A sector that is empty in every sweep.
_NARROWEST_DEG, _WIDEST_DEG = 3, 270
_WIDEST_MARKED_DEG = 150  # a front through the radar leaves half the sky empty
_EMPTY_SHARE = 0.03  # of the echo beside it
_SHORTEST_EDGE_M = 3000.0  # of echo along a ray beside it
_EDGE_DEG = 6
_LEAKAGE_M = 1500.0  # a receiver may show something this near with no pulse sent


def apply_flags(moments: Sequence[Moment], radar: RadarSettings) -> list[str]:
    """Change one moment's sweeps in place, as their flags ask. Returns notes."""
    found: dict[str, list[tuple[Moment, Unseen]]] = {}
    for moment in moments:
        for unseen in moment.unseen:
            found.setdefault(unseen.cause, []).append((moment, unseen))
    notes = []
    for cause, flagged in found.items():
        if radar.ignore_fault_flags and flagged[0][1].is_fault:
            notes.append(f"{cause}; ignored, as the site file asks")
        elif _is_contradicted(flagged, len(moments)):
            notes.append(f"{cause}, says the file; ignored, since there is echo")
        else:
            for moment, unseen in flagged:
                _hide(moment.values, moment.observed, unseen)
            notes.append(f"{cause}: {_extent(flagged, len(moments))} not observed")
    return notes


def _is_contradicted(flagged: list[tuple[Moment, Unseen]], sweeps: int) -> bool:
    if len(flagged) < sweeps or any(u.effect is not Effect.UNLESS_ECHO for _, u in flagged):
        return False
    return any(np.isfinite(moment.values).mean() > _PLAIN_ECHO_SHARE for moment, _ in flagged)


def _hide(values: np.ndarray, observed: np.ndarray, unseen: Unseen) -> None:
    gates = np.broadcast_to(unseen.gates, values.shape)
    if unseen.effect is Effect.DISCARD:
        values[gates] = np.nan
    observed[gates & np.isnan(values)] = False


def _extent(flagged: list[tuple[Moment, Unseen]], sweeps: int) -> str:
    """Without counts of rays, so that a radar's note is the same from scan to scan."""
    if not all(np.all(unseen.gates) for _, unseen in flagged):
        return "those gates are"
    which = (
        "the whole scan is" if len(flagged) >= sweeps else f"{len(flagged)} of {sweeps} sweeps are"
    )
    if flagged[0][1].effect is Effect.DISCARD:
        return which
    return f"apart from any echo, {which}"


def apply_declared(
    sweeps: Sequence[Sweep], sectors: Sequence[BlankedSector], names: Collection[str]
) -> list[str]:
    """Blank in place the sectors that the site file declares for a radar of these names."""
    known = {name.lower() for name in names}
    notes = []
    for sector in sectors:
        if sector.radar is not None and safe_name(sector.radar).lower() not in known:
            continue
        for sweep in sweeps:
            rays = _within(sweep, sector)
            sweep.observed[rays] = False
            for values in sweep.moments:
                values[rays] = np.nan
        notes.append(
            f"azimuths {sector.from_deg:g} to {sector.to_deg:g} are blanked in the site file: "
            "those gates are not observed"
        )
    return notes


def _within(sweep: Sweep, sector: BlankedSector) -> np.ndarray:
    behind = sweep.elevation_deg > 90  # the far side of an RHI
    elevation_deg = np.where(behind, 180 - sweep.elevation_deg, sweep.elevation_deg)
    if (
        sweep.mode == "ppi"
    ):  # a limit at a sweep's angle takes all of it, however the antenna wobbles
        elevation_deg = np.full(behind.shape, round(sweep.fixed_angle_deg, 1))
    return (
        ((sweep.azimuth_deg + 180 * behind - sector.from_deg) % 360 <= sector.width_deg)
        & (elevation_deg >= round(sector.min_elevation_deg, 1))
        & (elevation_deg <= round(sector.max_elevation_deg, 1))
    )


def apply_empty_sectors(sweeps: Sequence[Sweep]) -> list[str]:
    """Find sectors that are empty in every sweep, while echo ends sharply at both their edges.

    Weather does not do that; blanking or a mountain does. Where two sweeps or more show the
    edges, the sector is marked as not observed, in place. Otherwise there is only the note.
    """
    turns = sorted((s for s in sweeps if s.mode == "ppi"), key=lambda s: s.fixed_angle_deg)
    if not turns or not _has_thin_sector(lowest_m := _echo_length_m(turns[0])):
        return []
    lengths_m = np.array([lowest_m, *map(_echo_length_m, turns[1:])])
    notes = []
    for first, width in _sharp_gaps(np.fmax.reduce(lengths_m)):
        edges = np.array([first - 2, first + width + 1]) % 360
        sure = np.count_nonzero((lengths_m[:, edges] >= _SHORTEST_EDGE_M).all(axis=1)) > 1
        sure &= width <= _WIDEST_MARKED_DEG
        for sweep in turns if sure else ():
            rays = (sweep.azimuth_deg - first) % 360 < width
            sweep.observed[rays] &= sweep.echo[rays]
        notes.append(
            f"azimuths {first} to {(first + width) % 360} are empty in every sweep, and echo ends "
            f"sharply at both edges: probably blanked or blocked, "
            f"{'so taken as not observed' if sure else 'yet counted as no echo'}; "
            "declare it in the site file under [[radar.blanked_sectors]]"
        )
    return notes


def _echo_length_m(sweep: Sweep) -> np.ndarray:
    """Of the nearest ray, at each degree of azimuth. NaN where nothing was observed."""
    near = min(np.searchsorted(sweep.range_m, _LEAKAGE_M), sweep.range_m.size - 1)
    gate_m = np.ptp(sweep.range_m) / max(sweep.range_m.size - 1, 1)
    length_m = np.count_nonzero(np.isfinite(sweep.reflectivity_dbz[:, near:]), axis=1) * gate_m
    length_m[~sweep.observed[:, near:].any(axis=1)] = np.nan
    order = np.argsort(sweep.azimuth_deg)
    around_deg = np.concatenate([sweep.azimuth_deg[order] + turn for turn in (-360, 0, 360)])
    wanted_deg = np.arange(360) + 0.5
    nearest = np.searchsorted((around_deg[1:] + around_deg[:-1]) / 2, wanted_deg)
    reach_deg = max(np.median(np.diff(around_deg)), 1)
    scanned = np.abs(around_deg[nearest] - wanted_deg) <= reach_deg
    return np.where(scanned, length_m[order[nearest % order.size]], np.nan)


def _has_thin_sector(length_m: np.ndarray) -> bool:
    """A quick test on the lowest sweep, which spares most volumes the rest."""
    thin = length_m <= max(_EMPTY_SHARE * np.nan_to_num(length_m).max(), _SHORTEST_EDGE_M / 2)
    return bool(np.logical_and.reduce([np.roll(thin, i) for i in range(_NARROWEST_DEG)]).any())


def _sharp_gaps(length_m: np.ndarray) -> Iterator[tuple[int, int]]:
    """The first degree and the width of each. A ray on an edge may be half blanked."""
    beside_m = np.roll(length_m, 2)
    falls = (beside_m >= _SHORTEST_EDGE_M) & (length_m <= _EMPTY_SHARE * beside_m)
    for first in np.flatnonzero(falls & ~np.roll(falls, 1)):
        ahead_m = np.roll(length_m, -first)
        width = int(np.argmin(ahead_m <= _EMPTY_SHARE * beside_m[first]))
        if not _NARROWEST_DEG <= width <= _WIDEST_DEG:
            continue
        sides_m = (ahead_m[width + 1 :][:_EDGE_DEG], ahead_m[-2::-1][:_EDGE_DEG])
        least_m = max(_SHORTEST_EDGE_M, ahead_m[:width].max() / _EMPTY_SHARE)
        sharp = all(side.min() >= least_m and side[0] >= side.mean() / 2 for side in sides_m)
        # Between two lone showers the sky is empty as well.
        if sharp and np.mean(ahead_m[width:] >= _SHORTEST_EDGE_M) > 0.5:
            yield int(first), width
