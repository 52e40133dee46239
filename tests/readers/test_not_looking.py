"""Where the radar was not looking, gates are not observed: never clear air."""

import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
from pydantic import ValidationError

import ashradar
from ashradar.readers.flags import Effect, effect_of
from ashradar.settings.radar import BlankedSector
from reader_files import (
    cfradial_field,
    notes,
    read,
    write_cfradial,
    write_furuno,
    write_gamic,
    write_odim,
    write_rainbow,
)

OFF = np.isin(np.arange(36), range(20, 26))
OFF_TWICE = np.tile(OFF, 2)
CLEAR = np.zeros((36, 20), np.uint8)


def blind_rays(sweep):
    return np.flatnonzero(~sweep.observed.any(axis=1)).tolist()


def assert_only_the_sector_is_blind(volume, cause):
    for sweep in volume.sweeps:
        assert (sweep.observed == ~OFF[:, None]).all()
    assert cause in notes(volume)


@pytest.mark.parametrize("level", ["how", "dataset1/how", "dataset1/data1/how"])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("TXpower", np.where(OFF, 0, 250.0)),
        ("TXpower", np.where(OFF, 0.3, 250.0)),
        ("TXpower", np.where(OFF, np.nan, 250.0)),
        ("dataflag", np.where(OFF, 0x900, 0x100)),
    ],
)
def test_odim_rays_without_a_pulse(tmp_path, level, name, values):
    path = write_odim(tmp_path / "scan", (0.5,), edits={f"{level}/{name}": values}, codes=CLEAR)
    assert_only_the_sector_is_blind(read(path), name)


def test_odim_power_is_in_dbm_from_version_2_4(tmp_path):
    edits = {"Conventions": "ODIM_H5/V2_4", "how/TXpower": np.where(OFF, 40, 84.0)}
    volume = read(write_odim(tmp_path / "scan", edits=edits, codes=CLEAR))
    assert_only_the_sector_is_blind(volume, "transmitter was off")


def test_no_power_at_all_is_believed_unless_there_is_echo(tmp_path):
    edits = {"how/TXpower": np.zeros(36)}
    silent = read(write_odim(tmp_path / "scan", edits=edits, codes=CLEAR))
    assert not any(sweep.observed.any() for sweep in silent.sweeps)
    rain = CLEAR.copy()
    rain[:, :9] = 120
    volume = read(write_odim(tmp_path / "scan", edits=edits, codes=rain))
    assert volume.sweeps[0].observed.all() and "ignored, since there is echo" in notes(volume)


@pytest.mark.parametrize(
    ("level", "observed"),
    [
        ("how", [False, False]),
        ("dataset2/how", [True, False]),
        ("dataset1/data1/how", [False, True]),
    ],
)
def test_odim_malfunction_at_every_level(tmp_path, level, observed):
    edits = {"dataset1/how/malfunc": "False", f"{level}/malfunc": "True"}
    path = write_odim(tmp_path / "scan", edits=edits | {f"{level}/radar_msg": "TX\ntripped"})
    volume = read(path)
    assert [sweep.observed.any() for sweep in volume.sweeps] == observed
    assert [sweep.echo.any() for sweep in volume.sweeps] == observed
    assert '"TX tripped"' in notes(volume)
    assert all(sweep.echo.any() for sweep in read(path, ignore_fault_flags=True).sweeps)


def test_a_malfunction_of_another_moment_costs_only_that_moment(tmp_path):
    edits = {"dataset1/data2/how/malfunc": "True"}
    first, second = read(write_odim(tmp_path / "a", quantities=("DBZH", "ZDR"), edits=edits)).sweeps
    assert first.echo.any() and first.zdr_db is None and second.zdr_db is not None


@pytest.mark.parametrize("group", ["dataset1/quality1", "dataset1/data1/quality3"])
@pytest.mark.parametrize(
    ("attribute", "name", "bad", "good"),
    [
        ("how/task", "se.smhi.detector.beamblockage", 20, 250),
        ("how/task", "pl.imgw.quality.qi_total", 0, 200),
        ("what/quantity", "CBB", 250, 20),
        ("what/NAME", "sector_blanking", 255, 0),
    ],
)
def test_odim_quality_fields(tmp_path, group, attribute, name, bad, good):
    edits = {f"{group}/{attribute}": name, f"{group}/what/gain": 1 / 255}
    path = write_odim(tmp_path / "scan", (0.5,), edits=edits, codes=CLEAR)
    with h5py.File(path, "a") as file:
        file[f"{group}/data"] = CLEAR + np.where(OFF, bad, good).astype(np.uint8)[:, None]
    assert_only_the_sector_is_blind(read(path), name)


