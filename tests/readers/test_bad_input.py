import bz2
import gzip
import hashlib
import os
import subprocess
import sys

import h5py
import netCDF4
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ashradar.errors import IncompleteError, InputError
from ashradar.readers.find import find_files
from reader_files import assert_pattern, read, write_cfradial, write_eec, write_odim, write_rainbow


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
@pytest.mark.parametrize("write", [write_odim, write_cfradial])
def test_packed_files_are_known_by_content(tmp_path, write, pack):
    plain, path = write(tmp_path / "plain"), tmp_path / "scan.txt"
    path.write_bytes(data := pack(plain.read_bytes()))
    volume = read(path)
    assert_pattern(volume.sweeps[0], blind_ray=write is write_odim)
    assert volume.sources[0].sha256 == hashlib.sha256(data).hexdigest()
    assert len(read(plain, path).sources) == 1
    with pytest.raises(InputError, match="--max-unpacked-bytes"):
        read(path, limits={"max_unpacked_bytes": plain.stat().st_size - 1})
    path.write_bytes(data[:-20])
    with pytest.raises(IncompleteError):
        read(path)


@pytest.mark.parametrize("write", [write_odim, write_cfradial])
def test_a_file_name_in_any_encoding(tmp_path, write):
    path = write(tmp_path / "plain").rename(tmp_path / os.fsdecode(b"Gr\xedmsv\xc3\xb6tn [1]"))
    assert read(*find_files([path])).sources[0].name == "Gr\ufffdmsvötn [1]"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"UF is a format\n" * 50, "not a radar scan"),
        (gzip.compress(bytes(10**6)), "not a radar scan"),
        (b"<!DOCTYPE html><html>404</html>", "web page"),
        (b"PK\x03\x04" + bytes(99), "bundle"),
    ],
    ids=range(5),
)
def test_what_is_no_radar_scan_is_called_by_its_name(tmp_path, data, cause):
    (tmp_path / "thing.h5").write_bytes(data)
    with pytest.raises(InputError, match=f"thing.h5: .*{cause}"):
        read(tmp_path / "thing.h5")


def test_other_hdf5_missing_files_and_pipes(tmp_path):
    with h5py.File(tmp_path / "model", "w") as file:
        file["weights"] = [1, 2]
    os.mkfifo(tmp_path / "pipe")
    for name, cause in (("model", "no polar radar"), ("gone", "no such file"), ("pipe", "regular")):
        with pytest.raises(InputError, match=cause):
            read(tmp_path / name)


@pytest.mark.parametrize("quantity", ["data1", "data2"])
def test_a_small_odim_file_that_declares_a_huge_array(tmp_path, quantity):
    path = write_odim(tmp_path / "scan", quantities=("ZDR", "DBZH"))
    with h5py.File(path, "a") as file:
        del file[f"dataset1/{quantity}/data"]
        file.create_dataset(f"dataset1/{quantity}/data", (10**6, 10**5), "u1", chunks=(99, 99))
    with pytest.raises(InputError, match=r"100,000,[\d,]+ gates.*--max-gates"):
        read(path)


def test_a_small_cfradial_file_that_declares_a_huge_array(tmp_path):
    with netCDF4.Dataset(tmp_path / "scan", "w") as file:
        file.createDimension("time", 10**9)
        for name in ("azimuth", "elevation", "range", "sweep_start_ray_index"):
            file.createVariable(name, "f8", ("time",), chunksizes=(100,))
    with pytest.raises(InputError, match="--max-gates"):
        read(tmp_path / "scan")


def test_the_gate_limit_counts_the_whole_volume(tmp_path):
    paths = [write_odim(tmp_path / f"{angle}", angles=(angle,)) for angle in (1, 2)]
    assert len(read(*paths, limits={"max_gates": 1440}).sweeps) == 2
    with pytest.raises(InputError, match="--max-gates"):
        read(*paths, limits={"max_gates": 1439})


def test_a_file_cannot_pull_in_other_files(tmp_path):
    path, other = write_odim(tmp_path / "scan"), write_odim(tmp_path / "other")
    with h5py.File(path, "a") as file:
        file["dataset3"] = h5py.ExternalLink(other, "dataset1")
    with pytest.raises(InputError, match="other files"):
        read(path)


@pytest.mark.parametrize("write", [write_rainbow, write_eec])
@given(share=st.floats(0.3, 0.99), junk=st.binary(min_size=4, max_size=4))
def test_damage_gives_a_volume_or_one_line(tmp_path, write, share, junk):
    data = bytearray(write(tmp_path / "scan").read_bytes())
    at = int(share * len(data))
    data[at : at + 4] = junk
    (tmp_path / "scan").write_bytes(data)
    try:
        assert read(tmp_path / "scan", band="C").sweeps
    except InputError as error:
        assert str(error).isprintable() and error.source == str(tmp_path / "scan")


def test_files_are_found_once_and_products_and_hidden_files_are_not(tmp_path):
    for name in ("b.h5", "a/c.h5", ".partial", "a/.git/d.h5", "out/e.h5"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "a/loop").symlink_to(tmp_path)
    expected = [tmp_path / "a/c.h5", tmp_path / "b.h5"]
    assert find_files([tmp_path, tmp_path / "b.h5"], skip=tmp_path / "out") == expected
    assert find_files([f"{tmp_path}/*/*.h5"], skip=tmp_path / "out") == expected[:1]
    assert find_files([f"{tmp_path}/*.nc"]) == [tmp_path / "*.nc"]


def test_odim_needs_no_heavy_library_and_pyart_comes_quietly(tmp_path):
    script = """
import sys, warnings
from ashradar.settings.model import Settings
from ashradar.readers import assembly as delivery
from ashradar.readers import files
from ashradar.readers import quiet
files.load(delivery.assemble([files.probe(sys.argv[1], Settings())])[0], Settings())
assert not {"pyart", "xradar", "xarray", "pandas", "matplotlib"} & set(sys.modules)
before = list(warnings.filters)
quiet.import_pyart()
assert warnings.filters == before
"""
    command = [sys.executable, "-c", script, write_odim(tmp_path / "scan")]
    environment = {key: value for key, value in os.environ.items() if key != "PYART_QUIET"}
    done = subprocess.run(command, capture_output=True, text=True, check=False, env=environment)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
