"""The draft notice as XML: a VolcanoObservatoryNoticeForAviation of IWXXM 2025-2."""

import re
import uuid
from datetime import datetime, timedelta
from pathlib import Path
from typing import Unpack
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ashradar.export.notice import Notice, OperatorEntries, draft_notice
from ashradar.export.selection import Selection
from ashradar.export.spans import iso
from ashradar.export.text import write_lines

_IWXXM, _AIXM = "http://icao.int/iwxxm/2025-2", "http://www.aixm.aero/schema/5.1.1"
_HEADING = {
    "xmlns:iwxxm": _IWXXM,
    "xmlns:aixm": _AIXM,
    "xmlns:gml": "http://www.opengis.net/gml/3.2",
    "xmlns:xlink": "http://www.w3.org/1999/xlink",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:schemaLocation": f"{_IWXXM} http://schemas.wmo.int/iwxxm/2025-2/iwxxm.xsd",
}
_CODES = "http://codes.wmo.int/iwxxm"
_MISSING, _UNKNOWN = ({"nilReason": f"{_CODES}/nil/{why}"} for why in ("missing", "unknown"))
_WGS_84 = {
    "srsDimension": "2",
    "axisLabels": "Lat Long",
    "srsName": "http://www.opengis.net/def/crs/EPSG/0/4326",
}
_ID = {"gml:id": ""}  # filled in once the whole document is known
_CATEGORY = "volcanicObservations"
_LONGEST_UNIT_NAME = 60


def write(selection: Selection, path: Path, **entries: Unpack[OperatorEntries]) -> list[str]:
    notice, notes = draft_notice(selection, **entries)
    root = _document(notice)
    _identify(root, repr(notice))
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    write_lines(path, ['<?xml version="1.0" encoding="UTF-8"?>', text])
    missing = [node.tag for node in root.iter() if node.get("nilReason", "").endswith("missing")]
    missing += ["iwxxm:activityStatus"] * (not notice.activity)
    todo = f"Fill in {', '.join(missing)}. " if missing else ""
    return [
        *notes,
        f"This is a draft. {todo}issueTime is the last scan; make it the time of issue.",
    ]


def _document(notice: Notice) -> Element:
    usage = {"reportStatus": "NORMAL", "permissibleUsage": "OPERATIONAL"}
    if notice.is_test:
        usage |= {"permissibleUsage": "NON-OPERATIONAL", "permissibleUsageReason": "TEST"}
    return _node(
        "iwxxm:VolcanoObservatoryNoticeForAviation",
        _HEADING | _ID | usage,
        _identifier(),
        _node("iwxxm:boundingPeriod", _period(notice.time, notice.time)),
        _node("iwxxm:boundingVolume", _envelope(notice)),
        _node("iwxxm:phenomenaList", _phenomenon("VOLCANO")),
        _node("iwxxm:phenomenaList", _phenomenon("VOLCANIC_ASH")),
        _node("iwxxm:issueTime", _instant(notice.time)),
        _node("iwxxm:originatingCentre", _observatory(notice.observatory)),
        _node("iwxxm:phenomenonCategory", _CATEGORY),
        _node("iwxxm:phenomenonTime", _instant(notice.time)),
        _volcano(notice),
        _cloud(notice),
        _text("iwxxm:stateOrRegion", notice.area),
        _text("iwxxm:noticeNumber", notice.notice_number),
        _colour("iwxxm:currentColourCode", notice.colour),
        _colour("iwxxm:previousColourCode", notice.previous_colour),
        _text("iwxxm:contacts", notice.contact),
        _text("iwxxm:remarks", notice.remarks),
        _text("iwxxm:nextNotice", notice.next_notice),
    )


def _volcano(notice: Notice) -> Element:
    volcano = _node(
        "iwxxm:Volcano",
        _ID,
        _text("iwxxm:name", notice.volcano),
        _text("iwxxm:IAVCEINumber", notice.number),
        _node("iwxxm:sourceElevation", _level(notice.elevation_m)),
        _node("iwxxm:activityStatus", notice.activity.replace(" ", "_") or "UNKNOWN"),
        _node("iwxxm:onsetTime", _instant(notice.onset)),
    )
    if notice.duration_s:
        end = notice.onset + timedelta(seconds=notice.duration_s)
        volcano.append(_node("iwxxm:duration", _period(notice.onset, end)))
    point = _node("gml:Point", _ID | _WGS_84, _node("gml:pos", _position(notice)))
    return _feature(notice, "VOLCANO", point, volcano)


