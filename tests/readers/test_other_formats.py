import struct
from pathlib import Path

import numpy as np
import pytest

from ashradar.errors import IncompleteError, InputError
from reader_files import (
    NOON,
    assert_pattern,
    pattern,
    read,
    write_eec,
    write_furuno,
    write_gamic,
    write_rainbow,
)

pytestmark = pytest.mark.filterwarnings("ignore:::pyart", "ignore:::xradar", "ignore:Py-ART")


@pytest.mark.parametrize("depth", [8, 16])
def test_rainbow_volume(tmp_path, depth):
    volume = read(write_rainbow(tmp_path / "scan", depth=depth))
    assert (volume.site.name, volume.time, volume.band) == ("Holmsa", NOON, "X")
    assert_pattern(volume.sweeps[1], blind_ray=False)
    assert volume.sweeps[1].range_m[:2].tolist() == [1250, 1750]


def test_rainbow_sector_turning_backwards_through_north(tmp_path):
    sweep = read(write_rainbow(tmp_path / "scan", "azi", 36, -2)).sweeps[0]
    assert sweep.azimuth_deg[[0, -1]] == pytest.approx([35, 325], abs=0.01)


def test_rainbow_rhi_from_below_the_horizon(tmp_path):
    sweep = read(write_rainbow(tmp_path / "scan", "ele", -2, 2)).sweeps[1]
    assert (sweep.mode, set(sweep.azimuth_deg)) == ("rhi", {2})
    assert sweep.elevation_deg[[0, -1]] == pytest.approx([-1, 69], abs=0.01)


def test_rainbow_blob_larger_than_declared(tmp_path):
    with pytest.raises(InputError, match="more than its header says"):
        read(write_rainbow(tmp_path / "scan", padding=bytes(10**6)))


def test_gamic_volume(tmp_path):
    volume = read(write_gamic(tmp_path / "scan"))
    assert (volume.site.name, volume.time) == ("radar-5070N-00710E-X", NOON)
    assert [s.fixed_angle_deg for s in volume.sweeps] == pytest.approx([-0.2, 2])
    assert [(s.range_m[0], s.azimuth_deg[-1]) for s in volume.sweeps] == [(50, 355), (75, 355)]
    for sweep in volume.sweeps:
        assert_pattern(sweep, blind_ray=False)


def test_eec_moments(tmp_path):
    paths = write_eec(tmp_path / "z"), write_eec(tmp_path / "r", "RhoHV", 0.9)
    (sweep,) = read(*paths, band="C").sweeps
    assert_pattern(sweep)
    assert (sweep.rhohv[3, 5], sweep.range_m[0]) == pytest.approx((0.9, 250))


@pytest.mark.parametrize(("version", "ending"), [(10, "scnx"), (3, "scn")])
def test_furuno_agrees_with_xradar(tmp_path, xradar, version, ending):
    path = write_furuno(tmp_path / f"scan.{ending}", version)
    volume = read(path)
    (sweep,) = volume.sweeps
    assert_pattern(sweep, blind_ray=False)
    site = volume.site
    assert (site.latitude_deg, site.longitude_deg, site.altitude_m) == pytest.approx(
        (31.58, 130.65, 45)
    )
    assert (volume.time, volume.band, sweep.fixed_angle_deg) == (NOON, "X", 3)
    with xradar.io.open_furuno_datatree(str(path)) as tree:
        theirs = tree["sweep_0"]
        np.testing.assert_allclose(sweep.reflectivity_dbz, theirs["DBZH"], atol=1e-4)
        np.testing.assert_allclose(sweep.range_m, theirs["range"])
        np.testing.assert_allclose(sweep.azimuth_deg, theirs["azimuth"])
    assert read(write_furuno(path, version, rhi=True)).sweeps[0].mode == "rhi"


