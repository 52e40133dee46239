"""Tar and zip bundles, and files that repeat or correct one another."""

import gzip
import io
import json
import os
import tarfile
import tempfile
import zipfile
from datetime import timedelta

import numpy as np
import pytest

from ashradar.errors import IncompleteError, InputError
from ashradar.readers.assembly import FileInfo, assemble
from ashradar.readers.files import probe
from ashradar.readers.inspection import describe_file
from ashradar.settings.model import Settings
from reader_files import NOON, assert_pattern, notes, pattern, read, read_all, write_odim

LATER = NOON + timedelta(minutes=5)


def bundle(path, members, kind="tar"):
    """`members` pairs names with bytes, or with the target of a link."""
    if kind == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
            for name, data in members:
                file.writestr(name, data)
        return path
    with tarfile.open(path, "w:" + kind[4:]) as file:
        for name, data in members:
            entry = tarfile.TarInfo(name)
            if isinstance(data, str):
                entry.type, entry.linkname, data = tarfile.SYMTYPE, data, b""
            entry.size = len(data)
            file.addfile(entry, io.BytesIO(data))
    return path


@pytest.fixture
def scan(tmp_path):
    return lambda **options: write_odim(tmp_path / "loose", **options).read_bytes()


@pytest.mark.parametrize("kind", ["tar", "tar.gz", "tar.bz2", "tar.xz", "zip"])
def test_every_member_is_a_scan_a_duplicate_a_failure_or_ignored(tmp_path, scan, kind):
    members = {"a/1.h5": scan(), "b/1.h5.gz": gzip.compress(scan(start=LATER))}
    members |= {"again.h5": members["a/1.h5"], "cut.h5": scan()[:3000]}
    members |= {
        "look.png": b"\x89PNG\r\n",
        "done": b"",
        "max.h5": scan(edits={"what/object": "COMP"}),
    }
    path = bundle(tmp_path / "day", members.items(), kind)
    info = FileInfo.from_json(probe(path, Settings()).to_json())
    assert info.ignored == ("look.png", "done", "max.h5")
    assert [(label, cause[:9]) for label, cause in info.failures] == [
        (f"{path}:cut.h5", "cut short")
    ]
    first, second = assemble([info])
    assert [str(one) for one in first.left_out + second.left_out] == [
        f"{path}:again.h5: a duplicate of {path}:a/1.h5, counted once"
    ]
    volumes = read_all(path)
    assert [(v.time, v.label) for v in volumes] == [(NOON, "day:a/1.h5"), (LATER, "day:b/1.h5.gz")]
    assert_pattern(volumes[1].sweeps[0])
    assert list(describe_file(path, Settings())[1]) == list(info.scans)


@pytest.mark.parametrize("kind", ["tar", "zip"])
def test_nothing_is_written_outside_our_folder_or_left_behind(tmp_path, scan, monkeypatch, kind):
    (temporary := tmp_path / "deep" / "temporary").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    names = ("../../up", f"{tmp_path}/absolute", "link/through", "..", "..\\back")
    members = [(name, scan(angles=(i + 1,))) for i, name in enumerate(names)]
    links = [("link", str(tmp_path)), ("other", str(tmp_path / "loose"))] * (kind == "tar")
    path = bundle(tmp_path / "bundle", links + members, kind)
    before = sorted(tmp_path.rglob("*"))
    assert len(read(path).sweeps) == 5
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("kind", ["tar.gz", "zip"])
def test_the_size_limit_counts_all_members_unpacked(tmp_path, scan, kind):
    size = len(scan())
    for pack in (bytes, gzip.compress):
        members = [(f"{i}", pack(scan(angles=(i, 9)))) for i in range(4)]
        with pytest.raises(InputError, match="--max-unpacked-bytes"):
            read(bundle(tmp_path / "a", members, kind), limits={"max_unpacked_bytes": 3 * size})


def test_a_bundle_cut_anywhere_is_incomplete(tmp_path, scan):
    members = [("a", scan()), ("b", scan(start=LATER))]
    between = 512 + -(-len(members[0][1]) // 512) * 512
    for kind, size in (("tar", 900), ("tar", between), ("tar", between + 99), ("zip", -30)):
        path = bundle(tmp_path / "bundle", members, kind)
        path.write_bytes(path.read_bytes()[:size])
        with pytest.raises(IncompleteError):
            read_all(path)


def test_a_bundle_without_a_usable_scan_is_refused(tmp_path, scan):
    inner = bundle(tmp_path / "inner", [("a", scan())], "zip").read_bytes()
    for data, cause in ((b"words", "no radar scan in it"), (inner, "bundle within a bundle")):
        with pytest.raises(InputError, match=cause):
            read(bundle(tmp_path / "outer", [("x", data)]))


def older(path):
    os.utime(path, (1e9, 1e9))
    return path


@pytest.mark.parametrize("names", ["ab", "ba"])
def test_a_corrected_scan_wins_though_it_is_smaller(tmp_path, names):
    noise = np.random.default_rng(0).integers(1, 200, (36, 20), np.uint8)
    wrong = older(write_odim(tmp_path / names[0], codes=noise, edits={"how/remark": "x" * 9000}))
    right = write_odim(tmp_path / names[1])
    assert right.stat().st_size < wrong.stat().st_size
    (volume_files,) = assemble(probe(path, Settings()) for path in (wrong, right))
    (left_out,) = volume_files.left_out
    assert str(left_out) == f"{wrong}: superseded by {right}, a newer file of the same scan"
    assert_pattern(read(wrong, right).sweeps[0])


def test_a_correction_of_one_moment_leaves_the_others(tmp_path):
    wrong = older(write_odim(tmp_path / "a", quantities=("DBZH", "ZDR"), codes=pattern() // 2))
    volume = read(wrong, write_odim(tmp_path / "b"))
    assert_pattern(volume.sweeps[0])
    assert volume.sweeps[0].zdr_db is not None and "the newer is used" in notes(volume)


def test_a_header_that_the_first_release_stored_loads_and_gives_way(tmp_path):
    new = probe(write_odim(tmp_path / "new"), Settings())
    stored = {"format_version": 1, "path": "old", "radar": "iskef", "format": "ODIM_H5"}
    stored |= {"time": "2024-05-01 12:00:00+00:00", "nominal_time": None, "aliases": []}
    stored |= {"sweeps": [["ppi", 0.5, 0, 20], ["ppi", 2.0, 20, 20]], "fields": ["DBZH"]}
    stored |= {"field": "DBZH", "partial": False, "derived": False, "size_bytes": 10**6}
    (volume_files,) = assemble([FileInfo.from_json(json.dumps(stored)), new])
    assert volume_files.files == (new,) and volume_files.left_out[0].reason == "superseded"


def test_one_stray_band_does_not_split_a_radars_history(tmp_path):
    paths = [
        write_odim(
            tmp_path / f"{i}",
            start=NOON + timedelta(minutes=5 * i),
            edits={"how/wavelength": 10.4 if i == 3 else 5.3},
        )
        for i in range(5)
    ]
    assert {volume.site.name for volume in read_all(*paths)} == {"iskef"}
