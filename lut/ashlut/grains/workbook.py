"""The values in an xlsx workbook. Formatted but empty cells cost next to nothing."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO

from ashlut.errors import LutError

MAX_UNPACKED_BYTES = 1_000_000_000
_MAX_KEPT_BYTES = 100_000_000
_CHUNK_BYTES = 4_000_000

# A cell without an address is placed by counting, so it has to stay.
_EMPTY_CELL = re.compile(
    rb"<c r=[^>]*+(?:(?<=/)>|>(?:<f[^>]*+(?:(?<=/)>|>[^<]*+</f>))?(?:<v ?/>|<v></v>)?</c>)"
)
_EMPTY_ROW = re.compile(rb"<row r=[^>]*+(?:(?<=/)>|>\s*+</row>)")

NumberedRows = Iterator[tuple[int, list[str]]]


def visible_sheets(raw: bytes) -> Iterator[tuple[str, NumberedRows]]:
    """Each sheet's name, and its rows with their numbers. Rows are parsed as they are asked for."""
    import openpyxl

    def rows(page: "openpyxl.worksheet.worksheet.Worksheet") -> NumberedRows:
        page.reset_dimensions()  # the declared size counts formatted cells, and may be wrong
        try:
            for line, values in enumerate(page.iter_rows(values_only=True), start=1):
                if values:
                    yield line, ["" if value is None else str(value) for value in values]
        except Exception as error:
            raise _unreadable() from error

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles, which do not matter here
        try:
            book = openpyxl.load_workbook(_without_empty_cells(raw), read_only=True, data_only=True)
        except LutError:
            raise
        except Exception as error:  # a damaged archive fails in many ways
            raise _unreadable() from error
        for page in book.worksheets:
            if page.sheet_state == "visible":
                yield page.title, rows(page)


def _unreadable() -> LutError:
    return LutError("not a readable .xlsx workbook; save it again as .xlsx or CSV")


def _without_empty_cells(raw: bytes) -> io.BytesIO:
    """A formatted column is a million empty cells, and openpyxl would parse each."""
    too_large = LutError("too large to be a grain-size table; save the table alone, as CSV")
    lean = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(raw)) as book, zipfile.ZipFile(lean, "w") as copy:
        if sum(member.file_size for member in book.infolist()) > MAX_UNPACKED_BYTES:
            raise too_large
        for name in dict.fromkeys(book.namelist()):
            with book.open(name) as source, copy.open(name, "w") as target:
                for chunk in _whole_rows(source):
                    is_sheet = "worksheets/" in name
                    target.write(
                        _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", chunk)) if is_sheet else chunk
                    )
                    if lean.tell() > _MAX_KEPT_BYTES:
                        raise too_large
    return lean


def _whole_rows(source: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while chunk := source.read(_CHUNK_BYTES):
        chunk = rest + chunk
        cut = chunk.rfind(b"<row ")
        cut = cut if cut > 0 else len(chunk)
        yield chunk[:cut]
        rest = chunk[cut:]
    yield rest
