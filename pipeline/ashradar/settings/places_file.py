"""Places from a table with a name, a latitude and a longitude column, however it was saved."""

import csv
import logging
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError

from ashlut.files import unicode_text
from ashradar.errors import ConfigError
from ashradar.settings.display import Place

log = logging.getLogger("ashradar")

MOST_PLACES = 5000
_MOST_BYTES = 20_000_000
_MOST_TITLE_LINES = 30
# Each column's headings, the likeliest first. Gazetteers have many columns that we do not need.
_HEADINGS = {
    "name": (
        *("name", "place", "placename", "town", "city", "village", "site", "location", "locality"),
        *("nombre", "nome", "nom", "nama", "nafn", "localidad", "comune", "lugar", "ort"),
    ),
    "latitude": ("latitude", "lat", "latitud", "latitudine", "lintang", "breite", "y"),
    "longitude": (
        *("longitude", "lon", "long", "lng", "longitud", "longitudine", "bujur", "lange", "x"),
    ),
}
_NUMBER = r"\d+(?:\.\d*)?|\.\d+"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[-+])? ?(?P<degrees>(?:{_NUMBER})(?:E[-+]?\d+)?) ?[°:]?"
    rf"(?:(?<=[ °:]) ?(?P<minutes>{_NUMBER}) ?[':]?"
    rf"(?:(?<=[ ':]) ?(?P<seconds>{_NUMBER}) ?['\"]*)?)? ?(?P<after>[NSEW])?"
)
_TYPED_SIGNS = str.maketrans("\u2212\u2013\u2014\u2032\u2019\u2033\u201dº˚,", "---''\"\"°°.")

Line = tuple[int, list[str]]


def read_places_file(path: Path) -> tuple[Place, ...]:
    """Positions are degrees on WGS 84: `-8.34`, `-8,34`, `8.34 S` or `8°20'24"S`."""
    try:
        places = tuple(dict.fromkeys(_places(_text(path))))
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}; correct `places` under [map]") from None
    except (ValueError, csv.Error) as error:
        raise ConfigError(f"{path}: {error}") from None
    if not places:
        raise ConfigError(f"{path}: no place under the headings; add some, or remove the setting")
    return places


def _text(path: Path) -> str:
    with path.open("rb") as file:
        raw = file.read(_MOST_BYTES + 1)
    if len(raw) > _MOST_BYTES:
        raise ValueError("too large for a list of places; keep those near the volcano")
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("a workbook, not a text file; save it as CSV UTF-8")
    if (text := unicode_text(raw)) is None:
        log.warning("%s: read as Western European text; if names look wrong, save as UTF-8", path)
        text = raw.decode("cp1252", errors="replace")
    return text


def _places(text: str) -> Iterator[Place]:
    headings, columns, lines = _table(text)
    for count, (number, cells) in enumerate(lines):
        if count >= MOST_PLACES:
            raise ValueError(f"more than {MOST_PLACES:,} places; keep those near the volcano")
        if len(cells) > len(headings):
            raise ValueError(
                f"line {number} has more cells than there are headings; put a name or a number"
                ' that holds a comma in "quotes"'
            )
        name, latitude, longitude = (cells[at] if at < len(cells) else "" for at in columns)
        try:
            if not name:
                raise ValueError("the place has no name; give it one")
            yield Place(
                name=name,
                latitude=_degrees(latitude, "NS", headings[columns[1]]),
                longitude=_degrees(longitude, "EW", headings[columns[2]]),
            )
        except ValidationError:
            raise ValueError(
                f"line {number}: latitude {latitude}, longitude {longitude} is not on the globe;"
                " give degrees, and check that the columns are not swapped"
            ) from None
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None


def _table(text: str) -> tuple[list[str], list[int], Iterator[Line]]:
    """The headings, where our three columns are among them, and the lines below."""
    source = text.splitlines(keepends=True)
    for start, line in enumerate(source[:_MOST_TITLE_LINES]):
        for delimiter in ",;\t|":
            headings = _cells(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
            found = [_column(headings, names) for names in _HEADINGS.values()]
            if len(columns := [at for at in found if at is not None]) == len(found):
                return headings, columns, _lines(source, start + 1, delimiter, headings, columns)
    raise ValueError("no headings were found; begin the file with the line name,latitude,longitude")


def _lines(
    source: list[str], start: int, delimiter: str, headings: list[str], columns: list[int]
) -> Iterator[Line]:
    reader = csv.reader(source[start:], delimiter=delimiter, skipinitialspace=True)
    for cells in map(_cells, reader):
        has_position = any(c.isdecimal() for at in columns[1:] for c in "".join(cells[at : at + 1]))
        is_remark = not has_position and "".join(cells[:1]).startswith(("#", "```"))
        gives_units = not has_position and not "".join(cells[columns[0] : columns[0] + 1])
        if cells != headings and not is_remark and not gives_units:
            yield start + reader.line_num, cells


def _cells(cells: list[str]) -> list[str]:
    """Without padding, invisible characters and empty cells at the end."""
    visible = ("".join(c for c in cell if _is_part_of_text(c)) for cell in cells)
    tidy = [unicodedata.normalize("NFC", " ".join(cell.split())) for cell in visible]
    while tidy and not tidy[-1]:
        tidy.pop()
    return tidy


def _is_part_of_text(letter: str) -> bool:
    """Some scripts are spelt with the zero-width joiner and non-joiner."""
    return letter.isprintable() or letter.isspace() or letter in "\u200c\u200d"


def _column(headings: list[str], names: tuple[str, ...]) -> int | None:
    words = [_words(heading) for heading in headings]
    whole = (at for name in names for at, each in enumerate(words) if "".join(each) == name)
    first = (at for name in names for at, each in enumerate(words) if each[:1] == [name])
    return next(whole, next(first, None))


def _words(heading: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    return re.findall("[a-z]+", plain.lower())


def _degrees(cell: str, hemispheres: str, heading: str) -> float:
    """`hemispheres` is "NS" or "EW". A heading such as `Longitude (°W)` gives the sign too."""
    tidy = unicodedata.normalize("NFKC", cell.translate(_TYPED_SIGNS)).upper().lstrip("'")
    found = _ANGLE.fullmatch(tidy)
    quantity = "latitude" if hemispheres == "NS" else "longitude"
    problem = ValueError(f"{cell!r} is not a {quantity}; give decimal degrees, such as -8.34")
    if not found:
        raise problem
    letter = found["before"] or found["after"] or ""
    minutes, seconds = (float(found[part] or 0) for part in ("minutes", "seconds"))
    if letter not in hemispheres or max(minutes, seconds) >= 60:
        raise problem
    if (letter == hemispheres[0] and found["sign"] == "-") or (
        found["minutes"] and not found["degrees"].isdecimal()
    ):
        raise problem
    negative = {"NS": {"s", "south"}, "EW": {"w", "west"}}[hemispheres]
    by_heading = not letter and bool(negative & set(_words(heading)[-1:]))
    by_heading &= not {"n", "north", "e", "east"} & set(_words(heading))
    if by_heading and found["sign"] == "-":
        raise ValueError(f"{cell} under {heading!r} may mean either side; head it {quantity}")
    is_negative = found["sign"] == "-" or letter == hemispheres[1] or by_heading
    return (-1 if is_negative else 1) * (float(found["degrees"]) + minutes / 60 + seconds / 3600)
