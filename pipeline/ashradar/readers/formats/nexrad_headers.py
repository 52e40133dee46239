"""The few header fields of NEXRAD Level II that tell which volume a file is, and if it is whole.

They are read here so that sorting files into volumes needs no decoder, and no slow import.
"""

import struct
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from ashradar.readers.coerce import text
from ashradar.readers.flags import Effect, Unseen
from ashradar.readers.formats.nexrad_records import BODY_AT, message_type

CODED_ANGLE_DEG = 360 / 2**16
DAY_ZERO = datetime(1969, 12, 31, tzinfo=UTC)
FIELDS = ("REF", "VEL", "ZDR", "RHO", "SW", "PHI", "CFP")

_END_OF_SWEEP, _END_OF_VOLUME = 2, 4
_STANDING_BY = 0b1110  # start-up, standby, restart
_INOPERABLE = 0b110000  # shut down on command, or inoperable


class RayHeader(NamedTuple):
    time: datetime
    place: tuple[int, int]  # the numbers of its sweep and of the ray in it, from 1
    status: int
    elevation_deg: float
    gate_m: dict[str, int]  # the spacing of each moment that it has
    station: str = ""
    position: tuple[float, float, float] | None = None

    @property
    def ends_volume(self) -> bool:
        return self.status & 0x0F == _END_OF_VOLUME

    @property
    def ends_sweep(self) -> bool:
        return self.status & 0x0F in (_END_OF_SWEEP, _END_OF_VOLUME)


def ray_header(message: memoryview) -> RayHeader:
    body = message[BODY_AT:]
    if message_type(message) == 1:
        ms, day, ray, status, angle, sweep, *rest = struct.unpack_from(">IH4x4H4x2H10x3H", body)
        spacings_m = {"REF": rest[0], "VEL": rest[1], "SW": rest[1]}
        held = {name: m for (name, m), at in zip(spacings_m.items(), rest[2:], strict=True) if at}
        return RayHeader(_time(day, ms), (sweep, ray), status, angle * CODED_ANGLE_DEG, held)
    station, ms, day, ray, status, sweep, angle, count = struct.unpack_from(">4sIHH9xBBxf2xH", body)
    pointers = struct.unpack_from(f">{min(count, 10)}I", body, 32)
    blocks = {text(bytes(body[at + 1 : at + 4])): at for at in pointers if at}
    held = {n: struct.unpack_from(">h", body, blocks[n] + 12)[0] for n in FIELDS if n in blocks}
    position = None
    if "VOL" in blocks:
        latitude, longitude, ground_m, tower_m = struct.unpack_from(
            ">2fhH", body, blocks["VOL"] + 8
        )
        position = (latitude, longitude, ground_m + tower_m)
    return RayHeader(_time(day, ms), (sweep, ray), status, angle, held, text(station), position)


def volume_header(header: bytes) -> tuple[datetime, str]:
    """The start and the station, from a file's first 24 bytes."""
    day, ms, station = struct.unpack_from(">2xHI4s", header, 12)
    return _time(day, ms), text(station)


def planned_deg(pattern: memoryview) -> list[float]:
    """The elevation of each sweep, from the volume coverage pattern (message 5)."""
    (count,) = struct.unpack_from(">H", pattern, BODY_AT + 6)
    places = range(BODY_AT + 22, len(pattern) - 1, 46)[:count]
    return [struct.unpack_from(">H", pattern, at)[0] * CODED_ANGLE_DEG for at in places]


def faults(status: memoryview, reports_power: bool) -> list[Unseen]:
    """From the radar's status (message 2). It is sent before the volume, so may be out of date."""
    state, operability, power_w = struct.unpack_from(">2H4xH", status, BODY_AT)
    if operability & _INOPERABLE:
        return [Unseen(True, "the radar reports itself inoperable", Effect.KEEP_ECHO, True)]
    if state & _STANDING_BY or (state and reports_power and not power_w):
        return [Unseen(True, "the transmitter was off (RDA status)", Effect.UNLESS_ECHO)]
    return []


def _time(day: int, ms: int) -> datetime:
    return DAY_ZERO + timedelta(days=day, seconds=ms // 1000)
