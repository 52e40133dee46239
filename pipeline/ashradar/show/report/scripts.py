"""The page's data files. They are scripts, since a page opened from a folder may load no JSON."""

import hashlib
import json
from pathlib import Path
from typing import Any

from ashlut.files import replacing

FOLDER = "report"
_BEFORE, _AFTER = b"receive(", b");\n"


class DamagedCache(Exception):
    """A file of an earlier report is missing or unreadable, so all must be written anew."""


def write_script(path: Path, data: Any) -> str:
    """Returns a digest for the file's address, so that no browser shows an old copy."""
    script = _BEFORE + json.dumps(data, separators=(",", ":")).encode() + _AFTER
    if not (path.is_file() and path.read_bytes() == script):
        with replacing(path) as new:
            new.write_bytes(script)
    return hashlib.sha256(script).hexdigest()[:12]


def read_script(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes().removeprefix(_BEFORE).removesuffix(_AFTER))
    except (OSError, ValueError) as error:
        raise DamagedCache(path) from error


def digest(*content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:12]


def rounded(value: float | None) -> float | None:
    """Four digits are plenty for a chart."""
    return None if value is None else float(f"{value:.4g}")
