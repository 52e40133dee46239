import numpy as np
import pytest

from ashradar.errors import IncompleteError, InputError
from ashradar.radar.volume import Site
from ashradar.readers.memory import from_object
from ashradar.settings.model import Settings
from reader_files import (
    NOON,
    assert_pattern,
    cfradial_field,
    pattern,
    read,
    write_cfradial,
    write_odim,
)

pytestmark = pytest.mark.filterwarnings(
    "ignore:::pyart", "ignore:::xradar", "ignore:::xarray", "ignore:Py-ART"
)

BOTH_SWEEPS = np.tile(pattern(), (2, 1))


@pytest.fixture
def cfradial(tmp_path):
    return lambda **changes: read(write_cfradial(tmp_path / "scan", **changes))


@pytest.mark.parametrize("model", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"])
def test_a_plain_volume_whole_and_cut_short(tmp_path, model):
    path = write_cfradial(tmp_path / "scan", model)
    volume = read(path)
    assert (volume.site, volume.time, volume.band) == (Site("etna", 37.5, 15, 14), NOON, "X")
    assert [sweep.fixed_angle_deg for sweep in volume.sweeps] == [0.5, 2]
    assert_pattern(volume.sweeps[1], blind_ray=False)
    data = path.read_bytes()
    for size in (200, len(data) // 2, len(data) - 8):
        path.write_bytes(data[:size])
        with pytest.raises(IncompleteError):
            read(path)


@pytest.mark.parametrize("frequency", [9.4, 9400.0, 9.4e9])
def test_the_frequency_in_any_unit(cfradial, frequency):
    assert cfradial(frequency=((), frequency)).frequency_ghz == pytest.approx(9.4)


PACKING = {"scale_factor": 0.5, "add_offset": -32.0}
AS_VALUES = np.where(BOTH_SWEEPS == 255, np.nan, BOTH_SWEEPS * 0.5 - 32)


@pytest.mark.parametrize(
    "field",
    [
        cfradial_field(BOTH_SWEEPS, _FillValue=255, _Undetect=0, **PACKING),
        cfradial_field(BOTH_SWEEPS, _FillValue=255, **PACKING),
        cfradial_field(BOTH_SWEEPS.view(np.int8), _FillValue=-1, _Unsigned="true", **PACKING),
        cfradial_field(AS_VALUES, _FillValue=np.nan),
        cfradial_field(np.where(AS_VALUES == -32, -327.68, np.nan_to_num(AS_VALUES, nan=9.97e36))),
        cfradial_field(np.where(AS_VALUES == -32, -9999, AS_VALUES), _FillValue=-9999),
        cfradial_field(
            np.where(AS_VALUES == -32, 0, 10 ** (AS_VALUES / 10)), _FillValue=0, units="mm6 m-3"
        ),
    ],
    ids=["undetect", "code 0", "unsigned", "floor", "undeclared fills", "NaN padding", "linear"],
)
def test_three_states_wherever_the_writer_kept_them(cfradial, field):
    assert_pattern(cfradial(DBZ=field).sweeps[0])


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_a_mask_written_without_a_fill_value_is_no_echo(cfradial, dtype):
    values = np.where(BOTH_SWEEPS == 144, 40, 9.969209968386869e36).astype(dtype)
    assert_pattern(cfradial(DBZ=cfradial_field(values)).sweeps[0], blind_ray=False)


def test_rays_of_different_lengths_and_spacings(cfradial):
    counts = np.repeat(np.int32([20, 10]), 36)
    counts[7] = 0
    starts = (np.cumsum(counts) - counts).astype(np.int32)
    points = np.full(counts.sum(), -9999, np.float32)
    points[starts[[3, 39]] + 5] = 40
    low, high = cfradial(
        n_points=points.size,
        DBZ=cfradial_field(points, _FillValue=-9999),
        ray_n_gates=(("time",), counts),
        ray_start_index=(("time",), starts),
        ray_start_range=(("time",), np.repeat([250.0, 50.0], 36)),
        ray_gate_spacing=(("time",), np.repeat([500.0, 100.0], 36)),
    ).sweeps
    assert_pattern(low)
    assert_pattern(high, blind_ray=False)
    assert (low.range_m[-1], high.range_m[-1]) == (9750, 950)


def test_rays_in_transit_or_without_a_direction_go_and_those_without_a_time_stay(cfradial):
    elevations, azimuths = np.repeat([0.5, 2.0], 36), np.tile(np.arange(-175.0, 180, 10), 2)
    times = np.arange(72.0)
    elevations[36], azimuths[10], times[20] = 1.0, -9999, np.nan
    low, high = cfradial(
        elevation=(("time",), elevations),
        azimuth=(("time",), azimuths),
        time=(("time",), times, {"units": "seconds since 2024-05-01 12:00:00 0:00"}),
        antenna_transition=(("time",), np.int8(np.isin(np.arange(72), [36, 37]))),
    ).sweeps
    assert (low.azimuth_deg.size, high.azimuth_deg.size, low.azimuth_deg[0]) == (35, 35, 185)
    assert not np.isnat(low.time).any()


def test_a_blank_doppler_pass_is_not_clear_air(cfradial):
    values = np.full((72, 20), -9999.0)
    values[3, 5] = 40
    (sweep,) = cfradial(
        elevation=(("time",), np.full(72, 0.5)),
        DBZ=cfradial_field(values, _FillValue=-9999),
        VEL=cfradial_field(np.roll(values, 36, axis=0), _FillValue=-9999, units="m/s"),
    ).sweeps
    assert_pattern(sweep, blind_ray=False)


def test_an_rhi_that_turns_its_azimuth_at_the_zenith(cfradial):
    (sweep, _) = cfradial(
        azimuth=(("time",), np.tile(np.repeat([10.0, 190.0], 18), 2)),
        elevation=(("time",), np.tile(90 - np.abs(np.arange(2.5, 180, 5) - 90), 2)),
        fixed_angle=(("sweep",), [10.0, 10.0]),
        attributes={"sweep_mode": "rhi"},
    ).sweeps
    assert (sweep.mode, set(sweep.azimuth_deg)) == ("rhi", {10})
    assert sweep.elevation_deg == pytest.approx(np.arange(2.5, 180, 5))


def test_a_field_is_known_by_its_standard_name(cfradial):
    field = cfradial_field(standard_name="equivalent_reflectivity_factor")
    assert cfradial(DBZ=None, echo=field).sweeps[0].field == "echo"
    with pytest.raises(InputError, match="--field"):
        cfradial(DBZ=None, echo=cfradial_field(units="dB"))


def test_simulated_data_says_so(cfradial):
    assert cfradial(attributes={"simulated": "true"}).simulated


def test_a_moving_radar_is_refused(cfradial):
    with pytest.raises(InputError, match="moved"):
        cfradial(latitude=(("time",), np.linspace(37, 37.2, 72)))


def test_version_2_as_xradar_writes_it(tmp_path, pyart, xradar):
    for name in ("CFRADIAL_PPI_FILE", "CFRADIAL_RHI_FILE"):
        source = getattr(pyart.testing, name)
        with xradar.io.open_cfradial1_datatree(source, first_dim="time") as tree:
            xradar.io.to_cfradial2(tree, tmp_path / name)
        first, second = (read(path, band="X") for path in (source, tmp_path / name))
        assert (second.format, second.site, second.time) == ("CfRadial 2", first.site, first.time)
        one, other = first.sweeps[0], second.sweeps[0]
        assert one.mode == other.mode == name[9:12].lower()
        assert np.sort(other.azimuth_deg) == pytest.approx(np.sort(one.azimuth_deg))
        np.testing.assert_array_equal(*(np.sort(s.reflectivity_dbz, None) for s in (one, other)))


def test_a_radar_in_memory_is_read_and_left_alone(pyart):
    radar = pyart.testing.make_empty_ppi_radar(20, 36, 2)
    data = np.ma.masked_equal(AS_VALUES.astype(np.float32), -32)
    radar.add_field("reflectivity", {"data": data.copy(), "units": "dBZ"})
    volume = from_object(radar, Settings(radar={"band": "C"}))
    assert_pattern(volume.sweeps[1])
    volume.sweeps[1].reflectivity_dbz[:] = 0
    np.testing.assert_array_equal(radar.fields["reflectivity"]["data"].data, data.data)
    with pytest.raises(InputError, match="--band"):
        from_object(radar, Settings())
    with pytest.raises(TypeError, match=r"pyart\.core\.Radar"):
        from_object(data, Settings())


def test_nan_as_the_only_gap_is_no_echo_as_far_as_any_echo_reaches(pyart):
    radar = pyart.testing.make_empty_rhi_radar(20, 36, 1)
    radar.add_field("DBZ", {"data": np.where(pattern() == 144, 40, np.nan)})
    (sweep,) = from_object(radar, Settings(radar={"band": "C"})).sweeps
    assert sweep.mode == "rhi"
    assert sweep.observed[:, :6].all() and not sweep.observed[:, 6:].any()


def test_a_tree_in_memory_keeps_three_states(tmp_path, xradar):
    with xradar.io.open_odim_datatree(write_odim(tmp_path / "scan")) as tree:
        volume = from_object(tree, Settings(radar={"band": "C"}))
    assert (len(volume.sweeps), volume.time) == (2, NOON)
    assert_pattern(volume.sweeps[1])
