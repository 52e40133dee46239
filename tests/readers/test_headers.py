"""Headers that disagree with the rays, impossible dates, and good files with unusual headers."""

import struct
from datetime import UTC, datetime, timedelta
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest

from ashradar.errors import IncompleteError, InputError
from ashradar.readers.formats import rainbow
from ashradar.readers.formats.stacked import fixed_levels_deg
from reader_files import (
    NOON,
    assert_pattern,
    cfradial_field,
    notes,
    pattern,
    read,
    read_all,
    write_cfradial,
    write_eec,
    write_furuno,
    write_imd,
    write_netcdf,
    write_odim,
    write_rainbow,
)

pytestmark = pytest.mark.filterwarnings("ignore:::pyart", "ignore:::xradar", "ignore:Py-ART")


@pytest.mark.parametrize("minutes", [2, 5, 60, 600])
def test_a_stale_nominal_time_merges_no_volumes(tmp_path, minutes):
    starts = [NOON + timedelta(minutes=minutes * i) for i in range(4)]
    stale = {"what/date": "20240501", "what/time": "120400"}
    paths = [write_odim(tmp_path / f"{i}", start=t, edits=stale) for i, t in enumerate(starts)]
    assert [(v.time, len(v.sweeps)) for v in read_all(*paths)] == [(t, 2) for t in starts]


def test_a_stale_nominal_time_merges_no_cycles_of_single_sweeps(tmp_path):
    paths = [
        write_odim(
            tmp_path / f"{cycle}-{angle}",
            (angle,),
            start=NOON + timedelta(seconds=300 * cycle + 30 * angle),
            edits={"what/time": "120000"},
        )
        for cycle in range(3)
        for angle in (1, 2, 3)
    ]
    assert [len(volume.sweeps) for volume in read_all(*paths)] == [3, 3, 3]


def test_one_sweep_with_a_wild_time_does_not_date_the_volume(tmp_path):
    for date in ("19700101", "20010101"):
        assert (
            read(write_odim(tmp_path / "a", edits={"dataset1/what/startdate": date})).time == NOON
        )


@pytest.mark.parametrize("date", ["0001-01-01", "1903-06-01", "1970-01-01", "2424-05-01"])
def test_impossible_dates_are_refused(tmp_path, date):
    groups = ("what/date", "dataset1/what/startdate", "dataset2/what/startdate")
    time = (("time",), np.arange(72.0), {"units": f"seconds since {date}T12:00:00Z"})
    scan = write_rainbow(tmp_path / "rainbow")
    scan.write_bytes(scan.read_bytes().replace(b"2024-05-01", date.encode()))
    odim = write_odim(tmp_path / "odim", edits=dict.fromkeys(groups, date.replace("-", "")))
    for path in (odim, scan, write_cfradial(tmp_path / "cfradial", time=time)):
        with pytest.raises(InputError, match="impossible"):
            read(path)


def test_a_scan_from_next_year_is_left_to_the_service(tmp_path):
    soon = datetime.now(UTC).replace(microsecond=0) + timedelta(days=400)
    assert read(write_odim(tmp_path / "scan", start=soon)).time == soon


@pytest.mark.parametrize(("flags", "hour"), [(0, 11), (0x400, 10), (0xC00, 12)])
def test_iris_local_and_daylight_time(tmp_path, pyart, flags, hour):
    data = bytearray(Path(pyart.testing.SIGMET_PPI_FILE).read_bytes())
    for at in (6144 + 100, 2 * 6144 + 24):
        struct.pack_into("<iH3h", data, at, 12 * 3600, flags, 2024, 5, 1)
    struct.pack_into("<h", data, 6144 + 178, -60)
    (tmp_path / "scan").write_bytes(data)
    assert read(tmp_path / "scan").time == NOON.replace(hour=hour)


def assert_two_elevations(volume):
    assert [(s.fixed_angle_deg, s.azimuth_deg.size) for s in volume.sweeps] == [(0.5, 36), (2, 36)]
    assert "declared as one sweep" in notes(volume)


def test_cfradial_with_all_elevations_in_one_sweep(tmp_path):
    limits = {"sweep_start_ray_index": ((), 0), "sweep_end_ray_index": ((), 71)}
    for changes in (limits, dict.fromkeys(limits)):
        volume = read(write_cfradial(tmp_path / "scan", **changes))
        assert_two_elevations(volume)
        assert_pattern(volume.sweeps[1], blind_ray=False)


