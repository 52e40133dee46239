"""From sizes as written to the centres and widths of bins."""

import numpy as np

from ashlut.errors import LutError
from ashlut.grains.block import MIN_BINS
from ashlut.grains.notation import Size
from ashlut.psd import mm_from_phi


def centres_mm(sizes: list[Size], unit: str, convention: str, geometric: bool) -> np.ndarray:
    """The centre of each bin, in the order given. An open bin is as wide as its neighbour.

    `convention` says what a single size is: the "centre", or the sieve that the amount was
    "retained" on or was "passing". Sieves step by a factor (`geometric`), disdrometers by a length.
    """
    centres = np.full(len(sizes), np.nan)
    finer, coarser = [], []
    for index, size in enumerate(sizes):
        in_phi = (size.unit or unit) == "phi"
        ends = _in_mm(size.values, size.unit or unit)
        if size.beyond == "pan" or size.beyond == (">" if in_phi else "<") or not ends.any():
            finer.append(index)
        elif size.beyond:
            coarser.append(index)
        else:
            centres[index] = (
                np.exp(np.log(ends).mean()) if geometric and ends.all() else ends.mean()
            )

    closed = np.flatnonzero(~np.isnan(centres))
    closed = closed[np.argsort(centres[closed])]
    if closed.size < MIN_BINS:
        raise LutError(f"a sample needs at least {MIN_BINS} sizes")
    logs = np.log(centres[closed])
    steps = np.diff(logs)
    if not steps.all() or len(finer) > 1 or len(coarser) > 1:
        raise LutError("a size appears twice; give each sample its own column, or name its rows")
    if all(len(sizes[index].values) == 1 for index in closed):
        if convention == "retained":
            logs += np.append(steps, steps[-1]) / 2
        elif convention == "passing":
            logs -= np.append(steps[0], steps) / 2
    centres[closed] = np.exp(logs)
    centres[finer] = np.exp(logs[0] - steps[0])
    centres[coarser] = np.exp(logs[-1] + steps[-1])
    return centres


def widths_mm(centres: np.ndarray, geometric: bool) -> np.ndarray:
    """Widths of bins that meet halfway between their sorted centres."""
    if geometric:
        return 2 * centres * np.sinh(np.gradient(np.log(centres)) / 2)
    return np.gradient(centres)


def _in_mm(values: tuple[float, ...], unit: str) -> np.ndarray:
    if unit == "phi":
        if any(abs(value) > 30 for value in values):
            raise LutError(f"{max(values, key=abs):g} is no size in phi; give the right --unit")
        return mm_from_phi(values)
    if any(value < 0 for value in values):
        raise LutError(f"a size in {unit} cannot be negative; for phi give --unit phi")
    return np.array(values) * {"mm": 1.0, "um": 1e-3}[unit]
