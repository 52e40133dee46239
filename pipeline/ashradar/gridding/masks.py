"""Growing and joining masks and maps, whose last two axes are y and x."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def widened(values: np.ndarray, cells: int = 1) -> np.ndarray:
    """The largest value within so many cells sideways; layers stay apart."""
    for axis in (-2, -1):
        source = np.moveaxis(values, axis, 0)
        values = values.copy()
        grown = np.moveaxis(values, axis, 0)
        for step in range(1, min(cells + 1, len(source))):
            np.maximum(grown[step:], source[:-step], out=grown[step:])
            np.maximum(grown[:-step], source[step:], out=grown[:-step])
    return values


def median_of_nine(values: np.ndarray) -> np.ndarray:
    """The median of each cell of a map and its neighbours, without the cost of importing scipy."""
    blocks = sliding_window_view(np.pad(values, 1, mode="edge"), (3, 3))
    return np.sort(blocks.reshape(*values.shape, 9))[..., 4]


def thickened(mask: np.ndarray) -> np.ndarray:
    """Grown by one layer, up and down."""
    grown = mask.copy()
    grown[1:] |= mask[:-1]
    grown[:-1] |= mask[1:]
    return grown


def parts_of(mask: np.ndarray, bridge: int = 0) -> tuple[np.ndarray, int]:
    """Number the connected parts from 1. Each reaches `bridge` cells sideways for the others."""
    from scipy import ndimage  # costs 0.2 s and 20 MB, which a run without a vent is spared

    parts, count = ndimage.label(widened(mask, bridge), np.ones((3,) * mask.ndim))
    parts *= mask
    return parts, count


def connected_to(seeds: np.ndarray, mask: np.ndarray, bridge: int = 0) -> np.ndarray:
    """The parts of `mask` that touch a seed. A leaning plume needs a `bridge` between its beams."""
    parts, count = parts_of(mask, bridge)
    is_seeded = np.zeros(count + 1, bool)
    is_seeded[parts[seeds & mask]] = True
    return is_seeded.take(parts)


def cells_from(mask: np.ndarray) -> np.ndarray:
    """The distance of each cell of a map from the nearest marked one."""
    from scipy import ndimage

    return ndimage.distance_transform_edt(~mask) if mask.any() else np.full(mask.shape, np.inf)


def shifted(values: np.ndarray, cells: tuple[int, int], empty: float = 0) -> np.ndarray:
    """A map moved so many cells north and east."""
    moved = np.full_like(values, empty)
    to, source = (
        tuple(slice(max(s * n, 0), min(s * n, 0) or None) for n in cells) for s in (1, -1)
    )
    moved[to] = values[source]
    return moved


def best_shift(then: np.ndarray, now: np.ndarray, most_cells: int) -> tuple[int, int]:
    """The cells north and east by which one map best matches another, by cross-correlation."""
    from scipy import fft

    if not (then.any() and now.any()):
        return 0, 0
    shape = [fft.next_fast_len(size + most_cells, real=True) for size in now.shape]
    match = fft.irfft2(fft.rfft2(now, shape) * fft.rfft2(then, shape).conj(), shape)
    steps = np.arange(-most_cells, most_cells + 1)
    match, length = match[np.ix_(steps, steps)], np.hypot(steps, steps[:, None])
    # Of matches that are as good, the shortest, so that rounding decides nothing.
    is_best = (length <= most_cells) & (match >= 0.99 * match[length <= most_cells].max())
    north, east = np.unravel_index(np.where(is_best, length, np.inf).argmin(), match.shape)
    return int(steps[north]), int(steps[east])


def nearest(mask: np.ndarray) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
    """The distance of each cell from the nearest marked one, and that one's index."""
    from scipy import ndimage

    cells, index = ndimage.distance_transform_edt(~mask, return_indices=True)
    return cells, tuple(index)
