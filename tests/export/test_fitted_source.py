import re
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from ashradar.export.selection import NothingToExport
from ashradar.source.fit.estimate import Grains
from ashradar.write.fit import write_fits
from export_folders import NOON, scan, series_folder
from forecast_cases import made_fit
from source_term_readers import READERS, comments, every_model, fall3d_keys, read_ash3d, total_kg

SHARES = np.array([0.1, 0.4, 0.3, 0.2])
GRAINS = Grains(
    np.arange(1.0, 5), np.tile(SHARES, (3, 1)), np.array([1500.0, 1800, 2100, 2400]), 0.8
)


def fitted_scan(folder, seconds, edges_s, **changes):
    """A scan whose fit has 1e6 kg/s between these seconds after noon. Its top gives 1e5 kg/s."""
    time = NOON + timedelta(seconds=seconds)
    fit = made_fit(edges_s=np.subtract(edges_s, seconds), time=time, name="Test Peak")
    fit = replace(fit, grains=GRAINS, **changes)
    write_fits({fit.vent: fit}, folder / f"{seconds}_fit.json")
    return scan(seconds, rate_kg_s=1e5, product=str(seconds), **fit.columns())


@pytest.fixture
def folder(tmp_path):
    early = fitted_scan(tmp_path, 300, (0, 300))
    late = fitted_scan(tmp_path, 600, (-120, 240, 600), note="rain in the plume", is_doubtful=True)
    return series_folder(tmp_path, [scan(0, rate_kg_s=1e5), early, late, scan(900, "none")])


@every_model
def test_the_latest_fit_gives_the_whole_history_and_height_stays_the_default(export, folder, model):
    done = export(model, folder, "--source", "fitted")
    releases = READERS[model](done.path)
    assert total_kg(releases) == pytest.approx(7.2e8, rel=1e-3)
    assert [one.start - NOON for one in releases] == [timedelta(minutes=m) for m in (-2, 4)]
    assert "The fit is doubtful: rain in the plume" in comments(done.path)
    assert total_kg(READERS[model](export(model, folder).path)) == pytest.approx(9e7, rel=1e-3)


def test_the_range_chooses_the_fit_and_cuts_it(export, folder):
    def mass_kg(*words):
        return total_kg(read_ash3d(export("ash3d", folder, "--source", "fitted", *words).path))

    assert mass_kg("--end", "2025-01-01T12:05") == pytest.approx(3e8, rel=1e-4)
    assert mass_kg("--start", "2025-01-01T12:03") == pytest.approx(4.2e8, rel=1e-4)


def test_each_model_gets_the_grain_sizes(export, folder):
    text = export("ash3d", folder, "--source", "fitted").path.read_text()
    count, *bins = re.search(r"Block 7.*\n# \*+\n([^*]*)# \*", text)[1].splitlines()
    sizes = np.array([line[1:].split() for line in bins], float)
    assert count == "# 4 4"
    assert pytest.approx(np.array([2**-GRAINS.phi, SHARES, GRAINS.density_kg_m3])) == sizes[:, :3].T
    # A prolate spheroid of 1 by 0.28 has a surface of 2.848, and the equal sphere one of 2.302.
    assert sizes[0, 3] == pytest.approx(0.28, abs=0.015)

    keys = fall3d_keys(export("fall3d", folder, "--source", "fitted").path)
    assert keys["IF_GAUSSIAN"] == ["FI_MEAN", "2.60", "FI_DISP", "0.92"]
    assert (keys["FI_RANGE"], keys["DENSITY_RANGE"]) == (["1", "4"], ["1500", "2400"])
    assert "500 10 1500; 250 40 1800" in comments(
        export("hysplit", folder, "--source", "fitted").path
    )


def test_the_fine_fraction_has_the_finest_sizes(export, folder):
    done = export("hysplit", folder, "--source", "fitted", "--fine-ash-fraction", 0.25)
    assert "kg m-3): 125 20 2100; 62 80 2400." in done.said


def test_an_event_without_a_fit_keeps_its_mass_from_height(export, tmp_path):
    rows = [scan(0, rate_kg_s=1e5), scan(300, "none"), fitted_scan(tmp_path, 900, (600, 900))]
    done = export("ash3d", series_folder(tmp_path, rows), "--source", "fitted")
    assert [one.mass_kg for one in read_ash3d(done.path)] == pytest.approx([3e7, 3e8], rel=1e-4)
    assert "The event of 2025-01-01T12:00:00Z has no fit" in done.said


def test_without_a_fit_it_says_why(export, folder):
    for path in folder.glob("*_fit.json"):
        path.unlink()
    with pytest.raises(NothingToExport, match=r"files were removed.*--source height"):
        export("ash3d", folder, "--source", "fitted")
    series_folder(folder, [scan(0, fit_note="no fit: a storm")])
    with pytest.raises(NothingToExport, match="a storm"):
        export("ash3d", folder, "--source", "fitted")
