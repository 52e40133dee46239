"""Text for programs that read ASCII, a line at a time."""

import textwrap
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from ashlut.files import replacing
from ashradar.errors import one_line

# Latin letters that are not a plain letter and an accent, and typographic marks.
_SPELLED = {"þ": "th", "ð": "d", "đ": "d", "æ": "ae", "ø": "o", "œ": "oe", "ß": "ss", "ł": "l"}
_PLAIN = str.maketrans(
    {
        **_SPELLED,
        **{letter.upper(): plain.title() for letter, plain in _SPELLED.items() if letter != "ß"},
        "\N{LATIN SMALL LETTER DOTLESS I}": "i",
        **dict.fromkeys("\u02bb\u02bc\u2018\u2019", "'"),
        **dict.fromkeys("\u2010\u2013\u2014", "-"),
    }
)


def plain_text(text: str) -> str:
    """One line of ASCII. Accents are dropped, and letters of other scripts become `?`."""
    letters = unicodedata.normalize("NFKD", one_line(text)).translate(_PLAIN)
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(bare.encode("ascii", "replace").decode().split())


def comment_lines(notes: Iterable[str], mark: str) -> list[str]:
    layout = textwrap.TextWrapper(80, f"{mark} ", f"{mark}   ", break_on_hyphens=False)
    return [line for note in notes for line in layout.wrap(plain_text(note))]


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with replacing(path) as partial:
        partial.write_text("".join(f"{line}\n" for line in lines), "ascii", newline="\n")
