"""The unit of a sample's sizes and the kind of its amounts, where the file leaves no doubt."""

import re

import numpy as np

from ashlut.errors import LutError
from ashlut.grains.layout import Column
from ashlut.grains.notation import has_word, unit_in

# In the order in which headings are tried.
_AMOUNT_WORDS = {
    "cumulative": r"cum\w*|kum\w*|acum\w*|passing|finer|coarser",
    "number-density": r"n ?\(d\)|nd|mm\^?\(?-1|per.mm|m\^?3/mm",
    "number": r"m\^?\(?-3|per.m3|(?<=/)m\^?3",
    "count": r"counts?|number|particles|^n$|anzahl|conteo",
    "weight": r"w(?:eigh)?ts?|mass[ae]?|retained|vol\w*|peso|poids|gewicht|grams?|(?<=[(\[_])g",
}


def amount_in(heading: str) -> str | None:
    return next((kind for kind, words in _AMOUNT_WORDS.items() if has_word(heading, words)), None)


def size_unit(column: Column) -> str:
    written = [size.unit for size in column.sizes if size.unit]
    if unit := unit_in(column.size_heading) or next(iter(written), None):
        return unit
    if has_word(column.size_heading, r"cm|(?<=[(\[])m(?=[)\]])|in(?=[)\]])|inch\w*"):
        raise LutError(f"the sizes in {column.size_heading!r} must be converted to phi, mm or um")
    if any(value < 0 for size in column.sizes for value in size.values):
        return "phi"
    raise LutError("the sizes could be phi, mm or um; say which with --unit")


def amount_kind(column: Column, unit: str) -> str:
    kind = amount_in(column.heading) or amount_in(column.size_heading.partition("size ")[2])
    amounts = column.amounts[~np.isnan(column.amounts)]
    steps = np.diff(amounts)
    if kind in (None, "weight") and (all(steps >= 0) or all(steps <= 0)):
        top = amounts.max()
        if top in (1, 100) and amounts.sum() > 1.5 * top:
            raise LutError(
                f"{column.name!r} looks cumulative; give --amount cumulative, or --amount weight"
            )
    if kind:
        return kind
    is_share = any(abs(amounts.sum() / whole - 1) < 0.02 for whole in (1, 100))
    sieved = unit == "phi" or has_word(column.size_heading, r"sieves?|aperture|mesh")
    if sieved or re.search(r"%|per ?cent|pct", column.heading.casefold()):
        return "weight"
    if is_share and np.any(amounts % 1):
        return "weight"
    raise LutError(f"{column.name!r} could be weights or counts; say which with --amount")
