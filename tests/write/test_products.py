import hashlib
import json
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import ashradar
from ashlut.table import default_table
from ashradar.process import steps
from ashradar.radar.geometry import beam_position_m
from ashradar.readers.quiet import import_pyart, import_quietly


@pytest.fixture(scope="module")
def source(sample_data):
    return sorted((sample_data / "volumes").iterdir())[4]


@pytest.fixture(scope="module")
def result(source, sample_data):
    return ashradar.retrieve(source, config=sample_data / "site.toml", no_plots=True)


@pytest.fixture(scope="module")
def files(result, tmp_path_factory):
    return steps.write_products(result, tmp_path_factory.mktemp("out"), result.settings)


def assert_cf(*paths):
    checker = Path(sys.executable).with_name("compliance-checker")
    command = [checker, "--test=cf:1.8", "--criteria=strict", *paths]
    checked = subprocess.run(command, capture_output=True, text=True, check=False)
    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_files_hold_what_the_python_result_holds(result, files):
    with xr.open_datatree(files[0]) as polar, xr.open_dataset(files[1]) as grid:
        xr.testing.assert_identical(grid, result.grid)
        for name in result.polar.children:
            xr.testing.assert_allclose(polar[name].to_dataset(), result.polar[name].to_dataset())


def test_the_declared_variables_and_units(result):
    sweep = result.polar["sweep_0"]
    assert {
        name: sweep[name].units for name in sweep.data_vars if "units" in sweep[name].attrs
    } == {
        "sweep_fixed_angle": "degrees",
        "reflectivity": "dBZ",
        "differential_reflectivity": "dB",
        "cross_correlation_ratio": "1",
        "specific_differential_phase": "degrees km-1",
        "ash_reflectivity": "dBZ",
        "rain_attenuation": "dB",
        "path_attenuation": "dB",
        "ash_concentration": "g m-3",
        "ash_concentration_p05": "g m-3",
        "ash_concentration_p95": "g m-3",
        "ashfall_rate": "kg m-2 h-1",
    }
    assert sweep.ash_class.flag_meanings.split()[5] == "coarse_moderate"
    assert sweep.ash_coating.flag_meanings == "unknown dry possibly_icy possibly_wet"
    assert sweep.status.flag_meanings.startswith("not_observed no_echo ash weather clutter")
    grid = result.grid
    assert grid.ash_concentration.dims == ("time", "z", "y", "x")
    for name in ("ash_column_mass", "echo_top", "ashfall_rate", "status", "detection_limit"):
        assert grid[name].dims == ("time", "y", "x")
    assert grid.total_mass.item() == pytest.approx(result.rows[0]["total_mass_kg"], rel=1e-4)


def test_the_grid_is_cf(files):
    assert_cf(files[1])


@pytest.mark.filterwarnings("ignore::UserWarning:xradar", "ignore::FutureWarning:xradar")
def test_xradar_opens_the_polar_file(result, files):
    with import_quietly("xradar").io.open_cfradial2_datatree(files[0]) as tree:
        located = tree.xradar.georeference()["sweep_3"].ds
        ash = located.status == 2
        assert ash.any()
        assert float(located.z.where(ash).max()) <= result.rows[0]["plume_top_m"]
        assert located.reflectivity.max() == pytest.approx(
            np.nanmax(result.volume.sweeps[3].reflectivity_dbz), abs=0.01
        )


def test_the_polar_file_has_what_xradar_lists_as_required_by_cfradial_2(files):
    model = import_quietly("xradar.model")
    with netCDF4.Dataset(files[0]) as file:
        assert set(model.required_global_attrs) <= set(file.ncattrs())
        assert model.required_root_vars <= set(file.variables)
        assert file["altitude"].positive == "up"
        for name in file["sweep_group_name"][:]:
            assert model.required_sweep_metadata_vars <= set(file[name].variables)
            gates = file[name]["range"]
            assert set(model.range_attrs) <= set(gates.ncattrs())
            assert gates.spacing_is_constant == "true"
            assert gates.meters_to_center_of_first_gate + gates.meters_between_gates == gates[1]


