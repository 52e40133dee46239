"""The examples in docs/tables.md work as printed."""

import re
from pathlib import Path

from ashlut import read_class_file, read_samples, read_table

PAGE = (Path(__file__).parents[2] / "docs" / "tables.md").read_text(encoding="utf-8")


def example(start):
    blocks = re.findall(r"```\w*\n(.*?)```", PAGE, re.DOTALL)
    return next(block for block in blocks if block.startswith(start))


def test_the_class_file(tmp_path):
    (tmp_path / "c.toml").write_text(example("format_version"))
    assert read_class_file(tmp_path / "c.toml").recipe(5.6).classes[0].dn_mm == 0.2


def test_the_sieve_table(tmp_path):
    (tmp_path / "s.csv").write_text(example("phi,"))
    assert len(read_samples(tmp_path / "s.csv").samples) == 2


def test_the_python_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(example("import ashlut"), {})
    assert read_table("mine.nc").band == "C"