def test_odim_with_all_elevations_in_one_dataset(tmp_path):
    edges = np.tile(np.arange(0.0, 360, 10), 2)
    how = {"elangles": np.repeat([0.5, 2.0], 36), "startazA": edges, "stopazA": edges + 10}
    edits = {f"dataset1/how/{name}": values for name, values in how.items()}
    volume = read(write_odim(tmp_path / "a", (0.5,), edits=edits, codes=np.tile(pattern(), (2, 1))))
    assert_two_elevations(volume)
    assert_pattern(volume.sweeps[1])


def test_an_antenna_that_wobbles_or_follows_the_horizon_made_one_sweep():
    azimuth, random = np.arange(360.0), np.random.default_rng(1)
    for elevation in (
        random.normal(1, 0.12, 360),
        random.choice([0.5, 0.9], 360),
        np.where(azimuth < 200, 0.5, 3.0),
        1 + 0.5 * np.sin(np.radians(azimuth)),
        np.maximum(0.5, 8 - azimuth / 4),
    ):
        assert fixed_levels_deg(elevation, azimuth).size < 2


def test_an_end_index_past_the_last_ray(tmp_path):
    ends = (("sweep",), np.int32([36, 399]))
    volume = read(write_cfradial(tmp_path / "scan", sweep_end_ray_index=ends))
    assert [sweep.azimuth_deg.size for sweep in volume.sweeps] == [36, 36]
    assert "past the last ray" in notes(volume)
    with pytest.raises(IncompleteError, match="no rays"):
        read(write_cfradial(tmp_path / "a", sweep_start_ray_index=(("sweep",), np.int32([0, 72]))))


def test_a_first_gate_that_differs_between_sweeps(tmp_path):
    starts = (("time",), np.repeat([250.0, 5250.0], 36))
    for spacing in ((("time",), np.full(72, 500.0)), None):
        path = write_cfradial(tmp_path / "scan", ray_start_range=starts, ray_gate_spacing=spacing)
        assert [s.range_m[:2].tolist() for s in read(path).sweeps] == [[250, 750], [5250, 5750]]


@pytest.mark.parametrize(("words", "first_m"), [((0, 500), 500), ((2, 125), 2125), ((0, 0), 30)])
def test_uf_gives_the_centre_of_its_first_gate(tmp_path, pyart, words, first_m):
    data = Path(pyart.testing.UF_FILE).read_bytes()
    old, new = (struct.pack(">4h", *start, 60, 667) for start in ((0, 0), words))
    (tmp_path / "scan").write_bytes(data.replace(old, new))
    assert read(tmp_path / "scan").sweeps[0].range_m[0] == first_m


def test_sweeps_that_lack_reflectivity_are_named(tmp_path):
    edits = {f"dataset{i}/data1/what/quantity": "VRADH" for i in (2, 3, 4)}
    volume = read(write_odim(tmp_path / "scan", (0.5, 0.5, 9, 15), edits=edits))
    assert "no reflectivity in the sweeps at 9, 15 degrees" in notes(volume)
    assert "only 2 of the 5" in notes(read(write_odim(tmp_path / "a", edits={"how/scan_count": 5})))


def test_a_dataset_that_was_never_filled_costs_only_itself(tmp_path):
    with h5py.File(path := write_odim(tmp_path / "scan"), "a") as file:
        file.create_group("dataset3/data1")
    assert len(read(path).sweeps) == 2 and "no gates in dataset3" in notes(read(path))


@pytest.mark.parametrize("evidence", [{"how/_modification_program": "xradar"}, {"how/rpm": 0.6}])
def test_a_sector_that_lost_its_azimuths(tmp_path, evidence):
    with pytest.raises(InputError, match="a sector whose angles are lost"):
        read(write_odim(tmp_path / "scan", edits=evidence))
    assert "10 degrees apart under a beam of 0.9" in read(write_odim(tmp_path / "scan")).notes[0]


def test_rainbow_with_two_groups_of_defaults(tmp_path):
    path = write_rainbow(tmp_path / "a", extra='<pargroup refid="x"><numele>9</numele></pargroup>')
    assert len(read(path).sweeps) == 2 and "of the 9" not in notes(read(path))


def test_furuno_version_4(tmp_path):
    assert_pattern(read(write_furuno(tmp_path / "scan", 4)).sweeps[0], blind_ray=False)


def test_imd_sweeps_make_a_volume(tmp_path):
    volume = read(write_imd(tmp_path / "a.nc"), write_imd(tmp_path / "a.nc.1", 1))
    assert (volume.time, volume.band, volume.site.altitude_m) == (NOON, "S", 82)
    assert [(s.fixed_angle_deg, s.range_m[0]) for s in volume.sweeps] == [(0.5, 1000), (2, 1000)]
    assert_pattern(volume.sweeps[1], blind_ray=False)


