import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ashradar.errors import IncompleteError, InputError
from ashradar.radar.volume import Site
from reader_files import NOON, assert_pattern, notes, pattern, read, write_odim

WHAT, WHERE, HOW = "dataset1/data1/what", "dataset1/where", "dataset1/how"


@pytest.fixture
def odim(tmp_path):
    def make(edits=None, radar=None, **options):
        return read(write_odim(tmp_path / "scan", edits=edits, **options), **radar or {})

    return make


def test_a_plain_volume(odim):
    volume = odim()
    assert (volume.site, volume.time) == (Site("iskef", 64, -22.5, 47), NOON)
    assert (volume.band, volume.beam_width_deg, notes(volume)) == ("C", 0.9, "")
    assert not volume.simulated
    sweep = volume.sweeps[1]
    assert_pattern(sweep)
    assert (sweep.range_m[0], sweep.azimuth_deg[0], sweep.elevation_deg[0]) == (1250, 5, 2)
    assert sweep.time[0] == np.datetime64("2024-05-01T12:00:20.250")


@pytest.mark.parametrize(
    "edits",
    [
        {"how/wavelength": 0.0533},
        {f"{HOW}/wavelength": 5.33},
        {"how/frequency": 5.625e9},
        {"how/wavelength": 0.0, "how/frequency": 5625.0},
    ],
)
def test_the_wavelength_is_found_in_any_place_and_unit(odim, edits):
    assert odim({"how/wavelength": None} | edits).frequency_ghz == pytest.approx(5.625, abs=0.01)


@pytest.mark.parametrize("wavelength", [None, 0.0, -9999.0, 533.0, "n/a"])
def test_a_band_is_never_guessed(odim, wavelength):
    with pytest.raises(InputError, match="--band"):
        odim({"how/wavelength": wavelength})
    assert odim({"how/wavelength": wavelength}, {"band": "X"}).band == "X"


@pytest.mark.parametrize("edits", [{"where/lat": None}, {"where/lat": 0.0, "where/lon": 0.0}])
def test_a_position_is_never_guessed(odim, edits):
    with pytest.raises(InputError, match="--site=LAT,LON,ALT_M"):
        odim(edits)
    site = odim(edits, {"latitude": 1, "longitude": 2, "altitude_m": 3}).site
    assert site == Site("iskef", 1, 2, 3)


def test_settings_overrule_the_file_and_say_so(odim):
    agreeing = odim(radar={"band": "C", "altitude_m": 47})
    assert (round(agreeing.frequency_ghz, 3), notes(agreeing)) == (5.625, "")
    volume = odim(radar={"band": "X", "beam_width_deg": 2, "name": "Keflavík 2"})
    assert (volume.band, volume.beam_width_deg, volume.site.name) == ("X", 2, "Keflavik-2")
    assert len(notes(volume).splitlines()) == 2


def test_a_missing_beam_width_is_assumed_with_a_note(odim):
    volume = odim({"how/beamwidth": None})
    assert volume.beam_width_deg == 1
    assert "--beam-width" in volume.notes[0]


@pytest.mark.parametrize(
    ("version", "rstart", "first_m"),
    [("2_3", 1.0, 1250), ("2_4", 1000.0, 1250), ("2_4", 15.0, 265)],
)
def test_rstart_is_an_edge_in_km_then_in_m(odim, version, rstart, first_m):
    volume = odim({"Conventions": f"ODIM_H5/V{version}", f"{WHERE}/rstart": rstart})
    assert volume.sweeps[0].range_m[0] == first_m


STARTS = (np.arange(36) * 10.0 - 4) % 360


@pytest.mark.parametrize(
    ("edits", "first_two"),
    [
        ({f"{HOW}/astart": -5.0}, [0, 10]),
        ({f"{HOW}/startazA": STARTS, f"{HOW}/stopazA": (STARTS + 10) % 360}, [1, 11]),
        ({f"{HOW}/stopazA": STARTS, f"{HOW}/startazA": (STARTS + 10) % 360}, [1, 11]),
        ({f"{HOW}/startazA": STARTS}, [1, 11]),
        ({f"{HOW}/azangles": ",".join(f"{a}:{a + 10}" for a in STARTS)}, [1, 11]),
        ({f"{HOW}/startazA": np.zeros(36), f"{HOW}/stopazA": np.zeros(36)}, [5, 15]),
        ({f"{WHERE}/startaz": 324.0, f"{WHERE}/stopaz": 36.0}, [325, 327]),
    ],
)
def test_azimuths_are_true_centres(odim, edits, first_two):
    azimuth_deg = odim(edits).sweeps[0].azimuth_deg
    assert azimuth_deg[:2] == pytest.approx(first_two)
    assert 0 <= azimuth_deg.min() <= azimuth_deg.max() < 360


