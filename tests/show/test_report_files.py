import json

import pytest
from PIL import Image

from ashradar.export import deposit
from ashradar.show import ashfall_picture
from ashradar.show.report import write_report
from ashradar.show.sheet import Sheet
from ashradar.write.series import read_series
from ashradar.write.summary import tonnes
from show_cases import made_up_row, write_rows

DAY = 24 * 60


def tracks_in(out_dir):
    script = (out_dir / "report" / "index.js").read_text()
    return json.loads(script.removeprefix("receive(").removesuffix(");\n"))["tracks"]


def report_of(rows, out_dir):
    write_rows(rows, out_dir)
    write_report(out_dir)
    return tracks_in(out_dir)


def contents(folder, pattern="*"):
    return {path.name: path.read_bytes() for path in folder.glob(pattern)}


@pytest.fixture
def grids_read(monkeypatch):
    times, open_grid = [], deposit.open_grid

    def counted(out_dir, row):
        times.append(row["time"][11:16])
        return open_grid(out_dir, row)

    monkeypatch.setattr(deposit, "open_grid", counted)
    return times


def test_the_command_writes_the_page(cli, tmp_path):
    missing = cli("report", tmp_path)
    assert (missing.returncode, missing.stderr.count("\n")) == (2, 1)
    assert not list(tmp_path.iterdir())
    write_rows([made_up_row(0)], tmp_path)
    done = cli("report", tmp_path, "--max-age", 90)
    assert (done.returncode, done.stdout.strip()) == (0, str(tmp_path / "index.html"))
    assert '"stale_after_s": 90' in (tmp_path / "index.html").read_text("utf-8")


def test_the_ashfall_map_agrees_with_the_export_and_names_places(products, monkeypatch):
    out_dir, rows = products
    written, save = [], Sheet.save
    monkeypatch.setattr(Sheet, "save", lambda s, *a: (written.extend(s.written), save(s, *a)))
    (episode,) = report_of(rows, out_dir)[0]["episodes"]
    total_kg = deposit.accumulate(out_dir, list(read_series(out_dir))[1:]).totals_kg[0]
    assert total_kg > 0
    assert episode["caption"].startswith(f"{tonnes(total_kg)} t on the map")
    assert {"Test Town", "SIMULATED DATA"} <= set(written)
    with Image.open(out_dir / episode["picture"]) as image:
        image.verify()


def test_a_tick_reads_only_new_grids_and_ends_as_one_pass_would(products, grids_read):
    out_dir, rows = products
    rows[-1] = rows[-1] | {"time": "2025-01-01T13:00:00Z"}  # after a gap
    for count in (2, 3, 4, 5):
        grids_read.clear()
        report_of(rows[:count], out_dir)
    assert grids_read == ["12:15", "13:00"]
    write_report(out_dir)
    assert len(grids_read) == 2
    by_ticks = contents(out_dir / "report", "*[gs]")
    for path in (out_dir / "report").iterdir():
        path.write_bytes(b"damaged") if path.suffix == ".npz" else path.unlink()
    write_report(out_dir)
    assert contents(out_dir / "report", "*[gs]") == by_ticks
    assert "Nothing is counted for 40 min" in tracks_in(out_dir)[0]["episodes"][0]["caption"]


def test_a_scan_that_arrives_late_is_counted(products):
    out_dir, rows = products
    report_of(rows[:2] + rows[3:], out_dir)
    assert "from 4 scans" in report_of(rows, out_dir)[0]["episodes"][0]["caption"]


def test_missing_grids_are_reported(products):
    out_dir, rows = products
    grids = sorted(out_dir.rglob("*_grid.nc"))
    grids[2].unlink()
    assert "5 min (grid file removed)" in report_of(rows, out_dir)[0]["episodes"][0]["caption"]
    for path in grids:
        path.unlink(missing_ok=True)
    (episode,) = report_of(rows, out_dir)[0]["episodes"]
    assert (episode["picture"], episode["caption"][:6]) == (None, "No map")


def test_a_failed_map_does_not_cost_the_page(products, monkeypatch, caplog):
    monkeypatch.setattr(ashfall_picture, "draw_ashfall", lambda *_: 1 / 0)
    (track,) = report_of(products[1], products[0])
    assert (track["look"], track["episodes"][0]["picture"]) == ("eruption", None)
    assert "ZeroDivisionError" in caplog.text


def test_a_new_scan_rewrites_one_week_and_foreign_files_stay(tmp_path):
    rows = [made_up_row(day * DAY) for day in range(20)]
    report_of([*rows, made_up_row(0, vent="Removed")], tmp_path)
    (tmp_path / "report" / "notes.js").touch()
    before = {path: path.stat().st_ino for path in tmp_path.glob("report/scans-*")}
    (track,) = report_of([*rows, made_up_row(19 * DAY + 5)], tmp_path)
    after = {path: path.stat().st_ino for path in tmp_path.glob("report/scans-*")}
    assert len(after) == len(track["weeks"]) == len(before) - 1
    assert sum(before[path] != inode for path, inode in after.items()) == 1
    assert (tmp_path / "report" / "notes.js").exists()


def test_showers_do_not_push_an_eruption_off_the_list(tmp_path):
    rows = [made_up_row(0, "possible"), made_up_row(5), made_up_row(60, "eruption")]
    rows += [made_up_row(day * DAY, "possible") for day in range(1, 30)]
    first, *others = report_of(rows, tmp_path)[0]["episodes"]
    assert first["title"] == "Eruption, 2025-01-01 12:00 UTC"
    assert len(others) == 4
    assert others[-1]["title"] == "Possible ash, 2025-01-30 12:00 UTC"


def test_a_scan_dated_far_ahead_does_not_stand_for_the_present(tmp_path):
    rows = [made_up_row(0, "eruption"), made_up_row(200 * 365 * DAY)]
    assert report_of(rows, tmp_path)[0]["look"] == "eruption"
