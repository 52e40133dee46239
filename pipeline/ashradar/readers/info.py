"""What is known of a file from its headers: enough to tell which volume it belongs to."""

import json
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, Self

from ashradar.errors import ConfigError

INFO_FORMAT_VERSION = 1
# Raised when the same file would be summarised differently, so that stored records are renewed.
HEADER_REVISION = 2
TIME_FORMAT = "%Y-%m-%dT%H:%M:%SZ"


class SweepInfo(NamedTuple):
    mode: str
    fixed_angle_deg: float
    offset_s: int = 0  # after the file's `time`
    gates: int = 0


class Chunk(NamedTuple):
    """Which rays a chunk of NEXRAD's live feed holds, as (sweep, ray) numbers counted from 1.

    The opening chunk has the metadata and no ray: both are (0, 0).
    """

    first: tuple[int, int]
    last: tuple[int, int]
    ends_sweep: bool = False
    ends_volume: bool = False


@dataclass(frozen=True)
class FileInfo:
    """Position and band are the file's own, whatever the settings say: they tell radars apart."""

    path: Path
    radar: str
    time: datetime  # UTC, whole seconds: the start of the first sweep
    format: str = ""
    aliases: tuple[str, ...] = ()  # what files that say less about this radar would call it
    nominal_time: datetime | None = None  # a stamp that the files of one volume may share
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    band: str | None = None
    sweeps: tuple[SweepInfo, ...] = ()  # empty where only decoding the whole file would tell
    fields: tuple[str, ...] = ()
    field: str | None = None  # the reflectivity that was chosen
    partial: bool = False  # other sweeps of the volume may be in other files
    derived: bool = False  # a product of ours, which gives way to the scan it was made from
    size_bytes: int = 0  # unpacked
    digest: str = ""  # of the unpacked bytes
    modified_ns: tuple[int, ...] = ()  # compares greater for the newer of two files
    chunk: Chunk | None = None
    member: str = ""  # its name within the bundle at `path`
    member_index: int | None = None  # names may repeat
    # Only of a bundle, whose other values are those of its earliest scan:
    members: tuple["FileInfo", ...] = ()
    ignored: tuple[str, ...] = ()  # the members that are no radar scans
    failures: tuple[tuple[str, str], ...] = ()  # label and cause, of those that cannot be read

    @property
    def label(self) -> str:
        """What to call this file in a message."""
        return member_label(self.path, self.member)

    @property
    def scans(self) -> tuple["FileInfo", ...]:
        """The file itself, or the radar files that a bundle holds."""
        return self.members or (self,)

    def to_json(self) -> str:
        stated = {key: value for key, value in asdict(self).items() if value != ()}
        values = {"format_version": INFO_FORMAT_VERSION, **stated}
        return json.dumps(values, default=str, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> Self:
        values = json.loads(text)
        if values.pop("format_version") > INFO_FORMAT_VERSION:
            raise ConfigError("these records were written by a newer ashradar; upgrade this one")
        return cls._from_values(values)

    @classmethod
    def _from_values(cls, values: dict[str, Any]) -> Self:
        nominal, chunk = values.get("nominal_time"), values.get("chunk")
        values.update(
            path=Path(values["path"]),
            time=datetime.fromisoformat(values["time"]),
            nominal_time=nominal and datetime.fromisoformat(nominal),
            sweeps=tuple(SweepInfo(*sweep[:4]) for sweep in values.get("sweeps", ())),
            fields=tuple(values.get("fields", ())),
            aliases=tuple(values.get("aliases", ())),
            modified_ns=tuple(values.get("modified_ns", ())),
            chunk=chunk and Chunk(tuple(chunk[0]), tuple(chunk[1]), *chunk[2:4]),
            members=tuple(map(cls._from_values, values.get("members", ()))),
            ignored=tuple(values.get("ignored", ())),
            failures=tuple(map(tuple, values.get("failures", ()))),
        )
        # Records last for years: within a version, fields may be added.
        return cls(**{f.name: values[f.name] for f in fields(cls) if f.name in values})


def member_label(path: Path, member: str) -> str:
    return f"{path}:{member}" if member else str(path)
