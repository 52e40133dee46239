"""Real files: the manifest's volumes and peaks, and agreement with Py-ART and xradar."""

import csv
import functools
import sys

import numpy as np
import pytest

from ashradar.errors import IncompleteError, InputError
from ashradar.readers.coerce import turn_deg
from ashradar.readers.files import probe
from ashradar.readers.memory import from_object
from ashradar.settings.model import Settings
from reader_files import assert_same_sweeps, read, read_all

pytestmark = pytest.mark.filterwarnings("ignore")  # the libraries have much to say about these

# The volumes in each case, and the sweeps with reflectivity in each of them.
CASES = {
    "odim_storms_s": (2, 14),
    "odim_sequence_c": (8, 12),
    "odim_per_sweep_c": (2, 5),
    "odim_dualpol_c": (1, 3),
    "odim_no_band": (1, 6),
    "odim_wavelength_in_m": (1, 5),
    "odim_mixed_gates": (1, 14),
    "odim_loose": (1, 14),
    "rainbow_x": (1, 14),
    "rainbow_per_moment_x": (1, 10),
    "rainbow_unfiltered_c": (1, 1),
    "nexrad_dualpol": (1, 11),
    "nexrad_legacy": (1, 14),
    "iris_c": (1, 10),
    "iris_rhi_c": (1, 2),
    "gamic_x": (1, 1),
    "uf_rhi_s": (1, 3),
    "cfradial_rhi_x": (1, 1),
    "cfradial_per_moment_c": (1, 1),
    "cfradial_ka": (1, 4),
    "cfradial_repeats": (1, 18),
    "eec_per_moment": (1, 1),
}


@functools.cache
def manifest(corpus, case):
    with (corpus / "MANIFEST.tsv").open() as file:
        rows = csv.DictReader(file, delimiter="\t")
        return {corpus / row["file"]: row for row in rows if row["file"].startswith(f"{case}/")}


def first_scan(corpus, case):
    return next(path for path, row in manifest(corpus, case).items() if row["peak_dbz"])


@pytest.mark.parametrize("case", CASES)
def test_volumes_and_peaks_are_the_manifests(corpus, case):
    rows = {path.name: row for path, row in manifest(corpus, case).items()}
    paths, band = manifest(corpus, case), next(iter(rows.values()))["band_in_file"].split()[0]
    if band == "absent":
        with pytest.raises(InputError, match="--band"):
            read_all(*paths)
    volumes = read_all(*paths, band="C" if band == "absent" else None)
    count, sweeps = CASES[case]
    assert [len(volume.sweeps) for volume in volumes] == [sweeps] * count
    assert len({volume.site for volume in volumes}) == 1
    assert sorted(source.name for volume in volumes for source in volume.sources) == sorted(rows)
    for volume in volumes:
        assert band in ("absent", volume.band)
        expected = max(float(rows[source.name]["peak_dbz"] or "-inf") for source in volume.sources)
        peak = max(sweep.reflectivity_dbz[sweep.echo].max(initial=-99) for sweep in volume.sweeps)
        assert peak == pytest.approx(expected, abs=0.01)
        assert all(sweep.observed[sweep.echo].all() for sweep in volume.sweeps)


def assert_same_gates(sweep, angles_deg, range_m, values):
    """Every echo of ours is theirs too, in the same place; what else they have is a floor."""
    ours_deg = sweep.elevation_deg if sweep.mode == "rhi" else sweep.azimuth_deg
    gates = sweep.range_m.size
    np.testing.assert_allclose(sweep.range_m, range_m[:gates], atol=0.5)
    near = np.abs(turn_deg(ours_deg[:, None], angles_deg)) < 0.02
    for ray, candidates in zip(sweep.reflectivity_dbz, near, strict=True):
        theirs = values[candidates, :gates]
        same = np.where(np.isnan(ray), ~(theirs > -10.4), np.abs(theirs - ray) < 0.01)
        assert same.all(axis=1).any()


@pytest.mark.parametrize(
    ("case", "engine", "field"),
    [
        ("odim_storms_s", "odim", "DBZH"),
        ("odim_per_sweep_c", "odim", "DBZH"),
        ("odim_dualpol_c", "odim", "DBZH"),
        ("odim_no_band", "odim", "DBZH"),
        ("rainbow_x", "rainbow", "DBZH"),
        ("rainbow_per_moment_x", "rainbow", "DBZH"),
        ("iris_c", "iris", "DBZH"),
        ("gamic_x", "gamic", "DBZH"),
    ],
)
def test_gates_agree_with_xradar(corpus, xradar, case, engine, field):
    path = first_scan(corpus, case)
    volume = read(path, band="C")
    with getattr(xradar.io, f"open_{engine}_datatree")(str(path)) as tree:
        assert volume.site.altitude_m == pytest.approx(float(tree["altitude"]))
        assert volume.site.latitude_deg == pytest.approx(float(tree["latitude"]))
        for node in (node for name, node in tree.children.items() if name.startswith("sweep")):
            angle_deg = float(node["sweep_fixed_angle"])
            (sweep,) = (s for s in volume.sweeps if abs(s.fixed_angle_deg - angle_deg) < 0.02)
            angles_deg = node["elevation" if sweep.mode == "rhi" else "azimuth"].values
            if case == "odim_storms_s":
                angles_deg = angles_deg - 0.5  # xradar ignores how/astart
            assert_same_gates(sweep, angles_deg, node["range"].values, node[field].values)
        from_tree = from_object(tree, Settings(radar={"band": "C"}))
    assert sum(s.echo.sum() for s in from_tree.sweeps) == sum(s.echo.sum() for s in volume.sweeps)