def test_mdv_without_compression(tmp_path, pyart):
    data = bytearray(Path(pyart.testing.MDV_PPI_FILE).read_bytes())
    gates, rays = struct.unpack_from(">2i", data, 1024 + 36)
    codes = np.zeros((rays, gates), ">u2")
    codes[3, 5] = 80
    struct.pack_into(">2i", data, 1024 + 60, len(data), codes.nbytes)
    struct.pack_into(">i", data, 1024 + 108, 0)
    struct.pack_into(">4f", data, 1024 + 228, 0.5, 0, 0, 0)
    (tmp_path / "scan").write_bytes(data + codes.tobytes())
    assert_pattern(read(tmp_path / "scan").sweeps[0], blind_ray=False)


def test_cfradial_2_with_other_names_for_its_coordinates(tmp_path):
    site = {"latitude": ((), 37.5), "longitude": ((), 15.0), "altitude": ((), 14.0)}
    with netCDF4.Dataset(path := write_netcdf(tmp_path / "scan", {}, site, {}), "a") as file:
        group = file.createGroup("sweep_0001")
        group.createDimension("time", 36)
        group.createDimension("range", 20)
        group.createVariable("range_km", "f4", "range")[:] = 0.25 + np.arange(20) / 2
        for name, values in (("azimuth_deg", np.arange(36) * 10), ("tilt", 2), ("time", 0)):
            group.createVariable(name, "f4", "time")[:] = values
        group["tilt"].standard_name = "ray_elevation_angle"
        group["time"].units = "seconds since 2024-05-01T12:00:00Z"
        group.createVariable("DBZ", "f4", ("time", "range"), fill_value=-99)[3, 5] = 40
    (sweep,) = read(path, band="C").sweeps
    assert (sweep.fixed_angle_deg, sweep.range_m[0], sweep.azimuth_deg[3]) == (2, 250, 30)
    assert_pattern(sweep, blind_ray=False)


@pytest.mark.parametrize("name", ["Filtered_Intensity(Horizontal)", "Echo_Strength"])
def test_eec_reflectivity_under_another_name(tmp_path, name):
    paths = [
        write_eec(tmp_path / "z", name, Units="dBz"),
        write_eec(tmp_path / "d", "Differential_Reflectivity(Horizontal)", 1.5, Units="dBz"),
    ]
    volume = read(*paths, band="C")
    assert_pattern(volume.sweeps[0])
    assert volume.sweeps[0].zdr_db[3, 5] == 1.5
    assert f"{name} is taken as the reflectivity, by its units" in notes(volume)


def test_of_unknown_fields_in_dbz_the_likeliest_is_chosen(tmp_path):
    fields = dict.fromkeys(("noise", "raw_h", "power_h"), cfradial_field())
    assert read(write_cfradial(tmp_path / "scan", DBZ=None, **fields)).sweeps[0].field == "power_h"


@pytest.mark.parametrize("mode", ["r", "r+"])
@pytest.mark.parametrize("write", [write_odim, write_cfradial])
def test_a_file_that_this_process_has_open(tmp_path, write, mode):
    with h5py.File(path := write(tmp_path / "scan"), mode) as theirs:
        assert_pattern(read(path).sweeps[0], blind_ray=write is write_odim)
        assert list(theirs)


def test_our_own_mistake_is_not_called_damage(tmp_path, monkeypatch):
    monkeypatch.setattr(rainbow, "_blobs", lambda *_: [].get)
    with pytest.raises(InputError, match=r"does not understand \(AttributeError") as caught:
        read(write_rainbow(tmp_path / "scan"))
    assert "damaged" not in caught.value.cause


def test_phase_and_nyquist_velocity(tmp_path):
    def sweep(edits):
        moments = ("DBZH", "VRADH", "PHIDP", "KDP")
        return read(write_odim(tmp_path / "scan", quantities=moments, edits=edits)).sweeps[0]

    assert (sweep({}).phidp_deg[3, 5], sweep({}).kdp_deg_km[3, 5]) == (40, 40)
    assert (sweep({}).nyquist_m_s, sweep({"dataset1/how/NI": 24.0}).nyquist_m_s) == (None, 24)
    staggered = sweep({"how/highprf": 1200, "how/lowprf": 900})
    assert staggered.nyquist_m_s == pytest.approx(0.0533 * 3600 / 4)
    radians = cfradial_field(np.full((72, 20), np.pi / 2), units="radians")
    velocity = {"VEL": cfradial_field(), "nyquist_velocity": (("time",), np.repeat([8, 16.0], 36))}
    last = read(write_cfradial(tmp_path / "scan", PHIDP=radians, **velocity)).sweeps[1]
    assert (last.phidp_deg[0, 0], last.nyquist_m_s) == pytest.approx((90, 16))
