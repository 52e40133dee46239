"""The user's own GeoJSON (RFC 7946), for roads, airways or zones: its lines and named points."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ashlut.files import unicode_text
from ashradar.errors import ConfigError

_MOST_BYTES = 50_000_000
# How many lists enclose a line's list of positions.
_LINE_DEPTH = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
_NAME_KEYS = ("name", "title", "label", "ref")

Position = tuple[float, float]  # longitude, latitude


class Feature(NamedTuple):
    """A line, the edge of an area, or with one position a point."""

    name: str
    positions: list[Position]


def read_overlay(path: Path) -> list[Feature]:
    try:
        with path.open("rb") as file:
            raw = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}; correct `overlays` under [map]") from None
    if len(raw) > _MOST_BYTES:
        raise ConfigError(f"{path}: over {_MOST_BYTES // 10**6} MB; clip it to the radar's range")
    try:
        features = list(_features(json.loads(unicode_text(raw) or raw.decode("latin-1")), ""))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        raise ConfigError(f"{path}: not GeoJSON; export the layer as GeoJSON again") from None
    if not all(abs(x) <= 360 and abs(y) <= 90 for each in features for x, y in each.positions):
        raise ConfigError(
            f"{path}: its positions are not longitude and latitude; export it in EPSG:4326"
        )
    return features


def _features(node: dict[str, Any], name: str) -> Iterator[Feature]:
    kind = node["type"]
    if kind == "Feature":
        properties = {key.lower(): value for key, value in (node.get("properties") or {}).items()}
        name = next((str(properties[key]) for key in _NAME_KEYS if properties.get(key)), "")
        if node["geometry"]:
            yield from _features(node["geometry"], name)
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for member in node["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _features(member, name)
    else:
        for line in _lines(kind, node["coordinates"]):
            if line and line[0]:
                yield Feature(name, [(float(x), float(y)) for x, y, *_ in line])


def _lines(kind: str, coordinates: list[Any]) -> list[Any]:
    if kind in ("Point", "MultiPoint"):
        return [[point] for point in ([coordinates] if kind == "Point" else coordinates)]
    lines = [coordinates]
    for _ in range(_LINE_DEPTH[kind]):
        lines = [part for line in lines for part in line]
    return lines
