"""The manual's tables, links and examples, against the product."""

import re
import runpy
import warnings
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]


def test_the_page_of_columns_follows_the_records():
    page = runpy.run_path(str(ROOT / "docs" / "make_columns.py"))["page"]()
    stored = (ROOT / "docs" / "columns.md").read_text(encoding="utf-8")
    assert stored == page, "run `python docs/make_columns.py`"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [p.name for p in (ROOT / "docs").glob("*.md") if f"(docs/{p.name})" not in readme] == []


def test_the_python_examples_run(cli, sample_data, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    (tmp_path / "sample_data").symlink_to(sample_data)
    volume = sample_data / "volumes" / "simulated_20250101T121500Z.h5"
    assert cli("run", volume, "-o", "out", "--no-plots").returncode == 0
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    names = {}
    with warnings.catch_warnings():  # Py-ART changes the filters, and Cartopy warns
        warnings.simplefilter("ignore")
        for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
            exec(example, names)
        names["plt"].close("all")

    assert capsys.readouterr().out.count("eruption") == 2
    assert names["now"]["fitted_erupted_mass_kg"] > 0
    assert np.nanmax(names["radar"].fields["ash_concentration"]["data"]) > 1
    assert names["grid"].fields["ash_concentration"]["data"][10].max() > 1
    middle = names["grid"].nx // 2
    assert names["grid"].point_latitude["data"][0, middle, middle] == pytest.approx(45)
    assert all((tmp_path / name).stat().st_size > 10_000 for name in ("sweep.png", "level.png"))
