import shutil
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from ashradar.export import deposit
from ashradar.settings.display import Place
from ashradar.settings.model import Settings
from ashradar.show import report
from ashradar.show.report import ashfall_picture, write_report
from ashradar.show.report.scans import seconds
from ashradar.show.report.scripts import read_script
from ashradar.show.sheet import Sheet
from ashradar.show.site_map import save_site_map
from ashradar.write.series import read_series
from ashradar.write.summary import tonnes
from show_cases import START, forecast_event, made_up_row, write_rows

DAY = 24 * 60


def index_in(out_dir):
    return read_script(out_dir / "report" / "index.js")


def report_of(rows, out_dir, *arguments):
    write_rows(rows, out_dir)
    write_report(out_dir, *arguments)
    return index_in(out_dir)["tracks"]


def ashfall_of(rows, out_dir, *arguments):
    (episode,) = report_of(rows, out_dir, *arguments)[0]["episodes"]
    return read_script(out_dir / episode["address"].partition("?")[0])["ashfall"]


def contents(out_dir):
    paths = [out_dir / "index.html", *(out_dir / "report").rglob("*.*")]
    return {path: path.read_bytes() for path in paths}


def rebuilt(out_dir, *arguments):
    shutil.rmtree(out_dir / "report")
    write_report(out_dir, *arguments)
    return contents(out_dir)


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
    assert (index_in(tmp_path)["stale_after_s"], index_in(tmp_path)["live"]) == (90, True)


def test_an_old_folder_is_an_archive_unless_it_was_once_fresh(tmp_path, monkeypatch):
    report_of([made_up_row(0)], tmp_path)
    assert not index_in(tmp_path)["live"]
    with monkeypatch.context() as patch:
        patch.setattr(report.time, "time", lambda: START.timestamp() + 60)
        write_report(tmp_path)
    write_report(tmp_path)
    assert index_in(tmp_path)["live"]
    write_report(tmp_path, live=False)
    assert not index_in(tmp_path)["live"]


def test_a_folder_of_ingest_is_live_however_old(cli, tmp_path):
    (tmp_path / "inbox").mkdir()
    assert cli("ingest", tmp_path / "inbox", "-o", tmp_path / "out").returncode == 0
    write_rows([made_up_row(0)], tmp_path / "out")
    assert cli("report", tmp_path / "out").returncode == 0
    assert index_in(tmp_path / "out")["live"]


def test_the_ashfall_map_agrees_with_the_export_and_names_places(products, monkeypatch):
    out_dir, rows = products
    written, save = [], Sheet.save
    monkeypatch.setattr(Sheet, "save", lambda s, *a: (written.extend(s.written), save(s, *a)))
    town = Place(name="Saved Town", latitude=45.15, longitude=-35.2)
    save_site_map(out_dir, Settings(places=[town]))
    episode = ashfall_of(rows, out_dir)
    total_kg = deposit.accumulate(out_dir, list(read_series(out_dir))[1:]).totals_kg[0]
    assert total_kg > 0
    assert episode["caption"].startswith(f"{tonnes(total_kg)} t on the map")
    assert {"Saved Town", "SIMULATED DATA"} <= set(written)
    with Image.open(out_dir / episode["picture"]) as image:
        image.verify()


def test_a_tick_reads_only_new_grids_and_ends_as_one_pass_would(products, grids_read):
    out_dir, rows = products
    rows[-1] = rows[-1] | {"time": "2025-01-01T13:00:00Z"}  # after a gap
    for count in (3, 4, 5):
        grids_read.clear()
        ashfall = ashfall_of(rows[:count], out_dir, None, seconds(rows[count - 1]["time"]))
    assert grids_read == ["12:15", "13:00"]
    write_report(out_dir)
    assert len(grids_read) == 2
    assert contents(out_dir) == rebuilt(out_dir)
    assert "Nothing is counted for 40 min" in ashfall["caption"]


def test_a_scan_that_arrives_late_is_counted(products):
    out_dir, rows = products
    report_of(rows[:2] + rows[3:], out_dir)
    assert "from 4 scans" in ashfall_of(rows, out_dir, None, seconds(rows[2]["time"]))["caption"]


def test_missing_grids_are_reported(products):
    out_dir, rows = products
    grids = sorted(out_dir.rglob("*_grid.nc"))
    grids[2].unlink()
    assert "5 min (grid file removed)" in ashfall_of(rows, out_dir)["caption"]
    for path in grids:
        path.unlink(missing_ok=True)
    ashfall = ashfall_of(rows, out_dir)
    assert (ashfall["picture"], ashfall["caption"][:6]) == ("", "No map")


