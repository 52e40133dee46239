"""What is known of a file from its headers: enough to tell which volume it belongs to."""

import json
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, Self

from ashradar.errors import ConfigError

INFO_FORMAT_VERSION = 1
TIME_FORMAT = "%Y-%m-%dT%H:%M:%SZ"


class SweepInfo(NamedTuple):
    mode: str
    fixed_angle_deg: float
    offset_s: int = 0  # after the file's `time`
    gates: int = 0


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

    def to_json(self) -> str:
        values = {"format_version": INFO_FORMAT_VERSION, **asdict(self)}
        return json.dumps(values, default=str, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> Self:
        values = json.loads(text)
        if values.pop("format_version") > INFO_FORMAT_VERSION:
            raise ConfigError("these records were written by a newer ashradar; upgrade this one")
        nominal = values.get("nominal_time")
        values.update(
            path=Path(values["path"]),
            time=datetime.fromisoformat(values["time"]),
            nominal_time=nominal and datetime.fromisoformat(nominal),
            sweeps=tuple(SweepInfo(*sweep[:4]) for sweep in values.get("sweeps", ())),
            fields=tuple(values.get("fields", ())),
            aliases=tuple(values.get("aliases", ())),
        )
        # Records last for years: within a version, fields may be added.
        return cls(**{f.name: values[f.name] for f in fields(cls) if f.name in values})
