"""The step that fits the source to this scan and the earlier scans of its event."""

from ashradar.process.result import Result
from ashradar.settings.model import Settings


def estimate_source(result: Result, fit_state: bytes | None, settings: Settings) -> Result:
    """Fill the fitted columns. `fit_state` is that of the radar's scan before."""
    return result
