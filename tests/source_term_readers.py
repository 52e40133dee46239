"""Read a source term back by the rules of the model's own reader."""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import pytest


class Release(NamedTuple):
    start: datetime
    end: datetime
    top_m: float  # in the model's own datum
    mass_kg: float


def read_emitimes(path):
    _, _, cycle, *records = path.read_text("ascii").splitlines()
    *day, hours, count = map(int, cycle.split())
    assert count == len(records)
    cycle_start = datetime(*day, tzinfo=UTC)
    releases = []
    for bottom, top in zip(records[::2], records[1::2], strict=True):
        bottom, top = bottom.split(), top.split()
        assert len(bottom) == len(top) == 12 and bottom[:8] == top[:8]
        assert re.fullmatch(r"\d\d[0-5]\d", bottom[5])
        assert float(top[9]) == 0 and 0 <= float(bottom[8]) < float(top[8])
        start = datetime(*map(int, bottom[:5]), tzinfo=UTC)
        lasts = timedelta(hours=int(bottom[5][:2]), minutes=int(bottom[5][2:]))
        assert cycle_start <= start < start + lasts <= cycle_start + timedelta(hours=hours)
        mass_kg = float(bottom[9]) * (lasts / timedelta(hours=1))
        releases.append(Release(start, start + lasts, float(top[8]), mass_kg))
    return releases


def fall3d_keys(path):
    """512 characters a line, split at blanks and `=`; the first line with a key counts."""
    keys = {}
    for line in path.read_text("ascii").splitlines():
        key, *words = line[:511].replace("=", " ").split()
        assert len(words) < 128 and not {"-", "+"} & set(words)
        keys.setdefault(key, words)
    return keys


def read_fall3d(path):
    keys = fall3d_keys(path)
    day = datetime(*(int(keys[key][0]) for key in ("YEAR", "MONTH", "DAY")), tzinfo=UTC)
    starts, ends = (
        [
            day + timedelta(seconds=int(float(h) * 3600))
            for h in keys[f"SOURCE_{k}_(HOURS_AFTER_00)"]
        ]
        for k in ("START", "END")
    )
    heights, rates = keys["HEIGHT_ABOVE_VENT_(M)"], keys["MASS_FLOW_RATE_(KGS)"]
    return [
        Release(start, end, float(height), float(rate) * (end - start).total_seconds())
        for start, end, height, rate in zip(starts, ends, heights, rates, strict=True)
    ]


def read_ash3d(path):
    releases = []
    for line in path.read_text("ascii").splitlines():
        assert len(line) <= 80
        if line[0] not in "#*":
            *day, hour, hours, height_km, volume_km3 = line.split()
            assert 0 <= float(hour) < 24
            start = datetime(*map(int, day), tzinfo=UTC) + to_seconds(hour)
            mass_kg = float(volume_km3) * 1e9 * 2500
            releases.append(
                Release(start, start + to_seconds(hours), float(height_km) * 1e3, mass_kg)
            )
    return releases


def to_seconds(hours):
    return timedelta(seconds=round(float(hours) * 3600))


READERS = {"hysplit": read_emitimes, "fall3d": read_fall3d, "ash3d": read_ash3d}
every_model = pytest.mark.parametrize("model", READERS)


def total_kg(releases):
    return sum(release.mass_kg for release in releases)


def comments(path):
    return " ".join(re.sub(r"(?m)^[#!]", "", path.read_text()).split())
