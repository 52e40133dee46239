"""The source fits of one scan, as JSON."""

import json
from collections.abc import Mapping
from pathlib import Path

from ashradar.errors import InputError
from ashradar.source.fit.estimate import FIT_FORMAT_VERSION, SourceEstimate


def write_fits(fits: Mapping[str, SourceEstimate], path: Path) -> None:
    """Write in place. The caller names a file beside the final one, and renames it."""
    content = {
        "format_version": FIT_FORMAT_VERSION,
        "simulated": any(fit.simulated for fit in fits.values()),
        "vents": {vent: fit.to_json() for vent, fit in fits.items()},
    }
    path.write_text(json.dumps(content, separators=(",", ":"), allow_nan=False), encoding="utf-8")


def read_fits(path: str | Path) -> dict[str, SourceEstimate]:
    """The fits in a `_fit.json` file, by the vent's name. Raises InputError."""
    try:
        content = json.loads(Path(path).read_bytes())
        if content["format_version"] > FIT_FORMAT_VERSION:
            raise InputError(str(path), "its format needs a newer ashradar; upgrade it")
        return {vent: SourceEstimate.from_json(fit) for vent, fit in content["vents"].items()}
    except OSError as error:
        raise InputError(str(path), f"{error.strerror}; run its scans again") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(str(path), "not a whole source fit; run its scans again") from None