def _cloud(notice: Notice) -> Element:
    height_m = notice.height_m
    extent = _node(
        "iwxxm:VolcanicAshCloudVerticalExtent",
        _ID,
        _node("iwxxm:heightSource", _UNKNOWN if height_m is None else "RADAR"),
        _node("iwxxm:movement", notice.movement),
    )
    top = _UNKNOWN if height_m is None else _level(height_m, notice.height_is_lower_bound)
    return _feature(notice, "VOLCANIC_ASH", top, extent)


def _feature(
    notice: Notice, phenomenon: str, geometry: Element | dict[str, str], properties: Element
) -> Element:
    feature = _node(
        "iwxxm:MeteorologicalFeature",
        _ID,
        _identifier(),
        _node("iwxxm:phenomenonCategory", _CATEGORY),
        _node("iwxxm:phenomenonTime", _instant(notice.time)),
        _node("iwxxm:phenomenon", _phenomenon(phenomenon)),
        _node("iwxxm:phenomenonGeometry", geometry),
        _node("iwxxm:phenomenonProperty", properties),
    )
    return _node("iwxxm:feature", feature)


def _observatory(name: str) -> Element:
    """AIXM allows a unit's name 60 characters, and none of the rarer marks."""
    name = "" if "?" in name else re.sub(r"[^A-Z0-9 .,'()/&-]", " ", name)
    name = " ".join(name.split())[:_LONGEST_UNIT_NAME]
    time_slice = _node(
        "aixm:UnitTimeSlice",
        _ID,
        _node("gml:validTime"),
        _node("aixm:interpretation", "SNAPSHOT"),
        _node("aixm:name", name or {"xsi:nil": "true", "nilReason": "missing"}),
        _node("aixm:type", "OTHER:SVO"),
    )
    return _node("aixm:Unit", _ID, _node("aixm:timeSlice", time_slice))


def _envelope(notice: Notice) -> Element:
    metres = {"uom": "M"}
    return _node(
        "iwxxm:ElevatedEnvelope",
        _node("gml:lowerCorner", _WGS_84, _position(notice)),
        _node("gml:upperCorner", _WGS_84, _position(notice)),
        _node("iwxxm:upperElevation", metres, str(max(notice.height_m or 0, notice.elevation_m))),
        _node("iwxxm:upperVerticalReference", "MSL"),
        _node("iwxxm:lowerElevation", metres, str(notice.elevation_m)),
        _node("iwxxm:lowerVerticalReference", "MSL"),
    )


def _level(height_m: int, is_lower_bound: bool = False) -> Element:
    return _node(
        "iwxxm:ElevatedLevel",
        _ID,
        _node("iwxxm:elevation", {"uom": "M"}, str(height_m)),
        _node("iwxxm:verticalReference", "MSL"),
        *[_node("iwxxm:interpretation", "AT_OR_ABOVE")] * is_lower_bound,
    )


def _position(notice: Notice) -> str:
    return f"{notice.latitude_deg:.4f} {notice.longitude_deg:.4f}"


def _instant(time: datetime) -> Element:
    return _node("gml:TimeInstant", _ID, _node("gml:timePosition", iso(time)))


def _period(start: datetime, end: datetime) -> Element:
    ends = _node("gml:beginPosition", iso(start)), _node("gml:endPosition", iso(end))
    return _node("gml:TimePeriod", _ID, *ends)


def _phenomenon(name: str) -> dict[str, str]:
    return {"xlink:href": f"{_CODES}/MeteorologicalFeature/{name}"}


def _colour(tag: str, colour: str) -> Element:
    code = {"xlink:href": f"{_CODES}/AviationColourCode/{colour}"}
    return _node(tag, code if colour else _MISSING)


def _text(tag: str, text: str) -> Element:
    return _node(tag, text if text and "?" not in text else _MISSING)


def _identifier() -> Element:
    return _node("gml:identifier", {"codeSpace": "urn:uuid:"})


def _identify(root: Element, content: str) -> None:
    """Give out UUIDs that follow from the content, so that the same notice is the same file."""
    for number, node in enumerate(root.iter()):
        unique = uuid.uuid5(uuid.NAMESPACE_OID, f"{number} {content}")
        if "gml:id" in node.attrib:
            node.set("gml:id", f"uuid.{unique}")
        elif node.tag == "gml:identifier":
            node.text = str(unique)


def _node(tag: str, *parts: Element | dict[str, str] | str) -> Element:
    """An element from its children, attributes and text."""
    node = Element(tag)
    for part in parts:
        if isinstance(part, Element):
            node.append(part)
        elif isinstance(part, str):
            node.text = part
        else:
            node.attrib.update(part)
    return node
