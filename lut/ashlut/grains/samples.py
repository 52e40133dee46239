"""Grain-size files as samples: the share of airborne mass in each bin of diameter."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ashlut.errors import LutError
from ashlut.fall import fall_speed_m_s
from ashlut.forward import LARGEST_GRAIN_MM, PAPER, Microphysics
from ashlut.grains.bins import centres_mm, widths_mm
from ashlut.grains.block import NoTableError
from ashlut.grains.cells import Sheet, read_sheets
from ashlut.grains.cumulative import are_complements, from_cumulative, is_running_total
from ashlut.grains.layout import Column, find_columns
from ashlut.grains.meaning import amount_in, amount_kind, is_in_per_cent, size_unit
from ashlut.grains.notation import Notation, has_word

_AS_READ = {
    "cumulative": "cumulative weights",
    "number-density": "numbers per m3 and mm",
    "number": "numbers in a volume",
    "count": "disdrometer counts, divided by fall speed",
    "weight": "weights",
}
_SIZES_AS_READ = {
    "centre": "bin centres",
    "retained": "the sieves that retained each amount",
    "passing": "the sieves that each amount passed",
}
SAME_SIEVE = 1.03  # sizes are written rounded: 0.063 and 0.032 mm for 4 and 5 phi
MAX_SAMPLES = 2000
_NEARBY_COLUMNS = 4
_LARGEST_FILE_BYTES = 50_000_000


@dataclass(frozen=True)
class Reading:
    """What a file may leave open. None lets the file tell; see `ashradar lut fit --help`."""

    unit: str | None = None
    amount: str | None = None
    sizes: str = "centre"
    columns: tuple[str, ...] = ()
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None


@dataclass(frozen=True, eq=False)
class Sample:
    """Bins from fine to coarse. `mass_share` sums to 1."""

    name: str
    diameter_mm: np.ndarray
    width_mm: np.ndarray
    mass_share: np.ndarray

    def up_to(self, largest_mm: float) -> "Sample":
        """The bins centred at or below this diameter, as the whole of a sample."""
        kept = self.diameter_mm <= largest_mm * SAME_SIEVE
        share = self.mass_share[kept]
        if not share.sum() > 0:
            raise LutError(
                f"{self.name} has no grains up to {largest_mm:g} mm; raise --max-diameter"
            )
        return Sample(self.name, self.diameter_mm[kept], self.width_mm[kept], share / share.sum())


@dataclass(frozen=True)
class GrainFile:
    """`notes` say how the file was understood, and what was left out."""

    path: Path
    sha256: str
    samples: list[Sample]
    notes: list[str]


def read_samples(
    path: Path | str, reading: Reading | None = None, microphysics: Microphysics = PAPER
) -> GrainFile:
    """Read sieve weights or disdrometer counts. Raises LutError rather than guess a unit."""
    path, reading = Path(path), reading or Reading()
    notes: list[str] = []
    try:
        if path.stat().st_size > _LARGEST_FILE_BYTES:
            raise LutError("too large to be a grain-size table")
        raw = path.read_bytes()
        columns = _columns(read_sheets(raw, reading.encoding, reading.sheet), reading, notes)
        samples = [_sample(column, reading, microphysics, notes) for column in columns]
    except OSError as error:
        raise LutError(f"{path}: {error.strerror}") from error
    except LutError as error:
        raise LutError(f"{path}: {error}") from error
    digest = hashlib.sha256(raw).hexdigest()
    return GrainFile(path, digest, _distinct(samples, notes), list(dict.fromkeys(notes)))


def _columns(sheets: list[Sheet], reading: Reading, notes: list[str]) -> list[Column]:
    found: dict[str, list[Column]] = {}
    nothing = LutError("no visible sheet")
    for sheet in sheets:
        try:
            notation = Notation(reading.decimal) if reading.decimal else Notation.of(sheet)
            columns = find_columns(sheet, notation, reading.columns, notes)
            found[sheet.name] = _amounts(columns, reading.amount, notes)
        except NoTableError as error:
            nothing = error
        except LutError as error:
            if len(sheets) == 1:
                raise
            raise LutError(f"sheet {sheet.name!r}: {error} (or pick one with --sheet)") from error
    if not found:
        raise nothing
    return [
        replace(column, name=f"{name} {column.name}") if len(found) > 1 else column
        for name, columns in found.items()
        for column in columns
    ]


def _amounts(columns: list[Column], amount: str | None, notes: list[str]) -> list[Column]:
    """Without empty columns, and without running totals beside the amounts themselves."""
    filled = [each for each in columns if np.nansum(each.amounts) > 0]
    if len(filled) > MAX_SAMPLES:
        raise LutError(f"it has over {MAX_SAMPLES:,} samples; pick with --column, or add them up")
    if not filled:
        raise LutError("every weight or count is zero")
    plain = [each for each in filled if amount_in(each.heading) != "cumulative"] or filled
    plain = [each for index, each in enumerate(plain) if not _repeats_a_neighbour(plain, index)]
    if len(kinds := {amount_in(each.heading) or "" for each in plain} - {""}) > 1 and not amount:
        raise LutError(
            f"the headings mix {' and '.join(sorted(kinds))}; pick with --column, or give --amount"
        )
    if len(plain) < len(columns):
        notes.append(f"{len(columns) - len(plain)} empty or cumulative columns are left out")
    return plain


def _repeats_a_neighbour(columns: list[Column], index: int) -> bool:
    """Whether a column is the running total of one nearby, or the complement of one before."""
    own = columns[index]
    if amount_in(own.heading) not in (None, "weight", "cumulative"):
        return False
    return any(
        (place < index and are_complements(own.amounts, other.amounts))
        or (
            is_running_total(own.amounts, other.amounts)
            and not is_running_total(other.amounts, own.amounts)
        )
        for place in range(
            max(index - _NEARBY_COLUMNS, 0), min(index + _NEARBY_COLUMNS + 1, len(columns))
        )
        if place != index and (other := columns[place]).sizes == own.sizes
    )


def _distinct(samples: list[Sample], notes: list[str]) -> list[Sample]:
    """Grams and per cent of one sample must not count as two."""
    kept: list[Sample] = []
    for sample in samples:
        last = kept[-1] if kept else None
        if (
            last
            and has_word(f"{last.name} {sample.name}".replace("%", " pct "), r"pct|per ?cent\w*")
            and np.array_equal(last.diameter_mm, sample.diameter_mm)
            and np.allclose(last.mass_share, sample.mass_share, rtol=0, atol=6e-4)
        ):
            notes.append(f"{sample.name!r} repeats {last.name!r} and is left out")
        else:
            kept.append(sample)
    return kept


def _sample(column: Column, reading: Reading, grains: Microphysics, notes: list[str]) -> Sample:
    unit = reading.unit or size_unit(column)
    order = np.argsort(centres_mm(column.sizes, unit, reading.sizes, True))
    kind = reading.amount or amount_kind(column, column.amounts[order], unit, notes)
    by_weight = kind in ("weight", "cumulative")
    diameter_mm = centres_mm(column.sizes, unit, reading.sizes, by_weight)
    order = np.argsort(diameter_mm)
    diameter_mm, amounts = diameter_mm[order], column.amounts[order]
    if kind == "cumulative":
        amounts = from_cumulative(amounts, column.name, is_in_per_cent(column))
    elif np.isnan(amounts).any():
        notes.append("cells without a number count as zero")
    width_mm = widths_mm(diameter_mm, by_weight)
    mass = np.nan_to_num(amounts) * (1 if by_weight else diameter_mm**3)
    if kind == "number-density":
        mass *= width_mm
    elif kind == "count":
        # A disdrometer counts what falls through it, so it meets fast grains too often.
        mass /= fall_speed_m_s(diameter_mm, grains.density_g_cm3, 0.0, grains.sphericity)
    if diameter_mm[mass > 0].max() > LARGEST_GRAIN_MM or diameter_mm[mass > 0].min() < 1e-6:
        ends = f"{diameter_mm[0]:.3g} to {diameter_mm[-1]:.3g} mm"
        raise LutError(f"read as {unit}, the grains run from {ends}; give the right --unit")
    notes.append(f"{_AS_READ[kind]}; sizes in {unit}, as {_SIZES_AS_READ[reading.sizes]}")
    sieves = has_word(f"{column.size_heading} {column.heading}", r"sieves?|aperture|retained")
    if reading.sizes == "centre" and (sieves or kind == "cumulative"):
        notes.append("if the sizes are sieve openings, give --sizes retained: the echo rises")
    return Sample(column.name, diameter_mm, width_mm, mass / mass.sum())
