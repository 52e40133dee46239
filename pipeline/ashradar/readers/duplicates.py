"""Which files of a volume repeat or correct another, and are therefore left out."""

from typing import Literal, NamedTuple

from ashradar.readers.info import FileInfo


class LeftOut(NamedTuple):
    """A file that adds nothing to its volume, and the file that is used in its place."""

    file: FileInfo
    reason: Literal["duplicate", "superseded"]
    kept: FileInfo

    def __str__(self) -> str:
        if self.reason == "duplicate":
            return f"{self.file.label}: a duplicate of {self.kept.label}, counted once"
        return f"{self.file.label}: superseded by {self.kept.label}, a newer file of the same scan"


def without_duplicates(files: list[FileInfo]) -> tuple[tuple[FileInfo, ...], tuple[LeftOut, ...]]:
    """The files to read, those with reflectivity first, and the rest.

    Of two files that hold the same scan with different bytes, the one modified last is taken to
    be the correction.
    """
    copies: dict[object, list[FileInfo]] = {}
    for file in sorted(files, key=lambda f: (len(f.path.name), f.label)):
        copies.setdefault(file.digest or id(file), []).append(file)
    kept: list[FileInfo] = []
    left_out = []
    for first, *others in sorted(copies.values(), key=_precedence, reverse=True):
        if better := next((other for other in kept if _covers(other, first)), None):
            corrected = _is_correction(better, first)
            reason: Literal["duplicate", "superseded"] = "superseded" if corrected else "duplicate"
            left_out += [LeftOut(file, reason, better) for file in (first, *others)]
        else:
            kept.append(first)
            left_out += [LeftOut(file, "duplicate", first) for file in others]
    kept.sort(key=lambda f: (f.field is None, f.time, f.label))
    return tuple(kept), tuple(sorted(left_out, key=lambda each: each.file.label))


def _precedence(copies: list[FileInfo]) -> tuple[object, ...]:
    """Sending an old version again does not make it new: its oldest copy gives its age."""
    file = copies[0]
    modified_ns = min(copy.modified_ns for copy in copies)
    return not file.derived, not file.chunk, modified_ns, file.size_bytes


def _covers(file: FileInfo, other: FileInfo) -> bool:
    """Whether `file` holds the same sweeps as `other`, and all of its moments."""
    if other.derived and not file.derived:
        return file.field is not None
    if file.chunk or other.chunk:
        if file.chunk and other.chunk:
            return file.chunk == other.chunk
        return file.format == other.format
    if not set(file.fields) >= set(other.fields):
        return False
    if not (file.sweeps and other.sweeps):
        return (file.format, file.time) == (other.format, other.time)
    return _scanned(file) == _scanned(other)


def _is_correction(file: FileInfo, other: FileInfo) -> bool:
    """Rather than the same measurements in another wrapping."""
    same_wrapping = (file.derived, bool(file.chunk)) == (other.derived, bool(other.chunk))
    unknown = not (file.digest and other.digest) and file.size_bytes == other.size_bytes
    return same_wrapping and not unknown


def _scanned(file: FileInfo) -> set[tuple[float, str, float]]:
    start_s = file.time.timestamp()
    return {(start_s + s.offset_s, s.mode, round(s.fixed_angle_deg, 1)) for s in file.sweeps}
