"""What ODIM_H5's `how` attributes and quality fields say of where the radar was not looking."""

import re
from collections.abc import Iterable

import h5py
import numpy as np

from ashradar.readers import flags
from ashradar.readers.coerce import is_true, number, text
from ashradar.readers.flags import Effect, Unseen
from ashradar.readers.formats.hdf5 import Attributes, member, read_array
from ashradar.readers.formats.odim_geometry import numbers
from ashradar.settings.radar import Limits

QUANTITIES = ("QIND", "CBB")  # quality that is stored as a moment
_TOTAL_QUALITY = re.compile(r"\bqind\b|qi[_-]?total", re.IGNORECASE)
_BLOCKAGE_QUALITY = re.compile(r"block|\bbeamb\b", re.IGNORECASE)  # 1 is a free beam
_LEAST_RATED_SHARE = 0.1


def from_how(how: Attributes, values: np.ndarray, from_2_4: bool) -> list[Unseen]:
    """`how` is a moment's own, with what it inherits from its sweep and the root."""
    unseen = []
    # A "False" further down is often a writer's default, so it does not undo a "True" above.
    for level in how.levels():
        if is_true(level.own("malfunc")):
            message = text(level["radar_msg"]) or text(how["radar_msg"])
            said = f"how/radar_msg: {flags.quoted(message)}" if message else "how/malfunc"
            unseen.append(Unseen(True, f"the radar reports a malfunction ({said})", is_fault=True))
            break
    if (power := numbers(how["TXpower"])).size:
        in_dbm = from_2_4 and np.fmax.reduce(power) < 100  # kW until then
        unseen += flags.transmitter_off(power, "how/TXpower", values, in_dbm)
    if (ray_flags := numbers(how["dataflag"])).size == len(values):
        unseen += flags.rainbow_flags(ray_flags, "how/dataflag")
    return unseen


def from_quality(groups: Iterable[h5py.Group], values: np.ndarray, limits: Limits) -> list[Unseen]:
    """Only fields that speak of blanking, blockage or overall quality are read."""
    unseen: list[Unseen] = []
    for group in groups:
        what, how = Attributes(group, "what"), Attributes(group, "how")
        names = (how["task"], what["quantity"], what["NAME"], what["name"])
        name = " ".join(filter(None, map(text, names)))[:80]
        labels = zip(text(how["key_labels"]).split(","), numbers(how["key_values"]), strict=False)
        meanings = {label: (-1, int(code)) for label, code in labels if flags.effect_of(label)}
        is_index = _TOTAL_QUALITY.search(name) or _BLOCKAGE_QUALITY.search(name)
        if not (meanings or is_index or name == "CBB" or "blank" in name.lower()):
            continue
        array = member(group, "data")
        if not isinstance(array, h5py.Dataset) or array.shape != values.shape:
            continue
        codes = read_array(array, limits)
        if meanings:
            unseen += flags.named_flags(codes, meanings, name or "a quality field")
        else:
            unseen += _from_index(_index(codes, what), name, values)
    return unseen


def _index(codes: np.ndarray, what: Attributes) -> np.ndarray:
    """From 0 to 1, whether the file has that or per cent or bare bytes."""
    index = codes * (number(what["gain"]) or 1.0) + (number(what["offset"]) or 0.0)
    if (nodata := number(what["nodata"])) and nodata != number(what["undetect"]):
        index[codes == nodata] = np.nan
    highest = np.fmax.reduce(index, axis=None)
    return index / (255 if highest > 101 else 100 if highest > 1.5 else 1)


def _from_index(index: np.ndarray, name: str, values: np.ndarray) -> list[Unseen]:
    if name == "CBB":
        return flags.blocked(index, name)
    if "blank" in name.lower():
        # A quality index is 0 where it is bad, a mask is 1: the side with less echo is blanked.
        sides = [side for side in (index == 0, index > 0) if side.any()]
        sides.sort(key=lambda side: (np.isfinite(values[side]).mean(), side.sum()))
        cause = f"a sector was blanked ({name})"
        return [Unseen(sides[0], cause, Effect.KEEP_ECHO)] if len(sides) == 2 else []
    if _BLOCKAGE_QUALITY.search(name):
        found = flags.blocked(1 - index, name)
    else:
        found = [Unseen(index <= 0, f"the quality index is 0 ({name})", Effect.KEEP_ECHO)]
    # Some writers rate only the echo, and leave all clear air at 0.
    clear = np.isnan(values)
    return [
        one
        for one in found
        if 0 < np.count_nonzero(one.gates & clear) < (1 - _LEAST_RATED_SHARE) * clear.sum()
    ]
