import pytest

from ashlut import LutError, bulk_properties, read_class_file
from ashlut.class_file import write_class_file
from ashlut.classes import PAPER_CLASSES

CLEAN = """# Héðinn's classes
[microphysics]
distribution = "gamma"
permittivity = "5.5-0.1j"

[prior]
dn_mm = [0.1, 0.4]

[[class]]
name = "cendre légère"
dn_mm = 0.2
concentration_g_m3 = 1
"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "c.toml").write_bytes(text.encode(encoding))
    return read_class_file(tmp_path / "c.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_as_editors_save_it(tmp_path, encoding):
    content = read(tmp_path, CLEAN.replace("\n", "\r\n").replace("dn_mm", "Dn_mm"), encoding)
    (own,) = content.classes
    assert (own.name, own.dn_mm, own.concentration_range_g_m3) == ("cendre_legere", 0.2, (0.1, 5))
    assert content.prior.dn_mm == (0.1, 0.4)
    assert content.microphysics.distribution.shape == 1
    assert content.microphysics.permittivity == 5.5 - 0.1j


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
def test_a_name_in_another_script_becomes_a_number(tmp_path, encoding):
    text = '[[class]]\nname = "地表"\ndn_mm = 0.2\nconcentration_g_m3 = 1'
    assert read(tmp_path, text, encoding).classes[0].name == "class_1"


def test_what_is_written_reads_back(tmp_path):
    content = read(tmp_path, CLEAN)
    write_class_file(content, tmp_path / "again.toml", ["a name\n[[class]]"])
    again = read_class_file(tmp_path / "again.toml")
    assert vars(again) | {"inputs": ()} == vars(content) | {"inputs": ()}


def test_a_prior_alone_keeps_the_papers_classes(tmp_path):
    assert read(tmp_path, "[prior]\ndn_mm = [0.1, 1]").classes == PAPER_CLASSES


def test_fitted_classes_keep_their_echo_under_another_distribution(tmp_path):
    content = read(tmp_path, "keep_reflectivity = true\n" + CLEAN)
    recipes = content.recipe(3.0), content.recipe(3.0, content.microphysics.changed("weibull"))
    before, after = (
        bulk_properties([each.classes[0].dn_mm, *each.prior.dn_mm], 3, each.microphysics).ash_dbz
        for each in recipes
    )
    assert after == pytest.approx(before, abs=0.01)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (CLEAN.replace("dn_mm = 0.2", "dn_m = 0.2"), "1: unknown key 'dn_m'; did you mean dn_mm"),
        (CLEAN.replace("dn_mm = 0.2", ""), "dn_mm is missing"),
        (CLEAN.replace("0.2", "0,2"), "line 11.*decimal point"),
        (CLEAN.replace("0.2", '"0.2"'), "without quotes"),
        (CLEAN.replace("0.2", "true"), "must be a number"),
        (CLEAN.replace("0.2", "200"), "in millimetres"),
        (CLEAN.replace("0.2", "nan"), "dn_mm is nan"),
        (CLEAN.replace("0.1, 0.4", "0.4, 0.1"), "low below high"),
        (CLEAN.replace("[[class]]", "[class]"), "double brackets"),
        (CLEAN + "dn_spread = 20", "20 % is 0.2"),
        (CLEAN + "concentration_range_g_m3 = [2, 3]", "its own range"),
        (CLEAN + CLEAN[CLEAN.index("[[class]]") :], "its own name"),
        ("format_version = 2\nnew_key = 1", "format 2 is newer"),
        ("", "it has no"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, reason):
    with pytest.raises(LutError, match=f"c.toml: .*{reason}"):
        read(tmp_path, text)
