import json
from datetime import UTC, datetime, timedelta

import pytest
from click.testing import CliRunner

from ashradar.cli.check import command
from ashradar.radar.geometry import beam_height_m
from ashradar.simulate import Radar, place_at, write_odim

RADAR = Radar(elevations_deg=(2, 3, 10), rays=180, gate_m=1000, max_range_m=60_000)
NORTH, EAST = place_at(RADAR.site, 40_000, 70)
VENT = f"--vent={NORTH},{EAST},900,Peak"


def check(tmp_path, *words, hours_ahead=0):
    (tmp_path / "inbox").mkdir(exist_ok=True)
    volume = RADAR.clear_volume(datetime.now(UTC) + timedelta(hours=hours_ahead))
    write_odim(volume, tmp_path / "inbox" / "scan.h5")
    done = CliRunner().invoke(command, [str(tmp_path / "inbox"), *map(str, words)])
    return done.exit_code, done.output


def test_a_good_set_up_shows_what_the_radar_can_see_and_writes_nothing(tmp_path):
    code, output = check(tmp_path, VENT, "-o", tmp_path / "out", "--json")
    (view,) = json.loads(output)["views"]
    centre_m = beam_height_m(40_000, [2, 3, 10]) + RADAR.site.altitude_m
    assert code == 0
    assert view["distance_km"] == pytest.approx(40, abs=0.2)
    assert view["lowest_seen_m"] == pytest.approx(centre_m[0], abs=500)
    assert view["highest_seen_m"] == pytest.approx(centre_m[2], abs=500)
    # The cell over the vent may be 0.7 km off, which is 130 m in height at 10 degrees.
    assert view["gaps_m"] == [pytest.approx([centre_m[1] + 350, centre_m[2] - 350], abs=130)]
    assert view["faintest_fine_ash_g_m3"] > 500 * view["faintest_coarse_ash_g_m3"] > 0
    assert [path.name for path in tmp_path.iterdir()] == ["inbox"]


def test_a_lost_minus_sign_and_kilometres_are_named(tmp_path):
    code, output = check(tmp_path, f"--vent={NORTH},{-EAST},3.357,Peak")
    assert code == 1
    for words in ("no radar can see Peak", "longitude's sign", "write 3357", "will NOT work"):
        assert words in output


def test_a_radar_whose_clock_is_ahead_and_a_bad_folder_are_problems(tmp_path):
    code, output = check(tmp_path, VENT, "-o", tmp_path / "inbox" / "scan.h5" / "x", hours_ahead=3)
    assert code == 1
    assert "3 h ahead of this machine's clock" in output
    assert "cannot write" in output


def test_an_alert_command_that_does_not_exist_is_found_before_any_eruption(tmp_path):
    (tmp_path / "site.toml").write_text('[ingest]\non_change = ["/no/such/pager"]')
    code, output = check(tmp_path, VENT, "-c", tmp_path / "site.toml")
    assert code == 1
    assert "/no/such/pager" in output


def test_a_test_alert_is_sent_only_when_asked_for(tmp_path):
    received = tmp_path / "alert.json"
    (tmp_path / "site.toml").write_text(f'[ingest]\non_change = ["tee", "{received}"]')
    assert check(tmp_path, VENT, "-c", tmp_path / "site.toml")[0] == 0
    assert not received.exists()
    assert check(tmp_path, VENT, "-c", tmp_path / "site.toml", "--test-alert")[0] == 0
    assert json.loads(received.read_text())["kind"] == "test"
