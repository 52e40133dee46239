import re
from datetime import UTC, datetime, timedelta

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
        labels = ["STATUS"] * any(row.get("simulated") for row in rows) + LABELS
        assert first == "VONA" and [label for label, _ in pairs] == labels
        assert text == text.upper()
        assert re.findall(r"(?m)^\s*([A-Z ]+):(?!//)", text) == labels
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
    assert fields["RMK"].startswith("SIMULATED") and "HGT IS A LOWER BOUND" in fields["RMK"]
    assert fields["STATUS"] == "TEST"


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


@pytest.mark.parametrize(
    ("after", "status"),
    [
        ({"state": "none", "lowest_seen_m": 2100.0}, "ERUPTION OCCURRED"),
        ({"state": "none", "lowest_seen_m": 6000.0}, "ERUPTION OCCURRED"),
        ({"state": "none", "lowest_seen_m": 9500.0}, "[OPERATOR"),  # its low sweeps were blanked
        ({"state": "not_observed", "phase": "ended"}, "[OPERATOR"),
        ({"state": "obscured", "phase": "ended"}, "[OPERATOR"),
        ({"state": "none", "phase": "ongoing"}, "[OPERATOR"),
    ],
)
def test_a_radar_that_was_not_looking_ends_nothing(notice, after, status):
    fields = notice([scan(0, phase="onset", lowest_seen_m=2000.0), scan(300, **after)])
    assert fields["ACT STS"].startswith(status)
    assert ("NO ECHO OVER VENT" in fields["RMK"]) <= (
        "lowest_seen_m" not in after or status[0] == "E"
    )


def test_a_scan_from_the_future_ends_nothing(notice, caplog):
    now = datetime.now(UTC).replace(microsecond=0)
    rows = [scan(-600, start=now), scan(-300, start=now), scan(365 * 86_400, "none", start=now)]
    fields = notice(rows)
    assert fields["ACT STS"] == "ERUPTION ONGOING"
    assert fields["DTG"] == f"{now - timedelta(minutes=5):%Y%m%d/%H%MZ}"
    assert "1 scan(s) dated in the future" in caplog.text


def test_a_drill_that_is_all_in_the_future_is_exported(notice):
    start = datetime(2199, 1, 1, tzinfo=UTC)
    assert notice([scan(0, start=start)])["DTG"] == "21990101/0000Z"


def test_an_ended_eruption_has_its_end_and_its_cloud(notice):
    ended = {"phase": "ended", "eruption_end": "2025-01-01T12:07:00Z", "area_km2": 90.0}
    rows = [scan(0, phase="onset"), scan(300, phase="ongoing")]
    fields = notice([*rows, scan(600, "possible", rate_kg_s=None, **ended)])
    assert (fields["ACT STS"], fields["DUR"]) == ("ERUPTION OCCURRED", "7 MIN")
    assert "ENDED ABOUT 1207Z. AT 20250101/1210Z VA STILL ALOFT" in fields["RMK"]
    assert "POSS" not in fields["RMK"] and "RATE" not in fields["RMK"]


def test_the_remarks_lead_with_the_best_estimate_and_its_method(notice):
    by_height = notice([scan(0, total_mass_high_kg=1e9)])["RMK"]
    assert "ALONE. ERUPTED MASS 3.0E8 KG (1.5E7-6.0E9, HEIGHT LAW). RATE 1.0E6 KG/S" in by_height
    fitted = {
        f"fitted_erupted_mass{end}_kg": kg for end, kg in [("", 5e7), ("_low", 1e7), ("_high", 2e8)]
    }
    remarks = notice([scan(0, area_km2=50.0, fit_note="rain in the plume", **fitted)])["RMK"]
    assert "ALONE. ERUPTED MASS 5.0E7 KG (1.0E7-2.0E8, FIT)" in remarks
    assert "ALOFT 5.0E7 KG" in remarks and "FIT DOUBTFUL" in remarks  # the row says 1e8 is aloft


def test_the_flight_level_is_the_soundings(notice):
    assert "FL300 (STD ATMOSPHERE)" in notice([scan(0)])["RMK"]
    assert "FL320 AT" in notice([scan(0, plume_top_fl=318.0)])["RMK"]


def test_the_operator_can_fill_the_blanks_with_flags(notice):
    flags = ["--colour", "Red", "--previous-colour", "yellow", "--notice-number", "2025/1"]
    fields = notice([scan(0)], *flags, "--next-notice", "by 20250101/1500Z\nRMK: x")
    assert (fields["CURRENT COLOUR CODE"], fields["PREVIOUS COLOUR CODE"]) == ("RED", "YELLOW")
    assert (fields["NOTICE NR"], fields["NXT NOTICE"]) == ("2025/1", "BY 20250101/1500Z RMK X")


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
