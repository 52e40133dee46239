"""Numbers, sizes and headings as people write them."""

import re
from dataclasses import dataclass

from ashlut.errors import LutError
from ashlut.grains.cells import Sheet

_UNITS = {
    "phi": r"phi|\u03c6",
    "mm": r"mm|millimet\w+|\u043c\u043c",
    "um": r"[u\u03bc]m|micron\w*|microm[e\u00e8]t\w+|\u043c\u043a\u043c",
}
_UNIT_AT_END = re.compile(rf"\s*({'|'.join(_UNITS.values())})$")
_DIGITS = r"[-+]?[\d.,]*\d(?:e[-+]?\d+)?"
_RANGE = re.compile(rf"({_DIGITS}) ?(?:-|to|~) ?({_DIGITS})")
_FRACTION = re.compile(r"1[/\u2044]([1-9]\d{0,3})")  # the Wentworth scale: 1/2, 1/16 mm
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:[%s]\d{3})+"
_MISSING = re.compile(r"|-+|\.|#?n/?a|n\.?d\.?|nan|null|none|tr\.?|trace")
_PAN = re.compile(r"pan|base|bottom|receiver|rest|residue|fines|fondo?|boden")


def has_word(text: str, words: str) -> bool:
    """Whether a heading holds one of `words`, a pattern, between anything but letters."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()
    return bool(re.search(rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])", spaced))


def unit_in(heading: str) -> str | None:
    """The unit of size that a heading names. `m-3 mm-1` is the unit of an amount."""
    if re.search(r"m\^?\(?-?3|/ ?mm|mm\^?\(?-1|per.mm", heading.casefold()):
        return None
    return next((unit for unit, words in _UNITS.items() if has_word(heading, words)), None)


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell.casefold()))


@dataclass(frozen=True)
class Size:
    """One value, or the two ends of a bin. `beyond` is "<", ">" or "pan" for an open bin."""

    values: tuple[float, ...]
    unit: str | None = None
    beyond: str = ""


@dataclass(frozen=True)
class Notation:
    """`decimal` is the decimal mark, and the other mark may group thousands."""

    decimal: str = "."

    @classmethod
    def of(cls, sheet: Sheet) -> "Notation":
        """Tell the mark from the numbers. Raises LutError if 1,234 could be either."""
        numbers = [
            (row.line, text)
            for row in sheet.rows
            if sum(bool(re.search(r"\d", cell)) for cell in row.cells) > 1
            for cell in row.cells
            if re.fullmatch(r"[-+<>\d.,%e' ]+", _UNIT_AT_END.sub("", cell.casefold()))
            for text in re.findall(r"[\d.,]*\d", cell)
        ]
        votes = dict.fromkeys(".,", 0)
        unsure = []
        for line, text in numbers:
            if marks := re.findall("[.,]", text):
                if not re.fullmatch(_GROUPED % marks[-1], text):
                    votes[marks[-1]] += 1
                elif len(marks) > 1:
                    votes["," if marks[-1] == "." else "."] += 1
                elif marks[-1] == "," or sheet.delimiter == ";":
                    unsure.append((line, text))
        if unsure and not any(votes.values()):
            raise LutError(
                "line {}: {} may be a fraction or thousands; give --decimal point or "
                "--decimal comma".format(*unsure[0])
            )
        return cls(max(votes, key=votes.__getitem__))

    def number(self, cell: str) -> float | None:
        text = cell.removesuffix("%").strip()
        grouping = "' " + ("," if self.decimal == "." else ".")
        whole, mark, fraction = text.partition(self.decimal)
        if re.fullmatch(_GROUPED % grouping, whole):
            whole = re.sub(f"[{grouping}]", "", whole)
        try:
            value = float(f"{whole}{mark and '.'}{fraction}")
        except ValueError:
            # Among decimal points, 0,5 can still mean only one thing.
            return float(text.replace(",", ".")) if re.fullmatch(r"-?\d+,\d+", text) else None
        # The limits keep later arithmetic finite, and NaN fails them.
        return round(value, 30) if abs(value) < 1e30 and "_" not in text else None

    def size(self, cell: str) -> Size | None:
        text = cell.casefold()
        if _PAN.fullmatch(text):
            return Size((), beyond="pan")
        unit = None
        if match := _UNIT_AT_END.search(text):
            text, unit = text[: match.start()], unit_in(match[1])
        beyond = ""
        if text.startswith(("<", ">")):
            beyond, text = text[0], text[1:].lstrip("= ")
        if fraction := _FRACTION.fullmatch(text):
            return Size((1 / int(fraction[1]),), unit, beyond)
        ends = _RANGE.fullmatch(text)
        values = [self.number(each) for each in (ends.groups() if ends else (text,))]
        known = tuple(value for value in values if value is not None)
        return Size(known, unit, beyond) if len(known) == len(values) else None
