import json
import shutil

import pytest

from reader_files import write_eec, write_odim


@pytest.fixture
def inbox(tmp_path):
    shutil.copy(write_odim(tmp_path / "volume.h5"), tmp_path / "volume-again.h5")
    write_eec(tmp_path / "z.nc")
    write_eec(tmp_path / "r.nc", "RhoHV", 0.9)
    return tmp_path


def test_people_see_the_grouping_and_the_flag_that_is_needed(cli, inbox):
    done = cli("inspect", inbox)
    assert (done.returncode, done.stderr) == (0, "")
    for words in (
        "TAG 2024-05-01T12:00:00Z, 2 files, needs more settings",
        "give --band",
        "2 sweeps of DBZH, peak 40.0 dBZ",
        "2 PPI at 0.5 2 degrees",
        f"Duplicate, counted once: {inbox}/volume-again.h5",
    ):
        assert words in done.stdout


def test_scripts_get_json_and_a_bad_file_gets_one_line(cli, inbox):
    (inbox / "bad\nname").write_text("notes")
    done = cli("inspect", inbox, "--json", "--band", "C")
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert "bad name: not a radar scan" in line
    report = json.loads(done.stdout)
    assert [(v["radar"], len(v["files"]), v["ready"], v["moments"]) for v in report["volumes"]] == [
        ("TAG", 2, True, ["rhohv"]),
        ("iskef", 1, True, []),
    ]
    assert [file["volume"] for file in report["files"]] == [0, None, 1, 0]
    assert len(report["errors"]) == 1