def test_xradar_places_the_gates_however_the_product_was_opened(result, files):
    import_quietly("xradar")
    sweep = result.volume.sweeps[3]
    top_m = beam_position_m(sweep.range_m[-1], sweep.elevation_deg.max())[1]
    with xr.open_datatree(files[0]) as tree:
        located = [each.copy().xradar.georeference()["sweep_3"] for each in (tree, result.polar)]
    with xr.open_dataset(files[0], group="sweep_3") as alone:
        located.append(alone.xradar.georeference())
    for each in located:
        assert float(each.z.max()) == pytest.approx(top_m + result.volume.site.altitude_m, abs=5)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::PendingDeprecationWarning")
def test_pyart_plots_the_result_and_it_can_be_retrieved_again(result):
    radar = result.to_pyart()
    figure = Figure()
    display = import_pyart().graph.RadarDisplay(radar)
    display.plot("ash_concentration", 3, ax=figure.add_subplot(), fig=figure, colorbar_flag=False)
    assert display.plots[0].get_array().max() == result.polar["sweep_3"].ash_concentration.max()
    again = ashradar.retrieve(radar, config=result.settings)
    assert again.rows[0]["total_mass_kg"] == pytest.approx(
        result.rows[0]["total_mass_kg"], rel=0.01
    )


def test_a_product_says_how_to_make_it_again(result, source):
    for attributes in (result.grid.attrs, result.polar.attrs):
        digest = hashlib.sha256(source.read_bytes()).hexdigest()
        assert json.loads(attributes["inputs"]) == [{"name": source.name, "sha256": digest}]
        assert attributes["table_sha256"] == default_table("C").checksum
        assert json.loads(attributes["settings"])["vents"][0]["name"] == "Simulated Volcano"
        assert (attributes["format_version"], attributes["simulated"]) == ("1", "true")
        assert attributes["software_version"] == ashradar.__version__
        assert "SIMULATED" in attributes["title"]


def test_without_a_vent_the_product_says_that_all_echo_is_ash(source):
    result = ashradar.retrieve(source)
    assert "every echo is taken as ash" in result.grid.ash_detection
    sweep = result.polar["sweep_1"]
    np.testing.assert_array_equal(sweep.status == 2, sweep.reflectivity.notnull())


def test_a_failed_write_leaves_nothing(result, tmp_path, monkeypatch):
    def fail(result):
        raise OSError("no room")

    monkeypatch.setattr(steps, "grid_product", fail)
    with pytest.raises(OSError, match="no room"):
        steps.write_products(result, tmp_path, result.settings)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_several_volumes_are_not_merged(sample_data):
    with pytest.raises(ashradar.InputError, match="10 volumes"):
        ashradar.read(sample_data / "volumes")


def test_every_real_case_runs_and_gives_a_cf_grid(cli, corpus, tmp_path):
    lines = (corpus / "MANIFEST.tsv").read_text().splitlines()[1:]
    cases = {}
    for name, _, band, _, peak_dbz, note, *_ in (line.split("\t") for line in lines):
        if peak_dbz:
            flags = ("--band", "S" if "S band" in note else "C") if band == "absent" else ()
            cases.setdefault(flags, {}).setdefault(name.split("/")[0], []).append(float(peak_dbz))

    for flags, peaks in cases.items():
        done = cli("run", *(corpus / case for case in peaks), *flags, "--no-plots", "-o", tmp_path)
        assert done.returncode == 0, done.stderr

    found = {}
    for path in tmp_path.rglob("*_polar.nc"):
        with xr.open_datatree(path) as polar:
            first_input = json.loads(polar.inputs)[0]["name"]
            case = next(corpus.glob(f"*/{first_input}")).parent.name
            peak_dbz = np.nanmax([sweep.reflectivity.max() for sweep in polar.children.values()])
            found[case] = max(found.get(case, -np.inf), peak_dbz)
    expected = {case: max(dbz) for peaks in cases.values() for case, dbz in peaks.items()}
    assert found == pytest.approx(expected, abs=0.1)
    assert_cf(*{path.parents[1].name: path for path in tmp_path.rglob("*_grid.nc")}.values())
