"""`ashradar.read`, `ashradar.retrieve` and `ashradar.retrieve_sequence`."""

import os
from collections.abc import Callable, Iterable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ashradar.errors import InputError
from ashradar.process.result import Result
from ashradar.process.steps import check_settings, process_volume
from ashradar.radar.volume import Volume
from ashradar.readers.assembly import VolumeFiles, assemble
from ashradar.readers.files import load, probe
from ashradar.readers.find import find_files
from ashradar.settings.model import Settings
from ashradar.settings.overrides import build_settings

if TYPE_CHECKING:
    from ashradar.process.sequence import SequenceResult

Config = str | Path | Settings | None


def read(source: Any, *, config: Config = None, **options: Any) -> Volume:
    """Read one volume from a path, several paths, a `pyart.core.Radar` or an xradar tree.

    `config` is a site file. `options` are the command's flags, such as `band="C"`, `field="TH"`
    or `site=(lat, lon, alt_m)`. Raises InputError for a bad file, ConfigError for a bad setting.
    """
    return _volume_of(source, build_settings(config, options))


def retrieve(
    source: Any, *, config: Config = None, previous: Result | None = None, **options: Any
) -> Result:
    """Retrieve ash from one volume: a `Volume`, or anything that `read` takes.

    `options` are the flags of `ashradar run`, such as `vent=(lat, lon, alt_m)`, `method="bayes"`,
    `lut="table.nc"` or `eruption="START/END"`. Without a vent, every echo is taken as ash.
    `previous` is the result of the radar's scan before, which lets a cloud be followed and fitted.
    """
    settings = build_settings(config, options)
    check_settings(settings)
    return process_volume(_volume_of(source, settings), previous, settings)


def retrieve_sequence(
    sources: Any,
    *,
    config: Config = None,
    each: Callable[[Result], object] | None = None,
    **options: Any,
) -> "SequenceResult":
    """Retrieve a whole sequence, from one radar or several, as `ashradar run` would.

    `sources` is a folder, or files, folders and volumes in memory, in any order. Files are read one
    volume at a time. `each` is called with every volume's `Result`, since only the latest is kept.
    """
    from ashradar.process.sequence import process_sequence

    settings = build_settings(config, options)
    check_settings(settings)
    listed = [sources] if _is_path(sources) or _is_in_memory(sources) else list(sources)
    found: list[Volume | VolumeFiles] = [
        *_assembled(filter(_is_path, listed), settings),
        *(_volume_of(source, settings) for source in listed if not _is_path(source)),
    ]
    if not found:
        raise InputError(listed[0] if listed else "no paths", "no radar files there")
    by_scan: dict[tuple[datetime, str], Volume | VolumeFiles] = {}
    for one in found:
        radar = one.site.name if isinstance(one, Volume) else one.radar
        if by_scan.setdefault((one.time, radar), one) is not one:
            raise InputError(
                radar,
                f"two volumes start at {one.time:%Y-%m-%dT%H:%M:%SZ}; drop one, or if they are"
                " from two radars, read each with its own radar_name",
            )
    in_order = (by_scan[key] for key in sorted(by_scan))
    volumes = (one if isinstance(one, Volume) else load(one, settings) for one in in_order)
    return process_sequence(volumes, settings, each)


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _is_in_memory(source: Any) -> bool:
    is_radar = hasattr(source, "fields") or hasattr(source, "children")
    return not _is_path(source) and (is_radar or not hasattr(source, "__iter__"))


def _assembled(paths: Iterable[Any], settings: Settings) -> list[VolumeFiles]:
    infos = [probe(path, settings) for path in find_files(list(map(os.fspath, paths)))]
    for info in infos:
        if info.failures:  # a member of a bundle
            raise InputError(*info.failures[0])
    return assemble(infos)


def _volume_of(source: Any, settings: Settings) -> Volume:
    if isinstance(source, Volume):
        return source
    if _is_in_memory(source):
        from ashradar.readers.memory import from_object

        return from_object(source, settings)

    given = [source] if _is_path(source) else list(source)
    assembled = _assembled(given, settings)
    if len(assembled) != 1:
        found = ", ".join(f"{d.radar} {d.time:%Y-%m-%dT%H:%M:%SZ}" for d in assembled[:3])
        raise InputError(
            given[0] if given else "no paths",
            f"{len(assembled)} volumes ({found}) where one is needed; give one volume's files, or"
            " use retrieve_sequence"
            if assembled
            else "no radar files there",
        )
    return load(assembled[0], settings)
