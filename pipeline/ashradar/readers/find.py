"""From what the user typed to a list of files."""

import glob
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

__all__ = ["find_files", "walk"]


def find_files(inputs: Iterable[str | Path], skip: Path | None = None) -> list[Path]:
    """The files that paths, folders and globs name, each once, in a repeatable order.

    Searches leave out hidden files and whatever lies in `skip`; a file named outright is kept.
    So is a name that matches nothing, or a folder that cannot be listed: `probe` says why.
    """
    skipped = os.path.realpath(skip) if skip else None
    found: dict[str, str] = {}
    for given in inputs:
        for path in _matches(given, skipped):
            is_folder = os.path.isdir(path)  # noqa: PTH112 (pathlib raises if it may not look)
            for name in sorted(walk(path, skip)) if is_folder else [str(path)]:
                found.setdefault(os.path.abspath(name), name)  # noqa: PTH100 (far faster)
    return [Path(name) for name in found.values()]


def walk(folder: str | Path, skip: Path | None = None) -> Iterator[str]:
    """The files under a folder, unsorted and as text: the quick way through a large inbox."""
    seen = {os.path.realpath(path) for path in (folder, skip) if path}
    waiting = [os.fspath(folder)]
    while waiting:
        current = waiting.pop()
        try:
            with os.scandir(current) as listing:
                entries = [entry for entry in listing if not entry.name.startswith(".")]
        except FileNotFoundError:
            continue
        except OSError:
            yield current
            continue
        folders = []
        for entry in entries:
            if _is_folder(entry):
                folders.append(entry)
            else:
                yield entry.path
        # A folder that a link also leads to is found under its own name.
        for entry in sorted(folders, key=lambda entry: (entry.is_symlink(), entry.name)):
            if (real := os.path.realpath(entry)) not in seen:
                seen.add(real)
                waiting.append(entry.path)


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


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a loop of links
        return False
