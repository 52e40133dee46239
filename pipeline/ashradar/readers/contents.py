"""What every format is turned into: headers at once, gates only when asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ashradar.radar.volume import SweepMode
from ashradar.readers.flags import Unseen
from ashradar.readers.info import Chunk
from ashradar.settings.radar import Limits

MAX_RAYS = 2_000_000
MAX_GATES_A_RAY = 100_000
MAX_SWEEPS = 2000


class Refusal(Exception):
    """Why a file cannot be used. The caller adds the file's name."""


class NotAScan(Refusal):
    """Something other than a polar radar scan. In a bundle it is ignored."""


def cartesian(kind: str, instead: str = "the polar scan that it was made from") -> str:
    return f"a Cartesian or derived product ({kind}), not a polar scan; use {instead}"


class CutShort(Refusal):
    def __init__(self, detail: str) -> None:
        super().__init__(f"cut short ({detail}); wait for the rest or fetch it again")


class Geometry(NamedTuple):
    """Centres of rays and gates, as stored: angles and times may be missing or out of range."""

    azimuth_deg: np.ndarray
    elevation_deg: np.ndarray
    time: np.ndarray  # datetime64
    range_m: np.ndarray


class Moment(NamedTuple):
    geometry: Geometry
    values: np.ndarray  # float32 (ray, gate), NaN without an echo
    observed: np.ndarray
    nyquist_m_s: float | None = None  # only that of a velocity is used
    unseen: Sequence[Unseen] = ()  # flags that are still to be applied


@dataclass(frozen=True, eq=False)
class StoredSweep:
    mode: SweepMode
    fixed_angle_deg: float
    start: datetime
    shape: tuple[int, int]  # rays and gates, of the largest moment
    fields: tuple[str, ...]
    read: Callable[[str], Moment]
    note: str = ""


@dataclass
class Contents:
    """None stands for what the file does not say."""

    format: str
    sweeps: list[StoredSweep]
    name: str = ""
    other_names: tuple[str, ...] = ()
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    altitude_m: float | None = None
    frequency_ghz: float | None = None
    beam_width_deg: float | None = None
    nominal_time: datetime | None = None
    partial: bool | None = None  # by default, a file with one fixed angle is part of a volume
    simulated: bool = False
    derived: bool = False
    descriptions: Mapping[str, str] = field(default_factory=dict)  # see `fields.describe`
    planned_sweeps: int = 0  # in the whole volume, of which this file may be a part
    chunk: Chunk | None = None
    modified_ns: tuple[int, ...] = ()  # where two files hold one sweep, the newer is used
    notes: list[str] = field(default_factory=list)
    # Where listing the sweeps takes a full decode: `sweeps` then holds only the first.
    all_sweeps: Callable[[], list[StoredSweep]] | None = None

    def complete(self) -> list[StoredSweep]:
        if self.all_sweeps:
            self.sweeps, self.all_sweeps = self.all_sweeps(), None
        return self.sweeps

    def note(self, line: str) -> None:
        if line not in self.notes:
            self.notes.append(line)


def check_gates(count: int, limits: Limits) -> None:
    """Call this on the declared size, before any array is made."""
    if count > limits.max_gates:
        raise Refusal(
            f"declares {count:,} gates, over the limit of {limits.max_gates:,}; "
            "if it is genuine, raise --max-gates"
        )


def check_shape(rays: int, gates: int, limits: Limits) -> None:
    check_gates(rays * gates, limits)
    if not (0 <= rays <= MAX_RAYS and 0 <= gates <= MAX_GATES_A_RAY):
        raise Refusal(f"declares {rays:,} rays of {gates:,} gates, as no radar has; it is damaged")


def check_sweep_count(count: int) -> None:
    if count > MAX_SWEEPS:
        raise Refusal(f"has more than {MAX_SWEEPS} sweeps; split it into volumes")


def check_bytes(count: int, limits: Limits) -> None:
    if count > limits.max_unpacked_bytes:
        raise Refusal(
            f"unpacks to more than the limit of {limits.max_unpacked_bytes:,} bytes; "
            "if it is genuine, raise --max-unpacked-bytes"
        )
