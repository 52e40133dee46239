import netCDF4
import numpy as np
import pytest

from ashradar.write import skeleton
from ashradar.write.layout import Array, Field, Group
from ashradar.write.netcdf import write_netcdf


def product(rows=2, value=1.0, text="a", dtype="f4"):
    def planes(variable):
        return [variable.encode(np.full((rows, 3), value))]

    return Group(
        sizes={"y": rows, "x": 3},
        arrays={"x": Array(("x",), np.arange(3, dtype=dtype), {"units": text})},
        fields={"echo_top": Field(("y", "x"), planes, {"note": text})},
        attributes={"title": text, "height_m": value},
        groups={"inner": Group({}, {"name": Array((), text)})},
    )


@pytest.mark.parametrize("text", ["plain", "Eyjafjallajökull 桜島", "", "long " * 30_000], ids=len)
def test_a_file_keeps_nothing_of_the_one_before(tmp_path, text):
    write_netcdf(product(value=2.0, text="earlier"), tmp_path / "first.nc")
    write_netcdf(product(value=8.0, text=text), tmp_path / "second.nc")
    with netCDF4.Dataset(tmp_path / "second.nc") as file:
        assert file.title == file["x"].units == file["echo_top"].note == text
        assert file["inner/name"][...] == text
        assert file.height_m == 8
        np.testing.assert_array_equal(file["echo_top"][:], np.full((2, 3), 8))


def test_kept_skeletons_are_few_and_change_no_byte(tmp_path):
    path, first = tmp_path / "product.nc", {}
    layouts = [(rows, dtype) for rows in range(1, 8) for dtype in ("f4", "i2")]
    for rows, dtype in layouts + layouts[::-1]:
        write_netcdf(product(rows, dtype=dtype), path)
        assert first.setdefault((rows, dtype), path.read_bytes()) == path.read_bytes()
        with netCDF4.Dataset(path) as file:
            assert (file["echo_top"].shape, file["x"].dtype) == ((rows, 3), dtype)
    assert len(skeleton._kept) == skeleton.MOST_KEPT < len(layouts)
