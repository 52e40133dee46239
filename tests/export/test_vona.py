import re

import pytest

from ashradar.export.vona import position
from export_folders import OPEN_TOP, scan, series_folder

# The template's order (WMO IWXXM example vona-A7-1).
LABELS = [
    *("DTG", "VOLCANO", "PSN", "AREA", "SOURCE ELEV", "NOTICE NR", "CURRENT COLOUR CODE"),
    *("PREVIOUS COLOUR CODE", "SVO", "ACT STS", "ONSET", "DUR", "VA CLD HGT", "HGT SOURCE"),
    *("MOV", "CTC", "RMK", "NXT NOTICE"),
]


@pytest.fixture
def notice(export, tmp_path):
    def fields(rows, *words):
        text = export("vona", series_folder(tmp_path, rows), *words).path.read_text("ascii")
        first, *lines = text.replace("\n\t\t\t", " ").splitlines()
        pairs = [re.split(":\t+", line) for line in lines]
        assert first == "VONA" and [label for label, _ in pairs] == LABELS
        assert text == text.upper()
        assert re.findall(r"(?m)^\s*([A-Z ]+):(?!//)", text) == LABELS
        return dict(pairs)

    return fields


def test_an_ongoing_eruption(notice, tmp_path):
    site = tmp_path / "site.toml"
    site.write_text('[observatory]\nname = "Test Observatory"\ncontact = "duty@test.example"\n')
    vent = {"vent_number": "123456", "vent_area": "Testland"}
    rows = [scan(0, "none"), scan(300), scan(900, top_m=12192, drift_toward_deg=230.0, **vent)]
    fields = notice(rows, "-c", site)
    left = {label for label, text in fields.items() if text.startswith("[OPERATOR TO SET")}
    assert left == {"NOTICE NR", "CURRENT COLOUR CODE", "PREVIOUS COLOUR CODE", "NXT NOTICE"}
    remarks = fields.pop("RMK")
    assert "DRAFT" in remarks and "FL400" in remarks and "11400-13700M" in remarks
    assert {label: text for label, text in fields.items() if label not in left} == {
        "DTG": "20250101/1215Z",
        "VOLCANO": "TEST PEAK 123456",
        "PSN": "N5403 E15927",
        "AREA": "TESTLAND",
        "SOURCE ELEV": "1536M AMSL",
        "SVO": "TEST OBSERVATORY",
        "ACT STS": "ERUPTION ONGOING",
        "ONSET": "20250101/1205Z",
        "DUR": "10 MIN",
        "VA CLD HGT": "12200M AMSL",
        "HGT SOURCE": "RADAR",
        "MOV": "SW",
        "CTC": "DUTY[AT]TEST.EXAMPLE",
    }


@pytest.mark.parametrize(
    ("place", "written"),
    [
        ((63.633, -19.633), "N6338 W01938"),
        ((-41.33, -72.61), "S4120 W07237"),
        ((-8.343, 115.508), "S0821 E11530"),
        ((37.9999, 14.9999), "N3800 E01500"),
        ((-0.5, -0.0001), "S0030 E00000"),
        ((51.5, -179.9999), "N5130 W18000"),
    ],
)
def test_position_is_in_degrees_and_minutes(place, written):
    assert position(*place) == written


def test_one_scan_with_no_more_than_a_vent_guesses_nothing(notice):
    fields = notice([scan(0, vent="vent", vent_altitude_m=-150.0, simulated=True, **OPEN_TOP)])
    assert all(fields[label].startswith("[OPERATOR") for label in ("VOLCANO", "AREA", "SVO", "CTC"))
    assert (fields["DUR"], fields["MOV"]) == ("UNKNOWN", "UNKNOWN")
    assert fields["SOURCE ELEV"] == "150M BLW MSL"
    assert fields["VA CLD HGT"] == "AT LEAST 9000M AMSL"
    assert fields["RMK"].startswith("SIMULATED") and "LOWER BOUND" in fields["RMK"]


@pytest.mark.parametrize(
    ("after", "status"),
    [
        (["none"], "ERUPTION OCCURRED"),
        (["none", "obscured"], "ERUPTION OCCURRED"),
        (["obscured"], "[OPERATOR"),
        (["not_observed"], "[OPERATOR"),
        (["none", "possible"], "[OPERATOR"),
    ],
)
def test_an_eruption_is_over_only_when_the_vent_was_seen_clear(notice, after, status):
    later = [scan(600 + 300 * n, state) for n, state in enumerate(after)]
    fields = notice([scan(0, top_m=14000), scan(300), *later])
    assert fields["ACT STS"].startswith(status)
    assert (fields["DUR"], fields["VA CLD HGT"]) == ("10 MIN", "14000M AMSL")


def test_the_height_is_that_of_the_last_event_and_of_its_last_hour(notice):
    earlier = [scan(0, top_m=20000), scan(600, "none"), scan(1200, top_m=15000)]
    fields = notice([*earlier, *(scan(s, top_m=9000 - s / 10) for s in range(1800, 7201, 600))])
    assert (fields["ONSET"], fields["VA CLD HGT"]) == ("20250101/1220Z", "8600M AMSL")


def test_a_declared_eruption_without_echo_has_no_height(notice):
    fields = notice([scan(0, rate_kg_s=None, overruled=True)])
    assert fields["VA CLD HGT"] == "UNKNOWN" and "DECLARED BY OPERATOR" in fields["RMK"]


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("Eyjafjallajökull Þórsmörk Kīlauea", "EYJAFJALLAJOKULL THORSMORK KILAUEA"),
        ("x\nCURRENT COLOUR CODE: GREEN", "X CURRENT COLOUR CODE GREEN"),
        ("x" * 79 + " MOV: N", "X" * 79 + " MOV N"),
        ("=1+1 nnnn", "1+1 NNN N"),
        ("桜島", "[OPERATOR TO SET NAME IN LATIN LETTERS]"),
    ],
)
def test_a_name_stays_in_its_field(notice, name, written):
    assert notice([scan(0, vent=name, vent_number="123456")])["VOLCANO"] == f"{written} 123456"
