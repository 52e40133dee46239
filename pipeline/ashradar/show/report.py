"""The report: DIR/index.html, and under DIR/report/ the data that it loads.

The data are scripts rather than JSON, because a page opened from a folder may load nothing else.
"""

import json
import re
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from ashlut.files import replacing
from ashlut.version import __version__
from ashradar.show import words
from ashradar.show.ashfall import ashfall_map, checkpoint_path
from ashradar.show.timeline import ENDINGS, SCAN_FIELDS, Track, digest, read_tracks, seconds
from ashradar.write.series import read_series

__all__ = ["write_report"]

REPORT_FORMAT_VERSION = 1
FOLDER = "report"
_ASSETS = ("index.html.j2", "style.css", "shared.js", "charts.js", "history.js", "present.js")
_OUR_FILES = re.compile(r"(scans|ashfall)-[0-9a-f]{12}(-+[0-9a-f]+)?\.(js|png|npz)")


def write_report(out_dir: Path, stale_after_s: float = 1800) -> Path:
    """Write the page from `series.csv`. It warns when the last scan is over `stale_after_s` old."""
    from jinja2 import Environment, StrictUndefined

    out_dir = Path(out_dir)
    folder, in_use = out_dir / FOLDER, set[str]()
    tracks = read_tracks(out_dir, read_series(out_dir), partial(_publish, folder, in_use))
    tracks.sort(key=lambda track: words.urgency(track.latest))
    assets = {name: (files(__package__) / "page" / name).read_text("utf-8") for name in _ASSETS}
    index = {
        "format_version": REPORT_FORMAT_VERSION,
        "page": digest(json.dumps([__version__, assets]).encode()),
        "stale_after_s": stale_after_s,
        "fields": SCAN_FIELDS,
        "endings": ENDINGS,
        "looks": list(words.LOOKS.items()),
        "tracks": [_describe(track, folder, in_use) for track in tracks],
    }
    _publish(folder, in_use, "index.js", index)

    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(
        assets["index.html.j2"]
    )
    page = template.render(
        index=index, assets=assets, not_safe_air=words.NOT_SAFE_AIR, version=__version__
    )
    with replacing(out_dir / "index.html") as path:
        path.write_text(page, "utf-8")
    for path in folder.iterdir():
        if path.name not in in_use and _OUR_FILES.fullmatch(path.name):
            path.unlink(missing_ok=True)
    return out_dir / "index.html"


def _describe(track: Track, folder: Path, in_use: set[str]) -> dict[str, Any]:
    episodes = []
    for episode in track.episodes:
        picture, caption = ashfall_map(folder, track, episode)
        in_use.update([picture.name, checkpoint_path(folder, track).name] if picture else [])
        episodes.append(
            {
                "title": episode.title,
                "first": episode.first_s,
                "last": episode.last_s,
                "picture": picture and f"{FOLDER}/{picture.name}",
                "caption": caption,
                "erupted": words.erupted(episode.closing_row),
            }
        )
    row, figures = track.latest, words.figures(track.latest)
    return {
        "key": track.key,
        "radar": track.radar,
        "vent": track.vent,
        "simulated": track.simulated,
        "time": seconds(row["time"]),
        "iso_time": row["time"],
        "look": words.look_key(row),
        "reason": words.reason(row),
        # Quiet vents take little room, so that many fit on one screen.
        "figures": figures if any(figure.is_known for figure in figures) else [],
        "weeks": track.weeks,
        "episodes": episodes,
    }


def _publish(folder: Path, in_use: set[str], name: str, data: dict[str, Any]) -> str:
    """Returns an address that changes with the content, so that no cache serves an old one."""
    script = f"receive({json.dumps(data, separators=(',', ':'))});\n".encode()
    path = folder / name
    if not (path.is_file() and path.read_bytes() == script):
        with replacing(path) as new:
            new.write_bytes(script)
    in_use.add(name)
    return f"{FOLDER}/{name}?v={digest(script)}"
