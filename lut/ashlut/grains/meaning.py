"""The unit of a sample's sizes and the kind of its amounts, where the file leaves no doubt."""

import re

import numpy as np

from ashlut.errors import LutError
from ashlut.grains.cumulative import is_monotonic, levels_off, whole_of
from ashlut.grains.layout import Column
from ashlut.grains.notation import has_word, unit_in

# In the order in which headings are tried.
_AMOUNT_WORDS = {
    "cumulative": r"cum\w*|kum\w*|acum\w*|passing|finer|coarser|pasa|passante?s?|durchgang|tamisat",
    "number-density": r"n ?\(d\)|nd|mm\^?\(?-1|per.mm|m\^?3/mm",
    "number": r"m\^?\(?-3|per.m3|(?<=/)m\^?3",
    "count": r"counts?|number|particles|^n$|anzahl|conteo",
    "weight": r"w(?:eigh)?ts?|mass[ae]?|retained|vol\w*|peso|poids|gewicht|grams?|(?<=[(\[_])g",
}
_PER_CENT = re.compile(r"%|p[eo]r ?cent|pct|pour ?cent|pro[sz]ent", re.IGNORECASE)
_GRAMS = r"[km]?g|gr|gram\w*|\u0433"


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


def is_in_per_cent(column: Column) -> bool:
    return column.in_per_cent or bool(_PER_CENT.search(column.heading))


def amount_kind(column: Column, amounts: np.ndarray, unit: str, notes: list[str]) -> str:
    """`amounts` are the column's, in order of size."""
    kind = amount_in(column.heading) or amount_in(column.size_heading.partition("size ")[2])
    if kind not in (None, "weight"):
        return kind
    amounts = amounts[~np.isnan(amounts)]
    in_per_cent = is_in_per_cent(column)
    is_share = any(abs(amounts.sum() / whole - 1) < 0.02 for whole in (1, 100))
    if _is_cumulative(column, amounts, kind == "weight", in_per_cent, notes):
        return "cumulative"
    sieved = unit == "phi" or has_word(column.size_heading, r"sieves?|aperture|mesh")
    weighed = kind or in_per_cent or has_word(column.heading, _GRAMS)
    if weighed or sieved or (is_share and np.any(amounts % 1)):
        return "weight"
    raise LutError(f"{column.name!r} could be weights or counts; say which with --amount")


def _is_cumulative(
    column: Column, amounts: np.ndarray, called_weight: bool, in_per_cent: bool, notes: list[str]
) -> bool:
    """By the numbers, since no list of words covers every language. Raises where in doubt."""
    whole = whole_of(amounts)
    top, total = amounts.max() / whole, amounts.sum() / whole
    exceeds_whole = top < 1.005 and total > 1.05
    ask = "give --amount cumulative, or --amount weight"
    if not is_monotonic(amounts):
        if in_per_cent and exceeds_whole and total > 1.5 and whole == 100:
            raise LutError(
                f"{column.name!r} sums to {amounts.sum():.0f} %, yet goes up and down; if it is "
                "cumulative correct it, and if not give --amount weight"
            )
        return False
    in_grams = has_word(column.heading, _GRAMS)
    # Per cents that all lie well under 1 may be a small part of a sample, and not fractions.
    are_shares = (in_per_cent and (whole == 100 or top >= 0.5)) or (top >= 0.9 and not in_grams)
    if exceeds_whole and are_shares:
        notes.append(f"{column.name!r} is taken as cumulative, from its numbers")
        return True
    adds_up = abs(total - 1) <= 0.05 or abs(amounts.sum() - 1) <= 0.05
    unnamed = amounts.size > 3 and not called_weight
    if not adds_up and ((exceeds_whole and top == 1) or levels_off(amounts) or unnamed):
        raise LutError(f"{column.name!r} only rises or only falls, so it may be cumulative; {ask}")
    notes.append(
        f"{column.name!r} only rises or falls; if it is a running total, give --amount cumulative"
    )
    return False
