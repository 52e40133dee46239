"""What one report leaves for the next, so that it need read only the rows that changed."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ashradar.show.report.scripts import DamagedCache, read_script, write_script
from ashradar.show.report.timeline import Period, Track

_NAME = "state.js"


@dataclass
class State:
    is_live: bool = False  # the folder has held fresh scans, or a service writes to it
    newest_s: float = -math.inf
    tracks: dict[tuple[str, str], Track] = field(default_factory=dict)  # by radar and vent
    described: dict[str, dict[str, Any]] = field(default_factory=dict)  # episodes, by a digest


def load_state(folder: Path, page_version: str) -> State:
    """An empty one if there is none, or if another version of the software left it."""
    try:
        saved = read_script(folder / _NAME)
        if saved["page"] != page_version:
            return State(saved["live"])
        tracks = {
            (radar, vent): Track(folder, radar, vent, list(map(Period.from_json, blocks)))
            for radar, vent, blocks in saved["tracks"]
        }
        return State(saved["live"], saved["newest_s"] or -math.inf, tracks, saved["described"])
    except (DamagedCache, LookupError, TypeError):
        return State()


def save_state(folder: Path, page_version: str, state: State) -> None:
    tracks = [[*key, sorted(state.tracks[key].blocks.values())] for key in sorted(state.tracks)]
    saved = {
        "page": page_version,
        "live": state.is_live,
        "newest_s": state.newest_s if state.tracks else None,
        "tracks": tracks,
        "described": state.described,
    }
    write_script(folder / _NAME, saved)
