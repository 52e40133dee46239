import re
from datetime import UTC, datetime

import pytest

from ashradar import ConfigError
from ashradar.settings.model import Settings
from ashradar.settings.overrides import build_settings
from ashradar.settings.site_file import load_settings

SITE = """[radar]
band = "c"
[[vents]]
name = "Eyjafjallajökull"
number = 372020
latitude = 63.63
longitude = -19.63
altitude_m = 1651
"""


@pytest.fixture
def site(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "site.toml").write_bytes(text.encode(encoding))
        return tmp_path / "site.toml"

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_file_reads_however_it_was_saved(site, encoding, line_end):
    settings = load_settings(site(SITE.replace("\n", line_end), encoding))
    vent = settings.vents[0]
    assert (settings.radar.band, vent.name, vent.number) == ("C", "Eyjafjallajökull", "372020")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("latitude", "lattitude", r"'vents\[1\].lattitude'; did you mean 'latitude'"),
        ("altitude_m", "altitude", "did you mean 'altitude_m'"),
        ("[radar]", "[Radar]", "did you mean 'radar'"),
        ('band = "c"', 'method = "bayes"', r"belongs under \[retrieval\]"),
        ("[[vents]]", "[vents]", r"\[\[vents\]\]"),
        ("63.63", "163.63", "latitude = 163.63"),
        ("63.63", "true", "latitude = True"),
        ("63.63", "63,63", "line 6.*decimals with a point"),
        ("longitude = -19.63\n", "", "longitude' is missing"),
        ("[[vents]]", "[[vent]]", r"did you mean 'vents', as in \[\[vents\]\]"),
        ("altitude_m", "elevation", "did you mean 'altitude_m'"),
        ("[radar]", "[[eruptions]]\nstart = 20261225\n[radar]", "20261225 is a bare number"),
        ("[radar]", '[[eruptions]]\nstart = "202612220639"\n[radar]', "a bare number"),
        pytest.param('"c"', "[" * 5000 + "]" * 5000, "nest too deeply", id="brackets"),
        pytest.param('"c"', "[" * 50 + "]" * 50, "nest too deeply", id="fewer brackets"),
        pytest.param("band", "a." * 100_000 + "a", "nest too deeply", id="dotted key"),
        pytest.param("[radar]", "#" * 2**22, "over 4 MiB", id="huge"),
        pytest.param("1651", "9" * 5000, "not valid TOML", id="long number"),
        ("[radar]", "format_version = 2\n[radar]", "newer ashradar"),
    ],
)
def test_a_mistake_is_named(site, old, new, message):
    with pytest.raises(ConfigError, match=rf"site\.toml: .*{message}"):
        load_settings(site(SITE.replace(old, new)))


def test_text_pasted_from_a_page_reads_but_an_empty_file_does_not(site):
    pasted = load_settings(site(SITE.replace(" = ", "\N{NO-BREAK SPACE}= ")))
    assert pasted == load_settings(site(SITE))
    with pytest.raises(ConfigError, match="empty"):
        load_settings(site(""))


def test_an_old_code_page_is_not_guessed(site):
    with pytest.raises(ConfigError, match="save it as UTF-8"):
        load_settings(site(SITE, "cp1252"))


def test_flags_overrule_the_file(site):
    options = {
        "frequency": 9.4,
        "vent": ("-8.3,115.5,3000,Agung,264020",),
        "eruption": ("2020-01-01/2020-01-02",),
    }
    settings = build_settings(site(SITE), options)
    assert (settings.radar.band, settings.radar.frequency_ghz) == (None, 9.4)
    assert [(vent.name, vent.number) for vent in settings.vents] == [("Agung", "264020")]
    assert settings.eruptions[0].covers(settings.vents[0], datetime(2020, 1, 2, 23, tzinfo=UTC))


@pytest.mark.parametrize(
    "options",
    [
        {"vent": "63.6,-19.6"},
        {"vent": "63,6,-19,6,1651"},
        {"vent": "nan,0,0"},
        {"vent": "1,2,3", "eruption": "yesterday"},
        {"vent": "1,2,3", "eruption": "2020-01-02/2020-01-01"},
        {"eruption": "2020-01-01"},
        {"method": "guess"},
        {"colour": "red"},
    ],
)
def test_wrong_flags_are_refused_in_one_line(options):
    with pytest.raises(ConfigError, match=r"^[^\n]+$"):
        build_settings(None, options)


def test_paths_start_at_the_site_file(site, tmp_path):
    settings = load_settings(site('[retrieval]\nlut = "t.nc"\n[plume]\nterrain = "dem.tif"'))
    assert (settings.retrieval.lut, *settings.plume.terrain) == (
        tmp_path / "t.nc",
        tmp_path / "dem.tif",
    )


def test_init_lists_every_setting_and_replaces_nothing(cli, tmp_path, site):
    assert cli("init", cwd=tmp_path).returncode == 0
    text = (tmp_path / "site.toml").read_text()
    assert load_settings(tmp_path / "site.toml") == Settings()
    assert cli("init", cwd=tmp_path).returncode == 2

    (tmp_path / "towns.csv").write_text("name,latitude,longitude\nNicolosi,37.61,15.02\n")
    everything = load_settings(site(re.sub(r"^# (?=\[|\w+ = )", "", text, flags=re.MULTILINE)))
    assert everything.model_fields_set == set(Settings.model_fields)
    for name, section in everything:
        for part in section if isinstance(section, tuple) else [section]:
            if name != "format_version":
                assert part.model_fields_set == set(type(part).model_fields)
