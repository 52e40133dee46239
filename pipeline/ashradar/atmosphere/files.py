"""One file of soundings, whatever its format. What was read is kept until the file changes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from ashlut.files import unicode_text
from ashradar.atmosphere.dates import time_in_name
from ashradar.atmosphere.levels import SoundingError
from ashradar.atmosphere.model import is_model, model_times, read_model
from ashradar.atmosphere.profile import Atmosphere
from ashradar.atmosphere.table import read_table, table_times
from ashradar.atmosphere.wyoming import is_wyoming, read_wyoming, wyoming_times
from ashradar.errors import InputError, one_line

_LARGEST_TEXT_BYTES = 30_000_000


@dataclass(frozen=True)
class SoundingFile:
    """One state of a file, so that a file which is rewritten is read again."""

    path: Path
    name: str  # from the folder that was given, which may hold the date
    size: int
    changed_ns: int

    @classmethod
    def at(cls, path: Path, name: str) -> "SoundingFile":
        with _naming(name):
            status = path.stat()
            if not path.is_file():
                raise SoundingError("not a plain file")
            return cls(path, name, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=20_000)
def times_in(file: SoundingFile) -> tuple[datetime | None, ...]:
    """The time of each sounding in it. The name gives it only where the contents do not."""
    return tuple(time or time_in_name(file.name) for time in _stated_times(file))


@lru_cache(maxsize=16)
def read_sounding(
    file: SoundingFile, index: int, latitude_deg: float, longitude_deg: float
) -> Atmosphere:
    """The sounding of `times_in(file)[index]`. The position picks a model's grid point."""
    stated = _stated_times(file)[index]
    with _naming(file.name):
        if (raw := _text_bytes(file)) is None:
            sounding = read_model(file.path, stated, latitude_deg, longitude_deg)
        elif is_wyoming(text := _decoded(raw)):
            sounding = read_wyoming(text, index, file.path.name)
        else:
            sounding = read_table(raw, stated, file.path.name)
    return replace(sounding, source=one_line(sounding.source), time=times_in(file)[index])


@lru_cache(maxsize=20_000)
def _stated_times(file: SoundingFile) -> list[datetime | None]:
    with _naming(file.name):
        if (raw := _text_bytes(file)) is None:
            return model_times(file.path)
        return wyoming_times(text) if is_wyoming(text := _decoded(raw)) else table_times(raw)


def _text_bytes(file: SoundingFile) -> bytes | None:
    """None for a model's file, which may be huge."""
    with file.path.open("rb") as opened:
        head = opened.read(8)
        if is_model(head):
            return None
        if not head:
            raise SoundingError("the file is empty; fetch it again")
        if head.startswith(b"\x1f\x8b") or (head[:2] == b"PK" and file.path.suffix != ".xlsx"):
            raise SoundingError("the file is compressed; unpack it")
        if file.size > _LARGEST_TEXT_BYTES:
            raise SoundingError("too large for a sounding in text; save one file for each time")
        return head + opened.read()


def _decoded(raw: bytes) -> str:
    text = unicode_text(raw)
    return (raw.decode("latin-1").replace("\r", "") if text is None else text).replace("\xa0", " ")


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except SoundingError as error:
        raise InputError(name, str(error)) from None
    except Exception as error:  # a damaged file fails in many ways, and none may stop a scan
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        raise InputError(name, f"cannot be read ({cause[:80]}); fetch it again") from error
