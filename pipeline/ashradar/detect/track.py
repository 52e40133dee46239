"""What the detector remembers from one scan to the next, and its stored form."""

import json
import zlib
from dataclasses import asdict, dataclass, fields
from typing import ClassVar, Self

import numpy as np

from ashradar.detect.window import Box
from ashradar.errors import ConfigError

TRACK_FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class _ByteMap:
    """Values on a box of cells, one byte each. Code 0 stands for no echo, which reads as -inf."""

    STEP: ClassVar[float]
    LOWEST: ClassVar[float]

    box: Box
    codes: np.ndarray

    @classmethod
    def empty(cls) -> Self:
        return cls(Box(0, 0, 0, 0), np.zeros((1, 1), np.uint8))

    @classmethod
    def of(cls, box: Box, values: np.ndarray) -> Self:
        codes = np.rint((values - cls.LOWEST) / cls.STEP).clip(0, 255).astype(np.uint8)
        rows, columns = np.flatnonzero(codes.any(axis=1)), np.flatnonzero(codes.any(axis=0))
        if not rows.size:
            return cls.empty()
        west, east, south, north = (int(v) for v in (*columns[[0, -1]], *rows[[0, -1]]))
        tight = Box(box.west + west, box.south + south, box.west + east, box.south + north)
        return cls(tight, tight.taken_from(box, codes))

    def on(self, box: Box) -> np.ndarray:
        codes = box.taken_from(self.box, self.codes)
        return np.where(codes > 0, codes * self.STEP + self.LOWEST, -np.inf)

    def __bool__(self) -> bool:
        return bool(self.codes.any())


class HeightMap(_ByteMap):
    """Metres above the vent."""

    STEP, LOWEST = 250.0, -10_000.0


class StrengthMap(_ByteMap):
    """dBZ."""

    STEP, LOWEST = 0.5, -32.0


@dataclass(frozen=True)
class Facts:
    """Times are seconds since 1970. With no ash and no passing cell, all come from one scan."""

    time_s: float
    was_observed: bool
    vent_dbz: float  # the strongest echo over the vent
    vent_top_m: float  # above the vent, of the echo over it
    nearby_dbz: float  # the strongest weather that could reach the vent by the next scan
    drifted_in_s: float | None = None  # when the weather now over the vent arrived
    erupted_s: float | None = None  # when this cloud was last seen erupting
    stood_s: float | None = None  # when it last stood on the vent as at least a possible plume
    ceiling_dbz: float | None = None  # its strongest echo, which can only fall once it is not fed
    phase: str = ""
    ended_s: float | None = None


@dataclass(frozen=True, eq=False)
class Memory:
    facts: Facts
    ash_top_m: HeightMap
    weather_top_m: HeightMap
    weather_dbz: StrengthMap  # only beside the ash

    @property
    def maps(self) -> tuple[_ByteMap, ...]:
        return self.ash_top_m, self.weather_top_m, self.weather_dbz


def pack(memories: dict[str, Memory]) -> bytes:
    """Keyed by where the radar and the vent are, so that a moved one starts afresh."""
    header = {
        key: {"facts": asdict(memory.facts), "boxes": [m.box for m in memory.maps]}
        for key, memory in memories.items()
    }
    maps = (m.codes.tobytes() for memory in memories.values() for m in memory.maps)
    body = b"\n".join([json.dumps(header).encode(), b"".join(maps)])
    return bytes([TRACK_FORMAT_VERSION]) + zlib.compress(body)


def unpack(track: bytes | None) -> dict[str, Memory]:
    if not track:
        return {}
    if track[0] > TRACK_FORMAT_VERSION:
        raise ConfigError("the output folder was written by a newer ashradar; upgrade this one")
    header, _, codes = zlib.decompress(track[1:]).partition(b"\n")
    known = {field.name for field in fields(Facts)}
    memories, offset = {}, 0
    for key, entry in json.loads(header).items():
        maps = []
        for box in (Box(*corners) for corners in entry["boxes"]):
            size = box.shape[0] * box.shape[1]
            maps.append((box, np.frombuffer(codes, np.uint8, size, offset).reshape(box.shape)))
            offset += size
        facts = Facts(**{name: value for name, value in entry["facts"].items() if name in known})
        memories[key] = Memory(
            facts, HeightMap(*maps[0]), HeightMap(*maps[1]), StrengthMap(*maps[2])
        )
    return memories
