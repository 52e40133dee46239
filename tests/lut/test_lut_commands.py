"""`ashradar lut`, as a user runs it."""

import re

import pytest
from click.testing import CliRunner

from ashlut import LutError, Recipe, read_table
from ashradar.cli.lut import command
from ashradar.errors import ConfigError


@pytest.fixture
def lut(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(words):
        result = CliRunner().invoke(command, words, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.output

    return run


def test_build_makes_all_four_bands(lut, tmp_path):
    lut("build --draws 100")
    assert {read_table(path).band for path in tmp_path.glob("*/*")} == {"S", "C", "X", "Ka"}


def test_every_setting_reaches_the_table_and_show_prints_it(lut, tmp_path):
    lut(
        "build -o w.nc --frequency 94 --distribution Gamma --shape 2 --density 2 --noise 0 "
        "--solid-density 2.5 --permittivity 5.5-0.1j --sphericity 0.8 --seed 0 --draws 100"
    )
    recipe = Recipe.from_json(read_table("w.nc").settings_json)
    assert (recipe.seed, recipe.noise_db, recipe.microphysics.sphericity) == (0, 0, 0.8)
    text = lut("show w.nc -o w.png")
    for part in ("94 GHz (W band)", "Gamma, mu = 2", "2 g/cm3 (solid 2.5)", "5.5-0.1j", "Z^"):
        assert part in text
    assert (tmp_path / "w.png").read_bytes().startswith(b"\x89PNG")


def test_show_gives_boundaries_in_measured_dbz(lut):
    assert re.search(r"6 coarse_intense .* 14\.\d to 23\.\d", lut("show c"))


def test_from_grain_sizes_to_a_table(lut, tmp_path):
    text = "phi;$\\frac 桜;B\n-2;1;0\n-1;4;2\n0;20;9\n1;40,5;30\n2;25;40\n3;9,5;19\n"
    (tmp_path / "sieves.csv").write_text(text, encoding="utf-16")
    assert "bootstrap" in lut("fit sieves.csv --max-diameter 1 -o site.toml --no-plots")
    report = lut(["fit", "sieves.csv", "--column", "$\\frac 桜"])
    assert "give --max-diameter" in report
    assert (tmp_path / "ash_fit" / "classes.png").exists()
    lut("build --classes site.toml --band X -o site.nc --draws 100")
    assert re.search(r"Input +site.toml.*1 site_light", lut("show site.nc"), re.DOTALL)


def test_validate_prints_and_draws(lut, tmp_path):
    text = lut("validate -o out")
    assert re.search(r"C band +3.57, 2.44 +4.87, 2.43 +DIFFERS", text)
    assert "Tenfold wrong" in text
    pictures = re.findall(r'src="(.*?)"', (tmp_path / "out" / "index.html").read_text())
    assert pictures[:6] == [f"fig{number}.png" for number in range(3, 9)]
    assert all((tmp_path / "out" / name).stat().st_size > 10_000 for name in pictures)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("build -o one.nc", "a file holds one table"),
        ("build --band C --frequency 200", "from 1 to 110"),
        ("build --noise -1", "the noise is -1"),
        ("build --shape -0.9", "mass in blocks"),
        ("build --classes none.toml", "none.toml: No such file"),
        ("show -o plot.txt", "must end in .png"),
        ("show .", "a folder"),
        ("fit none.csv", "none.csv: No such file"),
    ],
)
def test_a_refusal_leaves_nothing_behind(lut, tmp_path, words, reason):
    with pytest.raises((LutError, ConfigError), match=reason):
        lut(words)
    assert not list(tmp_path.iterdir())


def test_a_refusal_is_one_line_and_status_2(cli, tmp_path):
    result = cli("lut", "build", "--density", 2, cwd=tmp_path)
    assert result.returncode == 2
    assert re.fullmatch(r"ashradar: .*--solid-density 2.5\n", result.stderr)