def test_a_sector_is_never_spread_over_the_circle(odim):
    with pytest.raises(InputError, match="sector without its limits"):
        odim({"what/object": "AZIM"})


def test_a_whole_turn_that_overshoots_is_no_sector(odim):
    edits = {f"{WHERE}/startaz": 10.0, f"{WHERE}/stopaz": 14.0}
    assert odim(edits, codes=pattern(360)).sweeps[0].azimuth_deg[-1] == 359.5


def test_negative_repeated_and_vertical_elevations(odim):
    sweeps = odim({f"{HOW}/elangles": np.full(36, 359.75)}, angles=(359.8, 1, 1, 90)).sweeps
    assert [s.fixed_angle_deg for s in sweeps] == pytest.approx([-0.2, 1, 1, 90])
    assert [s.mode for s in sweeps] == ["ppi", "ppi", "ppi", "vertical"]
    assert (sweeps[0].elevation_deg == -0.25).all()


ELEVATIONS = np.arange(36) * 3.0 - 1


@pytest.mark.parametrize(
    "angles",
    [
        {f"{HOW}/elangles": ELEVATIONS},
        {f"{WHERE}/angles": ELEVATIONS},
        {f"{HOW}/startelA": (ELEVATIONS - 1.5) % 360, f"{HOW}/stopelA": ELEVATIONS + 1.5},
    ],
)
def test_an_rhi(odim, angles):
    edits = {"what/object": "ELEV", f"{WHERE}/elangle": None, f"{WHERE}/az_angle": 95.0}
    (sweep,) = odim(edits | angles, angles=(0,)).sweeps
    assert (sweep.mode, sweep.fixed_angle_deg, set(sweep.azimuth_deg)) == ("rhi", 95, {95})
    assert sweep.elevation_deg == pytest.approx(ELEVATIONS)
    assert_pattern(sweep)


def test_coding_is_inherited_from_the_dataset(odim):
    coding = {"quantity": "DBZH", "gain": 0.5, "offset": -32.0, "nodata": 255.0, "undetect": 0.0}
    edits = {f"{WHAT}/{k}": None for k in coding} | {
        f"dataset1/what/{k}": v for k, v in coding.items()
    }
    assert_pattern(odim(edits).sweeps[0])


def test_one_code_for_both_gaps_means_no_echo(odim):
    codes = pattern()
    codes[7] = 0
    assert_pattern(odim({f"{WHAT}/nodata": 0.0}, codes=codes).sweeps[0], blind_ray=False)


@pytest.mark.parametrize("blind", [-9999.9, np.nan, 9.97e36])
@pytest.mark.parametrize("dtype", ["<f4", ">f8"])
def test_floating_point_data(odim, blind, dtype):
    values = np.full((36, 20), -88.8, dtype)
    values[3, 5], values[7] = 40, blind
    coding = {"gain": 1.0, "offset": 0.0, "nodata": -9999.9, "undetect": -88.8}
    assert_pattern(odim({f"{WHAT}/{k}": v for k, v in coding.items()}, codes=values).sweeps[0])


@pytest.mark.parametrize("dtype", [">u2", "<i2", "<i4"])
def test_wider_codes(odim, dtype):
    codes = pattern(dtype=np.dtype(dtype))
    assert_pattern(odim({f"{WHAT}/nodata": float(codes.max())}, codes=codes).sweeps[0])


def test_fields_are_looked_up_in_each_sweep(odim):
    edits = {"dataset2/data2/what/quantity": "VRADH", "dataset3/data1/what/quantity": "KDP"}
    edits["dataset3/data2/what/quantity"] = "WRADH"
    volume = odim(edits, angles=(1, 2, 3), quantities=("TH", "DBZH", "RHOHV"))
    assert [sweep.field for sweep in volume.sweeps] == ["DBZH", "TH"]
    assert "unfiltered" in notes(volume)
    assert volume.sweeps[0].rhohv[3, 5] == pytest.approx(0.9)
    assert [sweep.velocity_m_s is None for sweep in volume.sweeps] == [True, False]


