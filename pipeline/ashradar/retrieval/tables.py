"""Choosing the lookup table for a radar."""

from functools import lru_cache
from pathlib import Path

from ashlut.bands import DEFAULT_FREQUENCY_GHZ
from ashlut.table import LookupTable, default_table, read_table
from ashradar.errors import ConfigError, InputError
from ashradar.radar.volume import Volume

# Radars near a band's edge may use a table from just across it.
_SAME_FREQUENCY = 0.05


def table_for(volume: Volume, path: Path | None) -> LookupTable:
    radar = f"the radar is {volume.band} band ({volume.frequency_ghz:.3g} GHz)"
    build = f"`ashradar lut build --frequency {volume.frequency_ghz:.3g} -o FILE.nc`"
    if path is None:
        if volume.band not in DEFAULT_FREQUENCY_GHZ:
            raise InputError(volume.label, f"{radar}, for which no table ships; {build} and --lut")
        return default_table(volume.band)
    table = own_table(path)
    mismatch = abs(table.frequency_ghz / volume.frequency_ghz - 1)
    if table.band != volume.band and mismatch > _SAME_FREQUENCY:
        raise InputError(
            volume.label, f"{radar}, but {path.name} is a {table.band} band table; use {build}"
        )
    return table


def own_table(path: Path) -> LookupTable:
    try:
        file = path.stat()
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}; `ashradar lut build` makes a table") from None
    return _read_once(path, file.st_mtime_ns, file.st_size)


@lru_cache(maxsize=2)
def _read_once(path: Path, modified_ns: int, size: int) -> LookupTable:
    return read_table(path)
