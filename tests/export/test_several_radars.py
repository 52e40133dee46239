import pytest

from ashradar.network.history import with_vent_events
from ashradar.write.series import read_series
from ashradar.write.tables import VENTS
from export_folders import scan, series_folder
from source_term_readers import read_ash3d

CLEAR_VIEW = {"lowest_seen_m": 2000.0, "highest_seen_m": 20_000.0}


def network_folder(folder, rows):
    series = [row | {"max_gap_s": 1200.0} for row in read_series(series_folder(folder, rows))]
    lines = [VENTS.line(VENTS.as_stored(row)) for row, _, _ in with_vent_events(series)]
    (folder / VENTS.name).write_bytes(b"".join([VENTS.header(), *lines]))
    return folder


@pytest.fixture
def relay(tmp_path):
    """One radar sees the first ten minutes and the other the next ten."""
    one = [
        scan(s, "eruption" if s < 600 else "not_observed", radar="one") for s in range(0, 1201, 300)
    ]
    states = ["not_observed", "not_observed", "eruption", "eruption", "none"]
    two = [
        scan(300 * n, state, 12_000, radar="two", **CLEAR_VIEW) for n, state in enumerate(states)
    ]
    return network_folder(tmp_path, one + two)


def test_the_source_term_covers_what_any_radar_saw_and_counts_it_once(export, relay):
    done = export("ash3d", relay)
    releases = read_ash3d(done.path)
    assert [((one.end - one.start).seconds, one.top_m) for one in releases] == [
        *[(300, 9000)] * 2,
        *[(300, 12_000)] * 2,
    ]
    assert "Radars one, two are combined" in done.said
    assert len(read_ash3d(export("ash3d", relay, "--radar", "one").path)) == 2


def test_the_notice_is_the_combined_one_and_each_radars_is_a_flag_away(export, relay):
    def notice(*words):
        return " ".join(export("vona", relay, *words).path.read_text().split())

    assert "OCCURRED ONSET: 20250101/1200Z DUR: 20 MIN VA CLD HGT: 12000M" in notice()
    assert "2 RADARS COMBINED" in notice()
    assert "OCCURRED] ONSET: 20250101/1200Z DUR: 10 MIN VA CLD HGT: 9000M" in notice(
        "--radar", "one"
    )


def test_a_disputed_eruption_says_so(export, tmp_path):
    rows = [scan(0, radar="one", reason="a column"), scan(0, "none", radar="two", **CLEAR_VIEW)]
    done = export("vona", network_folder(tmp_path, rows))
    assert "RADARS DISAGREED" in " ".join(done.path.read_text().split())
    assert "The radars disagree" in done.said


def test_a_combined_table_that_lags_the_series_is_not_used(export, relay):
    kept = (relay / VENTS.name).read_bytes()
    series_folder(relay, [scan(0, radar="one"), scan(1500, radar="one")])
    (relay / VENTS.name).write_bytes(kept)
    assert "ERUPTION ONGOING" in export("vona", relay).path.read_text()
