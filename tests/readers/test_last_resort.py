"""Rarer formats, and the usual ones when a library drops a name that our own reader uses."""

import io
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest

from ashradar.errors import IncompleteError, InputError
from reader_files import NOON, assert_pattern, notes, pattern, read, write_jma, write_netcdf

pytestmark = pytest.mark.filterwarnings("ignore:::pyart", "ignore:::xradar", "ignore:Py-ART")


def test_nexrad_level_3_base_reflectivity(tmp_path, pyart):
    path = Path(pyart.testing.NEXRAD_LEVEL3_MSG19)
    volume, radar = read(path), pyart.io.read_nexrad_level3(str(path))
    (sweep,) = volume.sweeps
    np.testing.assert_array_equal(
        sweep.reflectivity_dbz, radar.fields["reflectivity"]["data"].filled(np.nan)
    )
    assert (volume.site.name, volume.band, sweep.range_m[:2].tolist()) == ("BMX", "S", [500, 1500])
    assert sweep.azimuth_deg[0] == pytest.approx(radar.azimuth["data"][0] + 0.5)
    assert "cannot be told from clear air" in notes(volume)
    (tmp_path / "cut").write_bytes(path.read_bytes()[:9000])
    with pytest.raises(IncompleteError):
        read(tmp_path / "cut")


def test_chl(pyart):
    volume, radar = (
        read(pyart.testing.CHL_RHI_FILE, band="S"),
        pyart.io.read_chl(pyart.testing.CHL_RHI_FILE),
    )
    found = np.vstack([sweep.reflectivity_dbz for sweep in volume.sweeps])
    expected = radar.fields["reflectivity"]["data"].filled(np.nan)
    expected[expected == -32] = np.nan  # its floor is no echo
    np.testing.assert_allclose(found, expected[:, -found.shape[1] :], atol=1e-4)
    assert volume.format == "CHL"


def test_metek(tmp_path, xradar):
    def line(label, values):
        return f"{label:3}" + "".join(f"{value:7}" for value in values) + "\n"

    head = "UTC AVE 60 STP 100 ASL 230 SMP 125e3 SVS 6.0.0.6 DVS 6.10 DSN 1 CC 2 MDQ 100 TYP AVE\n"
    body = line("H", range(100, 3200, 100)) + line("TF", [1] * 31)
    body += "".join(line(f"{kind}{i:02d}", [1] * 31) for kind in "FDN" for i in range(64))
    body += "".join(line(name, [21.5] * 31) for name in ("PIA", "z", "Z", "RR", "LWC", "W"))
    (tmp_path / "scan").write_text("".join(f"MRR 240501120{i}00 {head}{body}" for i in (0, 1)))
    volume = read(tmp_path / "scan", latitude=1, longitude=2)
    (sweep,) = volume.sweeps
    assert (volume.time, sweep.mode, volume.frequency_ghz) == (NOON, "vertical", 24.23)
    assert (sweep.reflectivity_dbz == 21.5).all() and sweep.range_m[0] == 100


def test_datamet_is_one_volume_and_no_bundle(tmp_path, xradar):
    codes = pattern()
    codes[7] = 0
    parts = {
        "navigation.txt": "orig_lat=37.5\norig_lon=15.1\norig_alt=14\n",
        "archiviation.txt": "elevation_number=1\nmeasure=CZ\nmeasure=UZ\ndt_acq=2024-05-01-1200\n"
        "scan_type=volume\norigin=ETNA\n",
    }
    for moment in ("CZ", "UZ"):
        parts |= {
            f"{moment}/calibration.txt": "offset=-32\nslope=0.5\n",
            f"{moment}/1/calibration.txt": "offset=-32\nslope=0.5\n",
            f"{moment}/1/generic.txt": "bitplanes=8\nnlines=36\nncols=20\n",
            f"{moment}/1/navigation.txt": "Rangeoff=250\nRangeres=500\nAzoff=5\nAzres=10\nEloff=2",
            f"{moment}/1/SCAN.dat": codes.tobytes(),
        }
    with tarfile.open(tmp_path / "scan.tar.gz", "w:gz") as tar:
        for name, content in parts.items():
            data = content.encode() if isinstance(content, str) else content
            entry = tarfile.TarInfo(f"./{name}")
            entry.size = len(data)
            tar.addfile(entry, io.BytesIO(data))
    volume = read(tmp_path / "scan.tar.gz", band="C")
    assert (volume.format, volume.time) == ("DataMet", NOON)
    assert_pattern(volume.sweeps[0], blind_ray=False)


def test_jma_grib2(tmp_path):
    pytest.importorskip("recast_radar")
    volume = read(write_jma(tmp_path / "scan"))
    (sweep,) = volume.sweeps
    assert (volume.site.name, volume.time, volume.band) == ("TANE", NOON, "C")
    assert (sweep.range_m[0], sweep.azimuth_deg[0], volume.site.altitude_m) == (250, 5, 45)
    assert_pattern(sweep)


def test_cartesian_products_are_refused_as_such(tmp_path, pyart):
    grid = {"DBZ": (("y", "x"), np.zeros((2, 2)))}
    for path in (
        write_netcdf(tmp_path / "grid", {"y": 2, "x": 2}, grid, {}),
        pyart.testing.MDV_GRID_FILE,
        pyart.testing.NEXRAD_LEVEL3_MSG176,
    ):
        with pytest.raises(InputError, match="Cartesian or derived product"):
            read(path)


@pytest.mark.parametrize(
    ("sample", "hidden"),
    [
        ("SIGMET_PPI", "pyart.io._sigmetfile"),
        ("SIGMET_RHI", "pyart.io._sigmetfile.bin4_to_angle"),
        ("UF", "pyart.io.uffile"),
        ("MDV_PPI", "pyart.io.mdv_common"),
    ],
)
def test_the_public_reader_takes_over_when_a_name_is_gone(pyart, monkeypatch, sample, hidden):
    path = getattr(pyart.testing, f"{sample}_FILE")
    usual = read(path, band="X")
    if hidden in sys.modules:
        monkeypatch.setitem(sys.modules, hidden, None)
    else:
        monkeypatch.delattr(hidden)
    volume = read(path, band="X")
    assert "last resort" in notes(volume) and "last resort" not in notes(usual)
    assert (volume.format, volume.time) == (usual.format, usual.time)
    assert volume.site.altitude_m == pytest.approx(usual.site.altitude_m)
    np.testing.assert_allclose(
        volume.sweeps[0].reflectivity_dbz, usual.sweeps[0].reflectivity_dbz, atol=1e-3
    )
