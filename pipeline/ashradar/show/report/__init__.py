"""The report: DIR/index.html, and under DIR/report/ the data that it loads."""

import fcntl
import heapq
import math
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

from ashlut.files import replacing
from ashlut.version import __version__
from ashradar.settings.model import Settings
from ashradar.show import words
from ashradar.show.layout import CROPS, WIDTH
from ashradar.show.report.cards import describe_tracks
from ashradar.show.report.episodes import DAY_S
from ashradar.show.report.events import EventWriter
from ashradar.show.report.scans import ENDINGS, Said, Scan, product_files, scan_of
from ashradar.show.report.scripts import FOLDER, DamagedCache, digest, write_script
from ashradar.show.report.state import State, load_state, save_state
from ashradar.show.report.timeline import ALL_RADARS, Track
from ashradar.show.report.truth import read_truth
from ashradar.show.site_map import load_site_map, site_map_of
from ashradar.write.series import PLACES, VENTS, read_series, read_vents

__all__ = ["write_report"]

REPORT_FORMAT_VERSION = 2
_SCRIPTS = ("shared.js", "charts.js", "fit.js", "picture.js", "history.js", "present.js")
_OUR_FILES = re.compile(r"(scans|ashfall|event)-[0-9a-f]{12}(-+[0-9a-f]+)?(\.(js|png|npz))?")
_CLOCK_SLACK_S = 300


def write_report(
    out_dir: Path,
    settings: Settings | None = None,
    changed_from_s: float | None = None,
    *,
    stale_after_s: float | None = None,
    live: bool | None = None,
    truth: Path | None = None,
) -> Path:
    """Write the page from the folder's tables.

    Given `changed_from_s`, the time of the earliest row that changed since the last report, it
    reads no older rows. A `live` page warns when its last scan is over `stale_after_s` old; any
    other is headed as past. If `live` is None, a folder is live once a report finds it fresh.
    """
    out_dir, folder = Path(out_dir), Path(out_dir) / FOLDER
    next(read_series(out_dir), None)  # refuse a wrong folder before writing into it
    site_map = site_map_of(settings) if settings else load_site_map(out_dir)
    writer = EventWriter(folder, site_map, read_truth(truth) if truth else None)
    settings = settings or Settings()
    stale_after_s = stale_after_s or settings.ingest.stale_after_s
    names = ("index.html.j2", "style.css", *_SCRIPTS)
    assets = {name: (files(__package__) / "page" / name).read_text("utf-8") for name in names}
    page_version, now_s = digest(__version__, assets), time.time()

    with _locked(folder):
        state = load_state(folder, page_version)
        since_s = -math.inf if changed_from_s is None else min(changed_from_s, state.newest_s)
        try:
            tracks, in_use = _update(state, writer, settings, since_s, now_s)
        except DamagedCache:
            state = State(state.is_live)
            tracks, in_use = _update(state, writer, settings, -math.inf, now_s)
        state.newest_s = min(max((track["time"] for track in tracks), default=0), round(now_s))
        is_fresh = now_s - state.newest_s <= stale_after_s
        state.is_live = (state.is_live or is_fresh) if live is None else live
        index = {
            "format_version": REPORT_FORMAT_VERSION,
            "page": page_version,
            "live": state.is_live,
            "stale_after_s": stale_after_s,
            "tables": [table.name for table in (VENTS, PLACES) if (out_dir / table.name).exists()],
            "truth": list(writer.truth.scans.items()) if writer.truth else [],
            "tracks": tracks,
        }
        write_script(folder / "index.js", index)
        _write_page(out_dir / "index.html", index, assets)
        save_state(folder, page_version, state)
        _remove_unused(folder, in_use)
    return out_dir / "index.html"


def _update(
    state: State, writer: EventWriter, settings: Settings, since_s: float, now_s: float
) -> tuple[list[dict[str, Any]], set[str]]:
    out_dir, tracks = writer.folder.parent, state.tracks
    files_of = product_files(out_dir)
    since_s -= settings.plume.max_gap_s  # a scan revises how long the one before it lasted
    for track in tracks.values():
        track.rewind(since_s, files_of)
    rows = heapq.merge(
        ((row["time"], row["radar"], row) for row in read_series(out_dir, since_s)),
        ((row["time"], ALL_RADARS, row) for row in read_vents(out_dir, since_s) if row["vent"]),
        key=lambda entry: entry[0],
    )
    for _, radar, row in rows:
        if (key := (radar, row["vent"])) not in tracks:
            tracks[key] = Track(writer.folder, *key, blocks=[])
        tracks[key].add(scan_of(row, files_of))
    for key, track in list(tracks.items()):
        track.save()
        if not track.blocks:
            del tracks[key]
        elif keep_days := settings.ingest.keep_quiet_days:
            track.relist_pruned(now_s - keep_days * DAY_S, files_of)
    return describe_tracks(state, writer, since_s, now_s + _CLOCK_SLACK_S)


def _write_page(path: Path, index: dict[str, Any], assets: dict[str, str]) -> None:
    from jinja2 import Environment, StrictUndefined

    constants = {
        "fields": Scan._fields,
        "said": Said._fields,
        "endings": ENDINGS,
        "looks": list(words.LOOKS.items()),
        "width": WIDTH,
        "crops": CROPS,
        "clock_slack_s": _CLOCK_SLACK_S,
    }
    environment = Environment(autoescape=True, undefined=StrictUndefined)
    page = environment.from_string(assets["index.html.j2"]).render(
        index=index,
        constants=constants,
        style=assets["style.css"],
        scripts=[assets[name] for name in _SCRIPTS],
        not_safe_air=words.NOT_SAFE_AIR,
        version=__version__,
    )
    with replacing(path) as partial:
        partial.write_text(page, "utf-8")


def _remove_unused(folder: Path, in_use: set[str]) -> None:
    for path in folder.iterdir():
        if path.name not in in_use and _OUR_FILES.fullmatch(path.name):
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """A report by hand and one by the service take turns."""
    folder.mkdir(exist_ok=True)
    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network file systems cannot lock a folder
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)
