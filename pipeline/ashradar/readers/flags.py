"""What a file's flags say of gates where the radar was not looking, whatever the format."""

import re
from collections.abc import Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

_WEAK_POWER_SHARE = 0.1  # of the sweep's usual power: 10 dB down
_MOSTLY_BLOCKED = 0.7
_STRAY_ECHO_SHARE = 0.001
_SHORTEST_SECTOR_RAYS = 3

# Rainbow's `dataflag`, which converters carry into ODIM_H5.
_PROCESSING_OR_PULSE_ERROR, _CRITICAL_POWER, _SECTOR_BLANKED = 0x0003, 0x0600, 0x0800

_NO_PULSE = re.compile(
    r"blank|(tx|transmit\w*|radiat\w*)_(is_|was_)?(off|inhibit|disabled)|no_(tx|transmi)"
    r"|not_transmit|malfunction|not_(observed|scanned|measured|radiated)|blind|missing_ray"
)
_NO_SIGHT = re.compile(r"block|shield|occult|extinct|extinguish|range_fold")
_NEGATED = re.compile(r"(^|_)(not?|non|un|partial\w*|partly)_?(\w+_)?(blank|block|shield|occult)")


class Effect(Enum):
    """What becomes of flagged gates. None of them can count as clear air."""

    DISCARD = auto()  # nothing was measured: an echo there is noise
    KEEP_ECHO = auto()  # an echo is real, but the lack of one says nothing
    UNLESS_ECHO = auto()  # perhaps a value left unset: void if the volume plainly has echo


class Unseen(NamedTuple):
    """Gates that a flag rules out as clear air."""

    gates: np.ndarray | bool  # broadcasts to (ray, gate)
    cause: str  # begins the note
    effect: Effect = Effect.DISCARD
    is_fault: bool = False  # the radar's report on its own health, which a site may overrule


def flagged_rays(flagged: np.ndarray, cause: str, effect: Effect = Effect.DISCARD) -> list[Unseen]:
    return [Unseen(flagged[:, None], cause, effect)] if flagged.any() else []


def transmitter_off(
    power: np.ndarray, name: str, values: np.ndarray, in_decibels: bool = False
) -> list[Unseen]:
    """From the power that was measured on each ray. `values` are the sweep's, NaN without echo."""
    if power.size not in (1, len(values)) or np.isnan(power).all():
        return []
    cause = f"the transmitter was off ({name})"
    if not (on := power > 0).any():
        return [Unseen(True, cause, Effect.UNLESS_ECHO)]
    usual = np.percentile(power[on], 90)
    least = usual + 10 * np.log10(_WEAK_POWER_SHARE) if in_decibels else usual * _WEAK_POWER_SHARE
    # No reading may be the logarithm of no power, or a sensor that reports only now and then.
    return flagged_rays((power < least) | silent_sectors(np.isnan(power), values), cause)


def silent_sectors(suspect: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The suspect rays, if they lie side by side and hold next to no echo; else none."""
    runs = np.count_nonzero(np.diff(suspect, prepend=False) & suspect)
    if not runs or suspect.all() or suspect.sum() < _SHORTEST_SECTOR_RAYS * runs:
        return np.zeros_like(suspect)
    return suspect & (np.isfinite(values[suspect]).mean() < _STRAY_ECHO_SHARE)


def rainbow_flags(flags: np.ndarray, name: str) -> list[Unseen]:
    flags = np.nan_to_num(flags).astype(np.int64)
    weak = (flags & _CRITICAL_POWER == _CRITICAL_POWER) | (flags & _PROCESSING_OR_PULSE_ERROR > 0)
    return [
        *flagged_rays(flags & _SECTOR_BLANKED > 0, f"a sector was blanked ({name})"),
        *flagged_rays(weak, f"pulses were weak or faulty ({name})", Effect.KEEP_ECHO),
    ]


def effect_of(meaning: str) -> Effect | None:
    """For a flag that the file itself explains in words. None if it is about something else."""
    words = re.sub(r"[^a-z]+", "_", meaning.lower())
    if _NEGATED.search(words):
        return None
    if _NO_PULSE.search(words):
        return Effect.DISCARD
    return Effect.KEEP_ECHO if _NO_SIGHT.search(words) else None


def named_flags(
    codes: np.ndarray, meanings: Mapping[str, tuple[int, int]], name: str
) -> Iterator[Unseen]:
    """`meanings` gives each flag's mask, and the value that the masked bits then have."""
    codes = np.nan_to_num(codes).astype(np.int64)
    for meaning, (mask, value) in meanings.items():
        if (effect := effect_of(meaning)) and (flagged := codes & mask == value).any():
            yield Unseen(flagged, f"{name} says {quoted(meaning)}", effect)


def blocked(share: np.ndarray, name: str) -> list[Unseen]:
    """From the share of the beam, 0 to 1, that the file's writer found blocked."""
    mostly = share >= _MOSTLY_BLOCKED
    return (
        [Unseen(mostly, f"the beam is blocked ({name})", Effect.KEEP_ECHO)] if mostly.any() else []
    )


def quoted(message: str) -> str:
    """A radar's own words, fit for a one-line note."""
    line = " ".join("".join(c if c.isprintable() else " " for c in message).split())
    return f'"{line[:120]}"'
