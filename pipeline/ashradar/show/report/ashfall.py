"""The ashfall summed at the lowest beam: the map of an episode that has no forecast.

It is kept up to date without reading any grid twice.
"""

import json
import zlib
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING
from zipfile import BadZipFile

from ashlut.files import replacing
from ashlut.version import __version__
from ashradar.plume.series_row import SeriesRow
from ashradar.show.report.episodes import Episode
from ashradar.show.report.scans import has_event, seconds
from ashradar.show.report.scripts import digest
from ashradar.show.report.timeline import Track
from ashradar.write.series import read_series

if TYPE_CHECKING:
    from ashradar.export.deposit import Deposit

# A first pass over a long eruption may be cut short; the next one carries on from there.
_SCANS_A_CHECKPOINT = 200


def checkpoint_name(track: Track, episode: Episode) -> str:
    return f"ashfall-{track.key}-{episode.first_s}.npz"


def accumulated(folder: Path, track: Track, episode: Episode) -> "tuple[Deposit | None, SeriesRow]":
    """The deposit, or None if no grid is left, and the episode's last row.

    The last scan stays out of the checkpoint: the next one may change how long it lasts.
    """
    from ashradar.export.deposit import accumulate

    path = folder / checkpoint_name(track, episode)
    from_s, deposit = _load(path, track, episode)
    rows: list[SeriesRow] = []
    following = None

    def checkpoint() -> None:
        nonlocal deposit
        if deposit := accumulate(folder.parent, rows[:-1], rows[-1], deposit):
            _save(path, deposit, track, episode, seconds(rows[-1]["time"]))
            del rows[:-1]

    for row in read_series(folder.parent, since=from_s):
        if (row["radar"], row["vent"]) != (track.radar, track.vent):
            continue
        if seconds(row["time"]) > episode.last_s:
            following = row
            break
        if has_event(row) or (row["onset"] and row["state"] != "none"):
            rows.append(row)
            if len(rows) % _SCANS_A_CHECKPOINT == 0:
                checkpoint()
        if seconds(row["time"]) == track.last_s:
            break
    checkpoint()
    return accumulate(folder.parent, rows, following, deposit), rows[-1]


def _version(track: Track, episode: Episode, until_s: int) -> str:
    return digest(__version__, track.checksum(episode.first_s, until_s - 1))


def _save(path: Path, deposit: "Deposit", track: Track, episode: Episode, until_s: int) -> None:
    import numpy as np

    facts = asdict(replace(deposit, axis_m=np.empty(0), sums=np.empty(0)))
    del facts["axis_m"], facts["sums"]
    header = [until_s, _version(track, episode, until_s), facts]
    with replacing(path) as partial, partial.open("wb") as file:
        text = json.dumps(header, default=datetime.isoformat)
        np.savez_compressed(file, header=text, axis_m=deposit.axis_m, sums=deposit.sums)


def _load(path: Path, track: Track, episode: Episode) -> "tuple[int, Deposit | None]":
    """The time of the first scan that is not summed yet, and the sum. It is only a cache."""
    import numpy as np
    from pydantic import TypeAdapter

    from ashradar.export.deposit import Deposit
    from ashradar.export.spans import Gap
    from ashradar.radar.volume import Site

    kinds = {"site": Site, "start": datetime, "end": datetime, "gaps": tuple[Gap, ...]}
    try:
        with path.open("rb") as file, np.load(file) as stored:
            until_s, version, facts = json.loads(str(stored["header"]))
            is_whole = until_s <= episode.last_s and track.checksum(until_s, until_s)
            if not is_whole or version != _version(track, episode, until_s):
                return episode.first_s, None
            facts |= {key: TypeAdapter(kinds[key]).validate_python(facts[key]) for key in kinds}
            return until_s, Deposit(axis_m=stored["axis_m"], sums=stored["sums"], **facts)
    except (OSError, EOFError, ValueError, LookupError, TypeError, BadZipFile, zlib.error):
        return episode.first_s, None
