import csv
import tomllib
from dataclasses import replace

import h5py
import numpy as np
import pytest
from click.testing import CliRunner

from ashradar.cli.simulate import command
from ashradar.errors import ConfigError
from ashradar.radar.geometry import to_map_m
from ashradar.radar.volume import Site
from ashradar.settings.model import Settings
from ashradar.simulate import Radar, observe, place_at, shower, write_odim


def simulate(folder, *words):
    return CliRunner().invoke(command, ["-o", *map(str, (folder, *words))], catch_exceptions=False)


def truth_of(folder):
    return list(csv.DictReader((folder / "truth.csv").read_text().splitlines()))


def site_of(folder):
    return Settings.model_validate(tomllib.loads((folder / "site.toml").read_text()))


def reflectivity_codes(path):
    with h5py.File(path) as file:
        return np.array([file[f"{name}/data1/data"] for name in file if "dataset" in name], int)


def test_the_sample_is_made_again(cli, sample_data, tmp_path):
    assert cli("simulate", "-o", tmp_path, "--polarimetric").returncode == 0
    assert site_of(tmp_path) == site_of(sample_data)
    assert (tmp_path / "sounding.csv").read_text() == (sample_data / "sounding.csv").read_text()
    assert sum(path.stat().st_size for path in sample_data.rglob("*")) < 3_000_000
    # Another processor or numpy may round a few gates the other way.
    for new, shipped in zip(truth_of(tmp_path), truth_of(sample_data), strict=True):
        assert new.keys() == shipped.keys()
        for name, text in shipped.items():
            assert new[name] == text or float(new[name]) == pytest.approx(float(text), rel=0.002)
        made, kept = (reflectivity_codes(root / new["file"]) for root in (tmp_path, sample_data))
        assert np.count_nonzero(made != kept) < 0.01 * np.count_nonzero(kept)


def test_the_sample_goes_from_quiet_through_eruption_to_a_drifting_cloud(sample_data):
    story = [(row["erupting"], int(row["echo_gates"]) > 0) for row in truth_of(sample_data)]
    assert story == [("false", False)] * 2 + [("true", True)] * 4 + [("false", True)] * 4


def test_flags_reach_the_files(tmp_path):
    flags = "--band x --height 4 --distance 25 --wind 3 --scans 1 --onset -8 --polarimetric"
    simulate(tmp_path, *flags.split(), "--start", "2030-06-01T02:00+02:00")
    (row,), site = truth_of(tmp_path), site_of(tmp_path)
    (vent,) = site.vents
    assert row["time"] == "2030-06-01T00:00:00Z"
    assert float(row["top_m"]) == pytest.approx(vent.altitude_m + 4000, abs=400)
    assert np.hypot(*to_map_m(Radar().site, vent.latitude, vent.longitude)) == pytest.approx(
        25e3, abs=2
    )
    assert site.plume.wind_speed_m_s == 3
    with h5py.File(tmp_path / row["file"]) as file:
        assert file["how"].attrs["wavelength"] == pytest.approx(3.19, abs=0.01)
        assert file["dataset1/data3/what"].attrs["quantity"] == b"RHOHV"


def test_several_radars_scan_one_eruption_in_turn(tmp_path):
    flags = "--scans 1 --onset -4 --height 4 --no-shower --model simple --add-radar x,30,120,-3,60"
    simulate(tmp_path, *flags.split())
    first, second = truth_of(tmp_path)
    assert (first["radar"], second["radar"]) == ("simulated", "simulated-2")
    assert second["time"] == "2025-01-01T12:01:00Z"
    assert float(second["erupted_mass_kg"]) == pytest.approx(140.9 * 4**4.149 * 300, rel=1e-4)
    (vent,) = site_of(tmp_path).vents
    with h5py.File(tmp_path / second["file"]) as file:
        site = Site("", *(file["where"].attrs[name] for name in ("lat", "lon", "height")))
        assert file["how"].attrs["wavelength"] == pytest.approx(3.19, abs=0.01)
    assert np.hypot(*to_map_m(site, vent.latitude, vent.longitude)) == pytest.approx(30e3, abs=2)


def test_a_site_file_describes_the_made_up_radar_and_its_vent(tmp_path):
    (tmp_path / "mine.toml").write_text(
        "[radar]\nname = 'Kef'\nlatitude = 64\nlongitude = -22.6\naltitude_m = 47\n"
        "[[vents]]\nlatitude = 63.63\nlongitude = -19.62\naltitude_m = 1666\n"
    )
    simulate(tmp_path, "-c", tmp_path / "mine.toml", "--scans", 1, "--onset", -5)
    (row,) = truth_of(tmp_path)
    assert row["file"].startswith("volumes/Kef-simulated_")
    assert int(row["echo_gates"]) > 0  # 150 km out, past the default range
    assert site_of(tmp_path).vents[0].altitude_m == 1666


def test_a_plume_is_laid_over_a_real_volume_that_then_repeats(tmp_path):
    radar = Radar(Site("real", 64.0, -22.0, 50.0), elevations_deg=(2, 5), max_range_m=60_000)
    weather, _ = observe(radar, shower(place_at(radar.site, 30_000, 200)))
    real = write_odim(replace(weather, simulated=False), tmp_path / "real.h5", bits=8)
    out = tmp_path / "out"
    simulate(out, "--over", real, "--vent=64.3,-22,800", "--scans", 2, "--onset", 1)
    quiet, erupting = truth_of(out)
    assert erupting["file"] == "volumes/real-simulated_20250101T120500Z.h5"
    assert np.array_equal(reflectivity_codes(out / quiet["file"]), reflectivity_codes(real))
    new_echo = reflectivity_codes(out / erupting["file"]) != reflectivity_codes(real)
    assert new_echo.sum() == int(erupting["echo_gates"]) > 0
    assert site_of(out).vents[0].latitude == 64.3


@pytest.mark.parametrize("name", ["site.toml", "sounding.csv"])
def test_a_real_site_file_or_sounding_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("# ours")
    with pytest.raises(ConfigError, match="would be lost"):
        simulate(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["# ours"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--add-radar L,30,120", "describes no radar"),
        ("--add-radar X,30", "describes no radar"),
        ("--add-radar X,nan,0", "describes no radar"),
        ("--random --height 5", "drop --height or --random"),
        ("--over a.h5 --add-radar X,30,120", "drop --add-radar or --over"),
    ],
)
def test_flags_that_make_no_sense_are_refused(tmp_path, words, message):
    with pytest.raises(ConfigError, match=message):
        simulate(tmp_path, *words.split())


def test_volumes_of_an_earlier_run_and_a_run_without_ash_are_pointed_out(tmp_path, caplog):
    simulate(tmp_path, "--scans", 1, "--no-shower")
    result = simulate(tmp_path, "--scans", 1, "--no-shower", "--start", "2026-01-01")
    assert "1 volume(s) that truth.csv does not describe" in caplog.text
    assert "saw no ash" in result.stderr


@pytest.mark.parametrize(
    "words",
    [
        "--start yesterday",
        "--start 9999-12-31T23:59",
        "--vent=1,2,3",
        "--over a.h5 --vent=95,0,0",
        "--over a.h5 --start 2025-01-01",
        "--height nan",
        "--height 12000",
    ],
)
def test_wrong_usage_exits_with_2_and_writes_nothing(cli, tmp_path, words):
    result = cli("simulate", "-o", tmp_path, *words.split())
    assert result.returncode == 2
    assert "Traceback" not in result.stderr
    assert not list(tmp_path.iterdir())
