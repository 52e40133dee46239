"""`ashradar.read` and `ashradar.retrieve`."""

import os
from pathlib import Path
from typing import Any

from ashradar.errors import InputError
from ashradar.process.result import Result
from ashradar.process.steps import check_settings, process_volume
from ashradar.radar.volume import Volume
from ashradar.readers.assembly import assemble
from ashradar.readers.files import load, probe
from ashradar.readers.find import find_files
from ashradar.settings.model import Settings
from ashradar.settings.overrides import build_settings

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
    `previous` is the result of the radar's scan before, which lets a cloud be followed.
    """
    settings = build_settings(config, options)
    check_settings(settings)
    return process_volume(_volume_of(source, settings), previous, settings)


def _volume_of(source: Any, settings: Settings) -> Volume:
    if isinstance(source, Volume):
        return source
    if isinstance(source, str | os.PathLike):
        source = [source]
    elif (
        hasattr(source, "fields") or hasattr(source, "children") or not hasattr(source, "__iter__")
    ):
        from ashradar.readers.memory import from_object

        return from_object(source, settings)

    given = [os.fspath(path) for path in source]
    assembled = assemble(probe(path, settings) for path in find_files(given))
    if len(assembled) != 1:
        found = ", ".join(f"{d.radar} {d.time:%Y-%m-%dT%H:%M:%SZ}" for d in assembled[:3])
        raise InputError(
            given[0] if given else "no paths",
            f"{len(assembled)} volumes ({found}) where one is needed; give one volume's files"
            if assembled
            else "no radar files there",
        )
    return load(assembled[0], settings)
