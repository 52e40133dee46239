import shutil
from datetime import timedelta

import pytest

from ashradar.process.steps import write_products
from ashradar.settings.display import Place
from show_cases import START, plume_on, retrieved, vent_at, write_rows


@pytest.fixture(scope="session")
def _products(tmp_path_factory):
    out_dir, rows = tmp_path_factory.mktemp("products"), []
    vent = vent_at(30e3, 300).model_copy(update={"altitude_m": 0})  # ash reaches the lowest beam
    town = vent_at(25e3, 330)
    places = [Place(name="Test Town", latitude=town.latitude, longitude=town.longitude)]
    for number, height_m in enumerate((0, 4000, 5000, 6000, 7000)):
        clouds = [plume_on(vent, height_m)] if height_m else []
        time = START + timedelta(minutes=5 * number)
        result = retrieved(*clouds, vents=[vent], time=time, places=places)
        write_products(result, out_dir, result.settings)
        rows += result.rows
    write_rows(rows, out_dir)
    return out_dir, rows


@pytest.fixture
def products(_products, tmp_path):
    """An output folder of one quiet scan and four of a growing plume, and its rows."""
    return shutil.copytree(_products[0], tmp_path / "out #1 100%"), list(_products[1])