@pytest.mark.parametrize(
    "case", ["nexrad_dualpol", "uf_rhi_s", "cfradial_ka", "cfradial_rhi_x", "cfradial_repeats"]
)
def test_gates_agree_with_pyart(corpus, pyart, case):
    path = first_scan(corpus, case)
    volume, radar = read(path, band="C"), pyart.io.read(str(path), file_field_names=True)
    assert volume.site.altitude_m == pytest.approx(radar.altitude["data"][0])
    order = np.argsort([radar.time["data"][rays].min() for rays in radar.iter_slice()])
    for index, sweep in zip(order, volume.sweeps, strict=True):
        angles_deg = (radar.get_elevation if sweep.mode == "rhi" else radar.get_azimuth)(index)
        values = radar.get_field(index, sweep.field).filled(np.nan)
        assert_same_gates(sweep, angles_deg, radar.range["data"], values)
    from_radar = from_object(radar, Settings(radar={"band": "C"}))
    for ours, theirs in zip(volume.sweeps, from_radar.sweeps, strict=True):
        assert (ours.reflectivity_dbz > -10).sum() == (theirs.reflectivity_dbz > -10).sum()


def test_iris_rhi_agrees_with_pyart(corpus, pyart):
    """Not with xradar, which shifts this file's reflectivity by one ray."""
    path = first_scan(corpus, "iris_rhi_c")
    volume, radar = read(path), pyart.io.read(str(path))
    assert volume.site.altitude_m == 157
    for index, sweep in enumerate(volume.sweeps):
        values = radar.get_field(index, "reflectivity").filled(np.nan)
        assert_same_gates(sweep, radar.get_elevation(index), radar.range["data"] + 150, values)


def test_eec_and_old_nexrad_agree_with_pyart(corpus, pyart):
    path = first_scan(corpus, "eec_per_moment")
    (sweep,), radar = read(path, band="C").sweeps, pyart.aux_io.read_edge_netcdf(str(path))
    values = radar.fields[sweep.field]["data"].filled(np.nan)
    assert_same_gates(sweep, radar.azimuth["data"], radar.range["data"], values)
    path = first_scan(corpus, "nexrad_legacy")
    volume, radar = read(path), pyart.io.read(str(path), linear_interp=False)
    quartered = radar.get_field(0, "reflectivity").filled(np.nan)[:, 1::4]
    range_m = radar.range["data"][1::4] + 125
    assert_same_gates(volume.sweeps[0], radar.get_azimuth(0), range_m, quartered)
    assert len(from_object(radar, Settings()).sweeps) == len(volume.sweeps)


@pytest.mark.parametrize("case", CASES)
def test_half_a_file_is_incomplete(corpus, tmp_path, case):
    data = first_scan(corpus, case).read_bytes()
    (tmp_path / "half").write_bytes(data[: len(data) // 2])
    with pytest.raises(IncompleteError):
        probe(tmp_path / "half", Settings())


def test_both_nexrad_decoders_give_the_same_volume(corpus, pyart, monkeypatch):
    pytest.importorskip("recast_radar")
    paths = [first_scan(corpus, "nexrad_dualpol"), pyart.testing.NEXRAD_ARCHIVE_MSG31_FILE]
    fast = [read(path) for path in paths]
    monkeypatch.setitem(sys.modules, "recast_radar", None)
    for volume, path in zip(fast, paths, strict=True):
        assert_same_sweeps(volume, read(path))


# Sweeps, the peak in dBZ, and the share of the lowest sweep that was observed.
FAULTS = {
    "rainbow_blanked": (8, 46.5, 0.40),
    "odim_blanked": (8, 47.0, 0.40),
    "odim_malfunction": (10, -99, 0),
    "rainbow_two_groups": (17, 50.5, None),
    "nexrad_chunks": (11, 71.5, 1),
    "cfradial_end_index": (1, 50.2, 1),
    "imd_netcdf": (1, 51.5, 1),
}


@pytest.mark.parametrize("case", FAULTS)
def test_real_files_that_were_once_misread(faults, case):
    volume = read(*(faults / case).iterdir(), band="X")
    sweeps, peak_dbz, observed = FAULTS[case]
    peak = max(sweep.reflectivity_dbz[sweep.echo].max(initial=-99) for sweep in volume.sweeps)
    assert (len(volume.sweeps), peak) == pytest.approx((sweeps, peak_dbz), abs=0.06)
    if observed is not None:
        assert volume.sweeps[0].observed.mean() == pytest.approx(observed, abs=0.01)