@pytest.mark.parametrize(
    "sample",
    ["MDV_PPI", "MDV_RHI", "UF", "SIGMET_PPI", "SIGMET_RHI", "CFRADIAL_PPI", "CFRADIAL_RHI"],
)
def test_samples_agree_with_pyart(pyart, sample):
    path = getattr(pyart.testing, f"{sample}_FILE")
    volume, radar = read(path, band="X"), pyart.io.read(path, file_field_names=True)
    (sweep,) = volume.sweeps
    assert sweep.mode == radar.scan_type
    expected = radar.fields[sweep.field]["data"].filled(np.nan)
    np.testing.assert_allclose(sweep.reflectivity_dbz, expected, atol=1e-3)
    np.testing.assert_allclose(sweep.azimuth_deg, radar.azimuth["data"] % 360, atol=1e-3)
    np.testing.assert_allclose(sweep.elevation_deg, radar.elevation["data"], atol=1e-3)
    assert volume.site.longitude_deg == pytest.approx(radar.longitude["data"][0])
    if not sample.startswith("SIGMET"):  # where Py-ART derives the spacing from the last gate
        np.testing.assert_allclose(sweep.range_m, radar.range["data"], atol=0.01)


def write_iris(path, pyart, data_type):
    """Py-ART's sample with other rays: the tenth is missing and the twelfth is short."""
    data = bytearray(Path(pyart.testing.SIGMET_PPI_FILE).read_bytes())
    two_bytes, at = data_type == 9, 2 * 6144
    struct.pack_into("<I", data, 6144 + 628, 1 << data_type)
    struct.pack_into("<hH", data, at + 12 + 36, 16 if two_bytes else 8, data_type)
    codes = pattern(20, 26, np.uint16 if two_bytes else np.uint8)
    codes[3, 5] = 36768 if two_bytes else 144
    body = b""
    for i, row in enumerate(codes):
        header = struct.pack("<6H", 3000 * i, 91, 3000 * i + 3000, 91, 10 if i == 11 else 25, i)
        ray = header + row.tobytes()[:50]
        body += (b"" if i == 9 else struct.pack("<H", 0x8000 + len(ray) // 2) + ray) + b"\1\0"
    data[at + 88 : at + 88 + len(body)] = body
    path.write_bytes(data)
    return path


@pytest.mark.parametrize(("data_type", "field"), [(2, "DBZ"), (7, "DBZC"), (9, "DBZ2")])
def test_iris_codes_missing_rays_and_antenna_altitude(tmp_path, pyart, data_type, field):
    volume = read(write_iris(tmp_path / "scan", pyart, data_type))
    (sweep,) = volume.sweeps
    assert (sweep.field, volume.site.altitude_m, sweep.echo.shape) == (field, 218, (19, 25))
    assert sweep.observed[10].tolist() == [True] * 10 + [False] * 15
    sweep.observed[10] = True
    assert_pattern(sweep)


def write_uf(path, pyart):
    radar = pyart.testing.make_empty_ppi_radar(20, 36, 2)
    radar.azimuth["data"][:] = np.tile(np.arange(5, 360, 10), 2)
    radar.range.update(meters_to_center_of_first_gate=250.0, meters_between_gates=500.0)
    data = np.ma.masked_not_equal(np.tile(pattern(), (2, 1)) * 0.5 - 32, 40)
    radar.add_field("reflectivity", {"data": data})
    pyart.io.write_uf(str(path), radar)
    return path


def test_uf_volume_whole_and_cut_between_rays(tmp_path, pyart):
    path = write_uf(tmp_path / "scan", pyart)
    volume = read(path, band="C")
    assert_pattern(volume.sweeps[1], blind_ray=False)
    assert volume.sweeps[1].range_m[0] == 250
    data = path.read_bytes()
    path.write_bytes(data[: len(data) // 72 * 50])
    with pytest.raises(IncompleteError, match="stops in sweep 2"):
        read(path, band="C")


@pytest.mark.parametrize("share", [0.02, 0.33, 0.61, 0.97])
@pytest.mark.parametrize(
    "kind", ["rainbow", "gamic", "eec", "furuno", "uf", "MDV_PPI", "SIGMET_PPI"]
)
def test_every_format_notices_a_file_cut_short(tmp_path, pyart, kind, share):
    path = tmp_path / "scan"
    writers = {"rainbow": write_rainbow, "gamic": write_gamic, "eec": write_eec}
    writers |= {"furuno": write_furuno, "uf": lambda path: write_uf(path, pyart)}
    whole = writers[kind](path) if kind in writers else Path(getattr(pyart.testing, f"{kind}_FILE"))
    data = whole.read_bytes()
    path.write_bytes(data[: int(share * len(data))])
    with pytest.raises(IncompleteError):
        read(path, band="C")
