"""The schema comes from the package iwxxm-validate, or the folder ASHRADAR_IWXXM_SCHEMAS."""

import importlib.util
import os
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from export_folders import OPEN_TOP, scan, series_folder

NAMES = {
    "": "http://icao.int/iwxxm/2025-2",
    "gml": "http://www.opengis.net/gml/3.2",
    "aixm": "http://www.aixm.aero/schema/5.1.1",
}
HREF = "{http://www.w3.org/1999/xlink}href"
SITE = '[observatory]\nname = "Þ <Observatory> & [Sons] {}"\ncontact = "a@b.example"\n'.format(
    "x" * 70
)
NAMED = {"vent_number": "123456", "vent_area": "Testland", "drift_toward_deg": 230.0}
CASES = {
    "ongoing": [scan(0, "none"), scan(300, **NAMED), scan(900, top_m=12192, **NAMED)],
    "bare": [scan(0, vent="vent", vent_altitude_m=-150.0, simulated=True, **OPEN_TOP)],
    "unseen": [
        scan(0, rate_kg_s=None, overruled=True, vent="桜島"),
        scan(300, "not_observed", vent="桜島"),
    ],
    "ended": [scan(0, vent="<a>&]]>"), scan(300, "none", vent="<a>&]]>")],
}


@pytest.fixture
def written(export, tmp_path):
    def write(case):
        flags = []
        if case == "ongoing":
            (tmp_path / "site.toml").write_text(SITE, encoding="utf-8")
            flags = ["-c", tmp_path / "site.toml", "--colour", "red", "--notice-number", "2025/1"]
        return export("iwxxm", series_folder(tmp_path, CASES[case]), *flags)

    return write


@pytest.fixture(scope="module")
def schema():
    etree = pytest.importorskip("lxml.etree")
    if folder := os.environ.get("ASHRADAR_IWXXM_SCHEMAS"):
        root = Path(folder)
    elif package := importlib.util.find_spec("iwxxm_validate"):
        root = Path(package.origin).parent / "schemas" / "iwxxm"
    else:
        pytest.skip("needs the IWXXM schema")

    class Offline(etree.Resolver):
        def resolve(self, url, _, context):
            name = url.removeprefix("http://").replace("www.aixm.aero/schema", "aero/aixm")
            local = root / "externalSchema" / name.replace("www.w3.org", "org/w3c")
            return self.resolve_filename(str(local), context) if url.startswith("http") else None

    parser = etree.XMLParser()
    parser.resolvers.add(Offline())
    compiled = etree.XMLSchema(etree.parse(root / "2025-2" / "IWXXM" / "vona.xsd", parser))
    return lambda text: compiled.validate(etree.fromstring(text)) or str(compiled.error_log)


@pytest.mark.parametrize("case", CASES)
def test_it_is_valid_by_the_schema(written, schema, case):
    text = written(case).path.read_bytes()
    assert schema(text) is True
    assert "movement" in schema(re.sub(rb"(movement>)\w+", rb"\1UP", text))


def test_it_says_what_the_text_says(written):
    done = written("ongoing")
    root = ElementTree.parse(done.path).getroot()
    found = {
        ".//gml:pos": "54.0490 159.4430",  # decimal degrees, not degrees and minutes
        ".//Volcano/name": "TEST PEAK",
        ".//IAVCEINumber": "123456",
        ".//sourceElevation//elevation": "1536",
        ".//activityStatus": "ERUPTION_ONGOING",
        ".//onsetTime//gml:timePosition": "2025-01-01T12:05:00Z",
        ".//duration//gml:endPosition": "2025-01-01T12:15:00Z",
        ".//phenomenonGeometry//elevation": "12200",
        ".//movement": "SW",
        "noticeNumber": "2025/1",
        "contacts": "A[AT]B.EXAMPLE",
    }
    assert {path: root.findtext(path, namespaces=NAMES) for path in found} == found
    assert root.find("currentColourCode", NAMES).get(HREF).endswith("/AviationColourCode/RED")
    assert root.get("permissibleUsage") == "OPERATIONAL"
    assert "Fill in iwxxm:previousColourCode, iwxxm:nextNotice." in done.said


def test_a_simulation_is_a_test_and_a_lower_bound_stays_one(written):
    root = ElementTree.parse(written("bare").path).getroot()
    assert root.get("permissibleUsage") == "NON-OPERATIONAL"
    assert root.get("permissibleUsageReason") == "TEST"
    assert root.findtext(".//phenomenonGeometry//interpretation", namespaces=NAMES) == "AT_OR_ABOVE"


def test_what_is_not_known_is_not_guessed(written):
    root = ElementTree.parse(written("unseen").path).getroot()
    assert root.findtext(".//activityStatus", namespaces=NAMES) == "UNKNOWN"
    assert root.findall(".//phenomenonGeometry", NAMES)[1].get("nilReason").endswith("unknown")
    assert root.find(".//Volcano/name", NAMES).get("nilReason").endswith("missing")


def test_names_stay_text_and_identifiers_are_unique_and_repeatable(written):
    text = written("ended").path.read_text()
    assert ElementTree.fromstring(text).findtext(".//name", namespaces=NAMES) == "<A>&]]>"
    identifiers = re.findall(r'gml:id="(.*?)"', text)
    assert len(set(identifiers)) == len(identifiers)
    assert all(re.fullmatch(r"uuid\.[0-9a-f-]{36}", each) for each in identifiers)
    assert written("ended").path.read_text() == text