def test_a_failed_map_does_not_cost_the_page(products, monkeypatch, caplog):
    monkeypatch.setattr(ashfall_picture, "draw_ashfall", lambda *_: 1 / 0)
    assert ashfall_of(products[1], products[0])["picture"] == ""
    assert index_in(products[0])["tracks"][0]["look"] == "eruption"
    assert "ZeroDivisionError" in caplog.text


def test_a_tick_reads_only_recent_rows_and_rewrites_one_day(tmp_path, monkeypatch):
    rows = [made_up_row(day * DAY, "none" if day % 50 else "eruption") for day in range(0, 300, 5)]
    report_of(rows, tmp_path)
    (tmp_path / "report" / "notes.js").touch()
    before = {path: path.stat().st_ino for path in tmp_path.glob("report/*/*")}
    read, scan_of = [], report.scan_of
    monkeypatch.setattr(report, "scan_of", lambda row, *a: read.append(row) or scan_of(row, *a))
    new = made_up_row(295 * DAY + 5)
    report_of([*rows, new], tmp_path, None, seconds(new["time"]))
    assert len(read) == 2
    changed = {path.name for path, inode in before.items() if path.stat().st_ino != inode}
    assert changed == {"days.js", f"{seconds(new['time']) // 86_400}.js"}
    assert (tmp_path / "report" / "notes.js").exists()


# Minutes that fall on either side of the end of an episode, a day, and a block of days.
MINUTES = [day * DAY + minute for day in (0, 6, 7, 200) for minute in (0, 5, 400, 715, 725)]
SCANS = st.tuples(st.sampled_from(MINUTES), st.sampled_from(["north", "south"]))
CHANGES = st.dictionaries(
    SCANS, st.sampled_from(["none", "possible", "eruption", None]), min_size=1
)


@settings(max_examples=8)
@given(st.lists(CHANGES, min_size=2, max_size=4))
def test_new_late_changed_and_forgotten_scans_end_as_a_rebuild_does(tmp_path_factory, ticks):
    out_dir, states = tmp_path_factory.mktemp("ticks"), {}
    for changes in ticks:
        states |= changes
        rows = [made_up_row(at, state, radar=r) for (at, r), state in states.items() if state]
        report_of(rows, out_dir, None, START.timestamp() + 60 * min(changes)[0])
    assert contents(out_dir) == rebuilt(out_dir)


def test_pruned_products_and_a_damaged_cache_end_as_a_rebuild_does(tmp_path):
    rows = [made_up_row(day * DAY) for day in range(12)]
    pictures = [tmp_path / f"{row['product']}_quicklook.png" for row in rows]
    for path in pictures:
        path.parent.mkdir(parents=True)
        path.touch()
    report_of(rows, tmp_path)
    for path in (*pictures[:6], pictures[-1]):
        path.unlink()
    site = Settings(ingest={"keep_quiet_days": (datetime.now(UTC) - START).days - 5})
    write_report(tmp_path, site, float("inf"))
    assert contents(tmp_path) == (whole := rebuilt(tmp_path, site))
    max(tmp_path.glob("report/*/2*.js")).write_text("receive({")
    write_report(tmp_path, site, float("inf"))
    assert contents(tmp_path) == whole


def test_a_forecast_without_its_files_still_gives_its_places(tmp_path):
    rows, *others = forecast_event(tmp_path)
    write_rows(rows, tmp_path, *others)
    for path in tmp_path.glob("joint_*"):
        path.unlink()
    write_report(tmp_path)
    (forecast,) = filter(None, (track["forecast"] for track in index_in(tmp_path)["tracks"]))
    assert (forecast["places"][0][0], forecast["caption"][:6]) == ("Test Town", "No map")


def test_showers_do_not_push_an_eruption_off_the_list(tmp_path):
    rows = [made_up_row(0, "possible"), made_up_row(5), made_up_row(60, "eruption")]
    rows += [made_up_row(day * DAY, "possible") for day in range(1, 30)]
    first, *others = report_of(rows, tmp_path)[0]["episodes"]
    assert first["title"] == "Eruption, 2025-01-01 12:00 UTC"
    assert len(others) == 3
    assert others[-1]["title"] == "Possible ash, 2025-01-30 12:00 UTC"


def test_a_scan_from_the_future_does_not_stand_for_the_present(tmp_path, monkeypatch):
    monkeypatch.setattr(report.time, "time", lambda: START.timestamp() + 60)
    (track,) = report_of([made_up_row(0, "eruption"), made_up_row(60)], tmp_path)
    assert (track["look"], track["ahead"]) == ("eruption", START.timestamp() + 3600)
