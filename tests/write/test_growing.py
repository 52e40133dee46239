import math
import random
from datetime import UTC, datetime

import pytest
import xarray as xr

from ashradar.plume.columns import blank_values
from ashradar.plume.series_row import SCAN_COLUMNS
from ashradar.source import counted
from ashradar.write import growing
from ashradar.write.series import read_series, read_vents
from ashradar.write.series_files import grow_series
from ashradar.write.vent_files import grow_vent_files

START_S = 1_750_000_000


class NoSteps:
    def take(self, row, event_views):
        return []

    def drop_others(self, from_s):
        pass


class Folder:
    def __init__(self, path):
        self.path, self.rows, self.rows_read = path, {}, 0

    def put(self, time_s, radar="a", rate=None, vent="V", settings="{}"):
        self.rows[time_s, radar] = {
            **blank_values(SCAN_COLUMNS),
            "time": f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%dT%H:%M:%SZ}",
            **{"radar": radar, "vent": vent, "state": "eruption" if rate else "none"},
            **{"vent_latitude": 1.0, "vent_longitude": 2.0, "vent_altitude_m": 0.0},
            **{"plume_top_m": 5e3, "plume_top_low_m": 4e3, "plume_top_high_m": 6e3},
            **{"mass_eruption_rate_kg_s": rate, "mass_eruption_rate_low_kg_s": rate},
            **{"max_gap_s": 1200.0, "settings": settings, "phase": "ongoing" if rate else ""},
        }

    def rows_from(self, from_s):
        for key in sorted(self.rows):
            if key[0] >= from_s:
                self.rows_read += 1
                yield self.rows[key]

    def publish(self, changed_from_s):
        self.rows_read = 0
        changed = grow_series(self.path, self.rows_from, changed_from_s)
        with growing.open_cache(self.path) as cache:
            grow_vent_files(self.path, cache, self.rows_from, NoSteps(), changed_from_s)
        return changed

    def assert_as_if_written_whole(self):
        whole = Folder(self.path.with_name("whole"))
        whole.rows = self.rows
        whole.publish(-math.inf)
        for name in ("series.csv", "vents.csv"):
            assert (self.path / name).read_text() == (whole.path / name).read_text()
        xr.testing.assert_identical(*(xr.load_dataset(f.path / "series.nc") for f in (self, whole)))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(growing, "SHORTEST_WITH_A_SPARE_BYTES", 0)
    monkeypatch.setattr(counted, "ROWS_A_CHECKPOINT", 4)
    folder = Folder(tmp_path / "out")
    for scan in range(400):
        folder.put(START_S + 600 * scan)
    folder.publish(None)
    return folder


def append(folder, **columns):
    time_s = max(folder.rows)[0] + 600
    folder.put(time_s, **columns)
    return folder.publish(time_s)


def test_late_removed_and_new_rows_end_as_if_written_whole(folder):
    draw = random.Random(5)
    for turn in range(14):
        recent_s = max(folder.rows)[0] - 100 * draw.randrange(-9, 60)
        if turn % 4 == 3:
            for key in [key for key in folder.rows if key[0] >= recent_s]:
                del folder.rows[key]
        else:
            folder.put(
                recent_s, draw.choice("ab"), draw.choice([None, 1e4]), "V", f'{{"n":{turn}}}'
            )
        folder.publish(recent_s)
    folder.assert_as_if_written_whole()


def test_an_update_reads_only_recent_rows_and_swaps_two_copies(folder):
    inodes = []
    for _ in range(4):
        append(folder, rate=10.0)
        inodes.append((folder.path / "series.nc").stat().st_ino)
        assert folder.rows_read < 70
    assert inodes[0] == inodes[2] != inodes[1] == inodes[3]
    assert folder.publish(None) is None


def test_a_file_that_someone_has_open_is_never_changed(folder):
    append(folder)
    before = (folder.path / "series.csv").read_bytes()
    with (
        (folder.path / "series.csv").open("rb") as text,
        xr.open_dataset(folder.path / "series.nc") as data,
    ):
        for _ in range(3):
            append(folder)
        assert text.read() == before
        assert data["state"].values.size == 401
    folder.assert_as_if_written_whole()


@pytest.mark.parametrize("victim", ["series.csv", "series.nc", ".series/index.sqlite"])
def test_a_damaged_file_is_written_again(folder, victim):
    (folder.path / victim).write_text("edited by hand, and then some more text besides" * 9)
    assert folder.publish(None) == -math.inf
    assert len(list(read_series(folder.path))) == 400


def test_a_failed_update_leaves_the_files_whole_and_is_made_good(folder):
    append(folder)
    before = (folder.path / "series.csv").read_bytes()

    def failing(from_s):
        yield from folder.rows_from(from_s)
        raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        grow_series(folder.path, failing, START_S + 600 * 390)
    assert (folder.path / "series.csv").read_bytes() == before
    append(folder)
    folder.assert_as_if_written_whole()


def test_reading_since_a_time_gives_exactly_those_rows(folder):
    for key in list(folder.rows):
        folder.put(key[0], vent='two\nlines, "quoted"')
    folder.publish(START_S)
    for first in (0, 1, 250, 399, 400):
        for read in (read_series, read_vents):
            assert len(list(read(folder.path, START_S + 600 * first))) == 400 - first