def test_a_quality_index_that_rates_only_echo_leaves_clear_air_clear(tmp_path):
    codes = CLEAR.copy()
    codes[3, 5] = 144
    path = write_odim(tmp_path / "scan", quantities=("DBZH", "QIND"), codes=codes)
    assert read(path).sweeps[0].observed.all()


@pytest.mark.parametrize(
    "rayinfo", [{"txpower": ~OFF * 32000}, {"dataflag": OFF * 0x800}, {"dataflag": OFF * 0x600}]
)
def test_rainbow_rays_without_a_pulse(tmp_path, rayinfo):
    assert_only_the_sector_is_blind(read(write_rainbow(tmp_path / "a", rayinfo=rayinfo)), *rayinfo)


def test_rainbow_faults_void_a_sweep_and_warnings_do_not(tmp_path):
    path = write_rainbow(tmp_path / "scan")
    data = path.read_bytes()
    for tag, usable in ((b"txwarningstat", True), (b"txfaultstat", False)):
        path.write_bytes(
            data.replace(b"2.0</posangle>", b"2.0</posangle><%b>BAD</%b>" % (tag, tag))
        )
        volume = read(path)
        assert [sweep.observed.any() for sweep in volume.sweeps] == [True, usable]
        assert tag.decode() in notes(volume)


@pytest.mark.parametrize(("bit", "keeps_echo"), [(0, True), (1, True), (6, False), (7, False)])
def test_furuno_quality_bits(tmp_path, bit, keeps_echo):
    quality = np.full((36, 20), 0b111100)
    quality[2:5] |= 1 << bit
    (sweep,) = read(write_furuno(tmp_path / "scan", quality=quality)).sweeps
    assert sweep.echo[3, 5] == keeps_echo
    assert (sweep.observed == (quality == 0b111100) | sweep.echo).all()


@pytest.mark.parametrize(
    "column", [{"tx_power": ~OFF * 8e4}, {"sdp_flag-PWR": ~OFF}, {"sector_blanking": OFF}]
)
def test_gamic_ray_headers(tmp_path, column):
    assert_only_the_sector_is_blind(read(write_gamic(tmp_path / "scan", **column)), *column)


GATES_OFF = np.repeat(OFF_TWICE[:, None], 20, axis=1).astype(np.int8)
CFRADIAL_FLAGS = {
    "measured_transmit_power_h": (("time",), np.where(OFF_TWICE, 31, 84.0), {"units": "dBm"}),
    "radar_measured_transmit_power_h": (("time",), np.where(OFF_TWICE, -9999, 84.0)),
    "antenna_transition": (("time",), OFF_TWICE.astype(np.int8)),
    "n_samples": (("time",), ~OFF_TWICE * 64),
    "spot_blanking": (("time",), OFF_TWICE + 6),
    "qc": (
        ("time", "range"),
        1 + 4 * GATES_OFF,
        {"flag_masks": [1, 4], "flag_meanings": "a blanked"},
    ),
    "kind": (
        ("time", "range"),
        GATES_OFF,
        {"flag_values": [0, 1], "flag_meanings": "not_blocked beam_blocked"},
    ),
    "qc_DBZ": (("time", "range"), 2 * GATES_OFF, {"bit_2_description": "Transmitter off"}),
    "CBB": (("time", "range"), 0.1 + 0.8 * GATES_OFF),
}


@pytest.mark.parametrize("name", CFRADIAL_FLAGS)
def test_cfradial_flags(tmp_path, name):
    path = write_cfradial(tmp_path / "scan", **{name: CFRADIAL_FLAGS[name]})
    assert_only_the_sector_is_blind(read(path), name)


def test_a_power_sensor_that_reports_now_and_then_blanks_nothing(tmp_path):
    power = (("time",), np.where(np.arange(72) % 2, -9999, 84.0), {"units": "dBm"})
    volume = read(write_cfradial(tmp_path / "scan", measured_transmit_power_h=power))
    assert all(sweep.observed.all() for sweep in volume.sweeps)


@pytest.mark.parametrize("words", ["unblocked", "no_beam_blockage", "partially blocked", "clutter"])
def test_flags_about_something_else(words):
    assert effect_of(words) is None and effect_of("Sector blanked") is Effect.DISCARD


