"""An episode's ashfall map, kept up to date without reading any grid twice."""

import json
import logging
import zlib
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast
from zipfile import BadZipFile

from ashlut.files import replacing
from ashlut.version import __version__
from ashradar.errors import one_line
from ashradar.show.episodes import Episode
from ashradar.show.font_cache import settle_font_cache
from ashradar.show.timeline import Track, digest

if TYPE_CHECKING:
    from ashradar.export.deposit import Deposit

log = logging.getLogger("ashradar")

# A first pass over a long eruption may be cut short; the next one carries on from there.
_SCANS_A_CHECKPOINT = 200


def ashfall_map(folder: Path, track: Track, episode: Episode) -> tuple[Path | None, str]:
    """The picture in `folder`, if there can be one, and what to say under it."""
    from PIL import Image

    if not any(row["has_grid"] for row in episode.rows):
        return None, "No map: the grid files of these scans are no longer in the folder."
    version = _version([*episode.rows, *episode.after[:1]])
    path = folder / f"ashfall-{track.key}-{version}.png"
    try:
        if not path.exists():
            deposit = _deposit(folder, track, episode)
            if deposit is None:
                return None, "No map: the grid files of these scans cannot be read."
            settle_font_cache()
            from ashradar.show.ashfall_picture import draw_ashfall

            with replacing(path) as partial:
                draw_ashfall(deposit, episode, folder.parent, partial)
        with Image.open(path) as picture:
            return path, picture.info["Description"]
    except Exception as error:  # the present state matters more than this map
        cause = one_line(f"{type(error).__name__}: {error}")
        log.warning("%s: not drawn (%s)", path, cause, exc_info=log.isEnabledFor(logging.DEBUG))
        return None, "No map: it could not be drawn. The log says why."


def checkpoint_path(folder: Path, track: Track) -> Path:
    return folder / f"ashfall-{track.key}.npz"


def _deposit(folder: Path, track: Track, episode: Episode) -> "Deposit | None":
    """The last scan stays out of the checkpoint: the next one may change how long it lasts."""
    from ashradar.export.deposit import accumulate

    rows, path = cast("list[Any]", episode.rows), checkpoint_path(folder, track)
    done, deposit = _load(path, rows)
    for end in range(done, len(rows) - 1, _SCANS_A_CHECKPOINT):
        end = min(end + _SCANS_A_CHECKPOINT, len(rows) - 1)
        if deposit := accumulate(folder.parent, rows[done:end], rows[end], deposit):
            done = end
            _save(path, deposit, done, _version(rows[:done], rows[done]["time"]))
    return accumulate(
        folder.parent, rows[done:], cast(Any, next(iter(episode.after), None)), deposit
    )


def _version(*content: Any) -> str:
    return digest(json.dumps([__version__, *content]).encode())


def _save(path: Path, deposit: "Deposit", done: int, version: str) -> None:
    import numpy as np

    facts = asdict(replace(deposit, axis_m=np.empty(0), sums=np.empty(0)))
    del facts["axis_m"], facts["sums"]
    header = json.dumps([done, version, facts], default=datetime.isoformat)
    with replacing(path) as partial, partial.open("wb") as file:
        np.savez_compressed(file, header=header, axis_m=deposit.axis_m, sums=deposit.sums)


def _load(path: Path, rows: list[dict[str, Any]]) -> "tuple[int, Deposit | None]":
    """How many of the rows are summed already, and their sum. It is only a cache."""
    import numpy as np
    from pydantic import TypeAdapter

    from ashradar.export.deposit import Deposit
    from ashradar.export.spans import Gap
    from ashradar.radar.volume import Site

    try:
        with path.open("rb") as file, np.load(file) as stored:
            done, version, facts = json.loads(str(stored["header"]))
            if version != _version(rows[:done], rows[done]["time"]):
                return 0, None
            kinds: dict[str, Any] = {
                "site": Site,
                "start": datetime,
                "end": datetime,
                "gaps": tuple[Gap, ...],
            }
            facts |= {key: TypeAdapter(kinds[key]).validate_python(facts[key]) for key in kinds}
            return done, Deposit(axis_m=stored["axis_m"], sums=stored["sums"], **facts)
    except (OSError, EOFError, ValueError, LookupError, TypeError, BadZipFile, zlib.error):
        return 0, None
