"""From what the user typed to a list of files."""

import glob
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

__all__ = ["find_files"]


def find_files(inputs: Iterable[str | Path], skip: Path | None = None) -> list[Path]:
    """The files that paths, folders and globs name, each once, in a repeatable order.

    Searches leave out hidden files and whatever lies in `skip`; a file named outright is kept.
    So is a name that matches nothing, or a folder that cannot be listed: `probe` says why.
    """
    skipped = os.path.realpath(skip) if skip else None
    found: dict[str, Path] = {}
    for given in inputs:
        for path in _matches(given, skipped):
            for file in _walk(path, skipped, set()) if os.path.isdir(path) else [path]:  # noqa: PTH112
                found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def _matches(given: str | Path, skipped: str | None) -> list[Path]:
    if os.path.lexists(given):
        return [Path(given)]
    pattern = os.path.expanduser(given)  # noqa: PTH111 (pathlib raises for an unknown user)
    names = sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207 (pathlib wants a base folder)
    if not names:
        return [Path(given)]
    if skipped is None or Path.cwd().is_relative_to(skipped):
        return [Path(name) for name in names]
    return [Path(n) for n in names if not Path(os.path.realpath(n)).is_relative_to(skipped)]


def _walk(folder: Path, skipped: str | None, seen: set[str]) -> Iterator[Path]:
    seen.add(os.path.realpath(folder))
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
    except FileNotFoundError:
        return
    except OSError:
        yield folder
        return
    for entry in entries:
        if entry.name.startswith("."):
            continue
        if not os.path.isdir(entry):  # noqa: PTH112 (never raises, even on a loop of links)
            yield Path(entry)
        elif (real := os.path.realpath(entry)) != skipped and real not in seen:
            yield from _walk(Path(entry), skipped, seen)