def test_a_field_can_be_named(odim):
    assert odim(radar={"field": "th"}, quantities=("DBZH", "TH")).sweeps[0].field == "TH"
    with pytest.raises(InputError, match=r"no field named DBZX \(it holds DBZH\)"):
        odim(radar={"field": "DBZX"})


def test_moments_of_one_sweep_in_separate_datasets(odim):
    edits = {"dataset2/what/starttime": "120000", f"{WHAT}/quantity": "TH"}
    (sweep,) = odim(edits, angles=(1, 1)).sweeps
    assert sweep.field == "DBZH"


def test_simulated_data_says_so(odim):
    assert odim({"how/simulated": "True"}).simulated
    assert not odim({"how/simulated": "False"}).simulated


def test_a_composite_is_refused(odim):
    with pytest.raises(InputError, match="not a polar scan"):
        odim({"what/object": "COMP"})


RETYPINGS = {
    "drop": lambda value: None,
    "array": lambda value: np.array([value]),
    "text": lambda value: np.array(
        value if isinstance(value, bytes) else str(value).encode(), h5py.string_dtype()
    ),
    "number": lambda value: (
        np.float64(value) if not isinstance(value, bytes) or value.isdigit() else value
    ),
    "empty": lambda value: h5py.Empty("f"),
}


def attributes_of(path):
    with h5py.File(path) as file:
        found = dict(file.attrs)
        file.visititems(
            lambda n, item: found.update({f"{n}/{k}": v for k, v in item.attrs.items()})
        )
    return found


@settings(max_examples=100)
@given(data=st.data())
def test_attributes_dropped_or_retyped_give_the_right_volume_or_a_refusal(tmp_path, data):
    stored = attributes_of(write_odim(tmp_path / "scan"))
    changes = data.draw(
        st.dictionaries(
            st.sampled_from(sorted(stored)), st.sampled_from(sorted(RETYPINGS)), max_size=8
        )
    )
    edits = {key: RETYPINGS[how](stored[key]) for key, how in changes.items()}
    try:
        volume = read(write_odim(tmp_path / "scan", edits=edits))
    except InputError as error:
        assert {"drop", "empty"} & set(changes.values()), error
        assert "does not understand" not in error.cause
        return
    assert (volume.band, volume.site.latitude_deg) == ("C", 64)
    if "no gates in dataset" not in notes(volume):
        assert (volume.time, [s.fixed_angle_deg for s in volume.sweeps]) == (NOON, [0.5, 2])
    for sweep in volume.sweeps:
        assert_pattern(sweep)
        assert (sweep.range_m[0], sweep.azimuth_deg[0]) == (1250, 5)


@given(share=st.floats(0, 1, exclude_max=True))
def test_a_file_cut_anywhere_is_incomplete(tmp_path, share):
    data = write_odim(tmp_path / "scan").read_bytes()
    (tmp_path / "cut").write_bytes(data[: int(share * len(data))])
    with pytest.raises(IncompleteError, match="cut short"):
        read(tmp_path / "cut")


@pytest.mark.parametrize("undetect", [255.0, 254.0])
def test_clear_air_that_a_converter_stored_as_the_lowest_code_is_no_echo(odim, undetect):
    volume = odim({f"{WHAT}/undetect": undetect})
    assert_pattern(volume.sweeps[0], blind_ray=undetect != 255)
    assert "-32 dBZ is taken as no echo" in " ".join(volume.notes)


def test_an_even_echo_without_any_undetect_stays_echo(odim):
    volume = odim(codes=np.full((36, 20), 44, np.uint8))
    assert (volume.sweeps[0].reflectivity_dbz == -10).all()
    assert not notes(volume)


def test_nodata_in_place_of_undetect_is_not_observed_and_says_so(odim):
    volume = odim(codes=np.where(pattern() == 144, 144, 255).astype(np.uint8))
    assert volume.sweeps[0].observed.sum() == 1
    assert "clear air cannot be reported" in " ".join(volume.notes)


@pytest.mark.parametrize("field", ["RHOHV", "zdr", "VRADH"])
def test_another_moment_is_refused_as_the_reflectivity(odim, field):
    with pytest.raises(InputError, match=r"not a reflectivity.*--field"):
        odim(quantities=("DBZH", "RHOHV", "ZDR", "VRADH"), radar={"field": field})
