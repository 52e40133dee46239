import os

import click
import pytest

from ashradar.cli.export import command
from ashradar.errors import ConfigError
from ashradar.export.selection import NothingToExport
from export_folders import OPEN_TOP, scan, series_folder

KINDS = ("vona", "iwxxm", "qva", "hysplit", "fall3d", "ash3d", "deposit")


def masses_kg(done):
    lines = [line for line in done.path.read_text().splitlines() if line[0] not in "#*"]
    return [round(float(line.split()[-1]) * 2.5e12, -4) for line in lines]


@pytest.mark.parametrize("kind", KINDS)
def test_without_an_eruption_nothing_is_written(export, tmp_path, kind):
    folder = series_folder(tmp_path / "out", [scan(0, "none"), scan(300, "possible")])
    with pytest.raises(NothingToExport, match=r"no eruption.* 1 `possible`.*run --eruption"):
        export(kind, folder)
    assert list(tmp_path.iterdir()) == [folder]


def test_the_command_says_so_in_one_line_and_keeps_the_old_file(cli, tmp_path):
    path = tmp_path / "notice.txt"
    path.write_text("sent yesterday")
    series_folder(tmp_path, [scan(0), scan(300, "none")])
    done = cli("export", "vona", tmp_path, "-o", path, "--start", "2025-01-01T12:01Z")
    assert (done.returncode, done.stdout, path.read_text()) == (1, "", "sent yesterday")
    assert len(done.stderr.splitlines()) == 1 and "no eruption" in done.stderr

    done = cli("export", "vona", tmp_path, "-o", path)
    assert (done.returncode, done.stdout.strip()) == (0, str(path))
    assert "draft" in done.stderr and path.read_text().startswith("VONA\n")


def test_a_run_without_a_vent_is_told_to_give_one(export, tmp_path):
    with pytest.raises(NothingToExport, match="run --vent"):
        export("vona", series_folder(tmp_path, [scan(0, "", vent="", total_mass_kg=1e9)]))


def test_a_declared_eruption_without_echo_has_no_source_term(export, tmp_path):
    with pytest.raises(NothingToExport, match="no rate"):
        export("ash3d", series_folder(tmp_path, [scan(0, rate_kg_s=None, overruled=True)]))


def test_two_radars_do_not_double_the_mass(export, tmp_path):
    close = [scan(s, radar="close", rate_kg_s=1e5, **OPEN_TOP) for s in (0, 300)]
    series_folder(tmp_path, [*close, scan(10, radar="far"), scan(310, radar="far")])
    done = export("ash3d", tmp_path)
    assert masses_kg(done) == [3e8, 3e8]
    assert "Only radar far is used. Radar close also saw" in done.said
    assert masses_kg(export("ash3d", tmp_path, "--radar", "close")) == [3e7, 3e7]


def test_a_vent_must_be_named_only_when_several_erupted(export, tmp_path):
    rows = [scan(0, vent="A"), scan(0, "none", vent="=B"), scan(300, "none", vent="A")]
    series_folder(tmp_path, [*rows, scan(300, vent="=B", rate_kg_s=2e6)])
    with pytest.raises(ConfigError, match=r"\['=B', 'A'\] with --vent"):
        export("ash3d", tmp_path)
    assert masses_kg(export("ash3d", tmp_path, "--vent", "=B")) == [6e8]
    assert masses_kg(export("ash3d", tmp_path, "--end", "2025-01-01T12:00")) == [3e8]


@pytest.mark.parametrize(
    ("words", "count"),
    [
        (["--start", "2025-01-01T12:05Z"], 3),
        (["--start", "2025-01-01T13:05+01:00", "--end", "2025-01-01 12:10"], 2),
        (["--end", "2025-01-01"], 3),
        (["--start", "2025-01-02"], 1),
    ],
)
def test_the_range_includes_both_ends(export, tmp_path, words, count):
    series_folder(tmp_path, [scan(0), scan(300), scan(600), scan(900, "none"), scan(86_400)])
    assert len(masses_kg(export("ash3d", tmp_path, *words))) == count


def test_several_events_and_a_cut_one_are_pointed_out(export, tmp_path):
    series_folder(tmp_path, [scan(0), scan(300), scan(600, "none"), scan(900)])
    said = export("ash3d", tmp_path, "--start", "2025-01-01T12:05").said
    assert "holds 2 events" in said and "before --start is left out" in said


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--vent", "Etna"], "no vent is named 'Etna'; use one of .'Test Peak'"),
        (["--radar", "x"], "no radar is named"),
        (["--start", "noon"], "is no time"),
        (["--end", "202501011200"], "a bare number"),
        (["--max-pulses", "0"], "not in the range"),
        (["--start", "2025-01-02", "--end", "2025-01-01"], "before --start"),
        (["--fine-ash-fraction", "5"], "not in the range"),
        (["--fine-ash-fraction", "nan"], "give a number"),
    ],
)
def test_wrong_usage(export, tmp_path, words, message):
    with pytest.raises((ConfigError, click.BadParameter), match=message):
        export("ash3d", series_folder(tmp_path, [scan(0)]), *words)


def test_the_series_is_not_written_over(tmp_path):
    series = series_folder(tmp_path, [scan(0)]) / "series.csv"
    before = series.read_bytes()
    with pytest.raises(ConfigError, match="another name"):
        command(["vona", str(tmp_path), "-o", str(series)], standalone_mode=False)
    assert series.read_bytes() == before


def test_a_pipe_is_not_replaced(tmp_path):
    pipe = series_folder(tmp_path, [scan(0)]) / "pipe"
    os.mkfifo(pipe)
    with pytest.raises(ConfigError, match="not an ordinary file"):
        command(["vona", str(tmp_path), "-o", str(pipe)], standalone_mode=False)
    assert pipe.is_fifo()
