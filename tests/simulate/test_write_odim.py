from dataclasses import replace

import h5py
import numpy as np
import pytest

from ashradar.errors import InputError
from ashradar.readers.assembly import assemble
from ashradar.readers.files import load, probe
from ashradar.readers.quiet import import_pyart
from ashradar.settings.model import Settings
from ashradar.simulate import Radar, observe, place_at, steady_plume, write_odim

RADAR = Radar(frequency_ghz=9.4, elevations_deg=(1, 6), max_range_m=40_000, polarimetric=True)


@pytest.fixture(scope="module")
def volume():
    scanned, _ = observe(RADAR, steady_plume((*place_at(RADAR.site, 30_000, 0), 0), 8000))
    scanned.sweeps[0].observed[100:120] = False
    return scanned


def read_back(path):
    (volume_files,) = assemble([probe(path, Settings())])
    return load(volume_files, Settings())


@pytest.mark.parametrize(("bits", "step_db"), [(8, 0.5), (16, 0.01)])
def test_a_volume_comes_back_as_it_was_written(volume, tmp_path, bits, step_db):
    back = read_back(write_odim(volume, tmp_path / "a.h5", bits))
    assert (back.site, back.time, back.simulated) == (volume.site, volume.time, True)
    assert (back.frequency_ghz, back.beam_width_deg) == pytest.approx((9.4, 1.0))
    for got, sent in zip(back.sweeps, volume.sweeps, strict=True):
        assert np.array_equal(got.observed, sent.observed)
        assert got.range_m == pytest.approx(sent.range_m)
        assert got.azimuth_deg == pytest.approx(sent.azimuth_deg)
        assert np.abs(got.time - sent.time).max() < np.timedelta64(1, "s")
        np.testing.assert_allclose(got.reflectivity_dbz, sent.reflectivity_dbz, atol=0.51 * step_db)
        np.testing.assert_allclose(got.rhohv, sent.rhohv, atol=0.0021)
        np.testing.assert_allclose(got.zdr_db, sent.zdr_db, atol=0.032)
        turn_deg = (got.phidp_deg - sent.phidp_deg + 180) % 360 - 180
        assert np.array_equal(np.abs(turn_deg) < 0.72, sent.echo)


def test_a_wobbling_sector_across_north_keeps_its_rays(volume, tmp_path):
    whole, rays = volume.sweeps[1], np.arange(20, -20, -1)
    by_ray = ("azimuth_deg", "reflectivity_dbz", "observed", "zdr_db", "rhohv", "phidp_deg")
    sector = replace(
        whole,
        **{name: getattr(whole, name)[rays] for name in by_ray},
        elevation_deg=6 + rays / 200,
        time=whole.time[:40],
    )
    (back,) = read_back(write_odim(replace(volume, sweeps=(sector,)), tmp_path / "a.h5")).sweeps
    in_turn = np.argsort(back.time)
    assert back.azimuth_deg[in_turn] == pytest.approx(sector.azimuth_deg)
    assert back.elevation_deg[in_turn] == pytest.approx(sector.elevation_deg)
    assert np.array_equal(back.echo[in_turn], sector.echo)


@pytest.mark.filterwarnings("ignore:Py-ART's ODIM module is deprecated")
def test_pyart_and_xradar_open_it(volume, tmp_path):
    pyart = import_pyart()
    import xradar

    path, sweep = write_odim(volume, tmp_path / "a.h5"), volume.sweeps[1]
    radar = pyart.aux_io.read_odim_h5(str(path))
    dbz = radar.get_field(1, "reflectivity_horizontal").filled(np.nan)
    np.testing.assert_allclose(dbz, sweep.reflectivity_dbz, atol=0.006)
    assert radar.range["data"] == pytest.approx(sweep.range_m)
    with xradar.io.open_odim_datatree(path) as tree:
        opened = tree["sweep_1"]
        assert opened.DBZH.values[sweep.echo] == pytest.approx(dbz[sweep.echo], abs=1e-4)
        assert opened.azimuth.values == pytest.approx(sweep.azimuth_deg)


def test_the_file_says_it_is_simulated_in_strings_of_the_standard(volume, tmp_path):
    with h5py.File(write_odim(volume, tmp_path / "a.h5")) as file:
        assert file["how"].attrs["simulated"] == b"True"
        assert file["how"].attrs["wavelength"] == pytest.approx(3.19, abs=0.01)
        kind = file["what"].attrs.get_id("object").get_type()
        assert (kind.get_strpad(), kind.get_size()) == (h5py.h5t.STR_NULLTERM, len("PVOL") + 1)


def test_equal_volumes_give_equal_bytes(volume, tmp_path):
    first, second = (write_odim(volume, tmp_path / name) for name in ("a.h5", "b.h5"))
    assert first.read_bytes() == second.read_bytes()


@pytest.mark.parametrize(
    ("change", "cause"), [({"mode": "rhi"}, "RHI"), ({"range_m": np.arange(80.0) ** 2}, "evenly")]
)
def test_what_odim_cannot_hold_is_refused(volume, tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        write_odim(replace(volume, sweeps=(replace(volume.sweeps[0], **change),)), tmp_path / "a")
    assert not list(tmp_path.iterdir())