@pytest.mark.parametrize(("status", "clear_air"), [(0b00101, True), (0b00010, False)])
def test_iris_critical_fault(tmp_path, pyart, status, clear_air):
    data = bytearray(Path(pyart.testing.SIGMET_PPI_FILE).read_bytes())
    struct.pack_into("<I", data, 6144 + 228, status)
    (tmp_path / "scan").write_bytes(data)
    assert ("critical fault" not in notes(read(tmp_path / "scan"))) == clear_air


def test_declared_sectors_by_radar_and_elevation(tmp_path):
    sectors = [
        {"from_deg": 350, "to_deg": 40, "radar": "ISKEF", "max_elevation_deg": 0.5},
        {"from_deg": 100, "to_deg": 110},
        {"from_deg": 200, "to_deg": 300, "radar": "another"},
    ]
    volume = read(write_odim(tmp_path / "scan"), blanked_sectors=sectors)
    assert [blind_rays(sweep) for sweep in volume.sweeps] == [[0, 1, 2, 3, 7, 10, 35], [7, 10]]
    assert [sweep.echo.any() for sweep in volume.sweeps] == [False, True]
    assert "350 to 40" in notes(volume) and "200" not in notes(volume)
    with pytest.raises(ValidationError, match="0 to 360"):
        BlankedSector(from_deg=10, to_deg=10)


def rain(first_deg, last_deg, fade_deg=0):
    """Echo 30 km out all round, but for a sector, toward which it may thin out."""
    azimuth = np.arange(360)
    outside = (azimuth - first_deg) % 360 >= (last_deg - first_deg) % 360
    apart_deg = np.minimum((first_deg - azimuth) % 360, (azimuth - last_deg + 1) % 360)
    reach = 60 * outside * np.minimum(apart_deg / max(fade_deg, 1), 1)
    return np.where(np.arange(80) < reach[:, None], 110, 0).astype(np.uint8)


def test_an_empty_sector_with_sharp_edges(tmp_path):
    volume = read(write_odim(tmp_path / "scan", codes=rain(350, 25)))
    assert "azimuths 350 to 25 are empty in every sweep" in notes(volume)
    assert blind_rays(volume.sweeps[1]) == [*range(25), *range(350, 360)]
    single = read(write_odim(tmp_path / "scan", (0.5,), codes=rain(350, 25)))
    assert "empty in every sweep" in notes(single) and single.sweeps[0].observed.all()


@pytest.mark.parametrize("codes", [rain(100, 140, fade_deg=25), rain(30, 10), rain(100, 101)])
def test_weather_that_thins_out_or_a_lone_shower_is_no_blanking(tmp_path, codes):
    volume = read(write_odim(tmp_path / "scan", codes=codes))
    assert not volume.notes and volume.sweeps[0].observed.all()


def test_a_sector_with_echo_aloft_is_no_blanking(tmp_path):
    path = write_odim(tmp_path / "scan", codes=rain(350, 25))
    with h5py.File(path, "a") as file:
        file["dataset2/data1/data"][...] = rain(100, 101)
    assert not read(path).notes


def test_a_vent_in_a_blanked_sector_is_not_observed(tmp_path):
    angles, clear, east = (0.5, 2, 4, 7, 11, 16), np.zeros((360, 80), np.uint8), (64, -22.1, 100)
    off = {"how/TXpower": np.where(abs(np.arange(360) - 90) < 40, 0, 250.0)}
    for edits, state in (({}, "none"), (off, "not_observed")):
        path = write_odim(tmp_path / "scan", angles, edits=edits, codes=clear)
        assert ashradar.retrieve(path, vent=east).rows[0]["state"] == state


def test_reflectivity_filled_in_as_no_echo_where_velocity_shows_echo(tmp_path):
    both = np.full((72, 20), -32768, np.int16)
    both[5:9] = both[41:45] = 1500
    lost = both.copy()
    lost[36:] = -32768
    coding = {"scale_factor": 0.01, "_FillValue": -32768}
    fields = {"DBZ": cfradial_field(lost, **coding), "VEL": cfradial_field(both, **coding)}
    volume = read(write_cfradial(tmp_path / "scan", **fields))
    assert len(volume.sweeps) == 1 and "no reflectivity in the sweeps at 2 degrees" in notes(volume)
