"""What users stored with version 0.1.0 opens, whole, and the service goes on from it."""

import csv
import os
import shutil
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import pytest
import xarray as xr
from click.testing import CliRunner

import ashradar
from ashradar.cli import cli as commands
from ashradar.write.series import read_series, read_vents


@pytest.fixture
def site(tmp_path):
    with tarfile.open(Path(__file__).with_name("version-0.1.0.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    with closing(sqlite3.connect(tmp_path / "out" / "ledger.sqlite")) as ledger, ledger:
        ledger.create_function(
            "moved", 1, lambda path: path.replace(b"/srv/ashradar", os.fsencode(tmp_path))
        )
        for table in ("files", "inputs", "inboxes"):
            ledger.execute(f"UPDATE {table} SET path = moved(path)")
    return tmp_path


def as_text(path):
    with path.open(newline="") as text:
        return list(csv.DictReader(text))


def ingest(cli, site):
    done = cli("ingest", site / "inbox", "-o", site / "out", "-c", site / "site.toml", "--no-plots")
    assert done.returncode == 0, done.stderr


def test_the_service_goes_on_from_the_stored_ledger_and_tracks(cli, site):
    stored = as_text(site / "out" / "series.csv")
    # With their scans gone from the inbox, the old rows and tracks are all that there is.
    shutil.rmtree(site / "inbox")
    (site / "later").rename(site / "inbox")
    ingest(cli, site)

    rows = as_text(site / "out" / "series.csv")
    assert [row["state"] for row in rows] == ["none", *["eruption"] * 4]
    assert list(rows[0])[: len(stored[0])] == list(stored[0])
    for old, new in zip(stored, rows, strict=False):
        assert old.items() <= new.items()
    assert rows[-1]["onset"] == "2025-01-01T12:05:00Z"
    assert float(rows[-1]["erupted_mass_kg"]) > float(stored[-1]["erupted_mass_kg"])
    assert [row["state"] for row in read_vents(site / "out")] == [row["state"] for row in rows]
    assert xr.load_dataset(site / "out" / "series.nc").sizes["row"] == 5


def test_an_upgrade_that_still_has_its_scans_makes_them_again(cli, site):
    ingest(cli, site)
    rows = list(read_series(site / "out"))
    assert [(row["state"], row["phase"]) for row in rows] == [
        ("none", ""),
        ("eruption", "onset"),
        ("eruption", "ongoing"),
    ]


@pytest.mark.parametrize(
    "words",
    [
        "report {out}",
        "status {out} --max-age 1e10",
        *(f"export {kind} {{out}} -o {{out}}/made" for kind in ["vona", "iwxxm", "qva", "deposit"]),
        *(f"export {kind} {{out}} -o {{out}}/made" for kind in ["ash3d", "fall3d", "hysplit"]),
    ],
)
def test_the_stored_folder_is_read_as_it_is(site, words):
    done = CliRunner().invoke(commands, [w.format(out=site / "out") for w in words.split()])
    assert done.exit_code == 0, (done.output, done.exception)
    assert "export" not in words or (site / "out" / "made").stat().st_size > 100


def test_the_stored_table_gives_the_same_two_step_values(site):
    result = ashradar.retrieve(site / "inbox" / "scan2.h5", config=site / "site.toml")
    (path,) = (site / "out").rglob("*T121000Z_polar.nc")
    stored = xr.load_dataset(path, group="sweep_2")["ash_concentration"]
    now = result.polar["sweep_2"]["ash_concentration"]
    both = (stored.values > 0) & (now.values > 0)
    assert both.sum() > 0.9 * (stored.values > 0).sum() > 10
    assert now.values[both] == pytest.approx(stored.values[both], rel=0.01)
