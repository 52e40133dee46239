"""Flags and keyword arguments, laid out like the site file that they overrule."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from ashradar.errors import ConfigError
from ashradar.settings.model import Settings
from ashradar.settings.site_file import load_settings, merged
from ashradar.settings.times import parse_time
from ashradar.settings.vents import Vent

_KEYS = {
    "band": ("radar", "band"),
    "frequency": ("radar", "frequency_ghz"),
    "beam_width": ("radar", "beam_width_deg"),
    "field": ("radar", "field"),
    "radar_name": ("radar", "name"),
    "method": ("retrieval", "method"),
    "lut": ("retrieval", "lut"),
    "terrain": ("plume", "terrain"),
    "sounding": ("atmosphere", "sounding"),
    "wind": ("plume", "wind_speed_m_s"),
    "grid_spacing": ("grid", "spacing_m"),
    "grid_half_width": ("grid", "half_width_m"),
    "max_unpacked_bytes": ("limits", "max_unpacked_bytes"),
    "max_gates": ("limits", "max_gates"),
    "max_grid_cells": ("limits", "max_grid_cells"),
    "time_limit": ("limits", "max_volume_s"),
}
OPTION_NAMES = (*_KEYS, "site", "vent", "eruption", "no_plots")

_POSITION = ("latitude", "longitude", "altitude_m")


def build_settings(config: str | Path | Settings | None, options: Mapping[str, Any]) -> Settings:
    """Settings from a site file (or ready ones) and the options that were given."""
    given = {name: value for name, value in options.items() if value is not None and value != ()}
    if unknown := given.keys() - set(OPTION_NAMES):
        raise ConfigError(f"unknown option {min(unknown)!r}; use one of {', '.join(OPTION_NAMES)}")
    for name in given.keys() & {"lut", "sounding"}:
        given[name] = Path(given[name]).absolute()
    if "terrain" in given:
        given["terrain"] = [Path(name).absolute() for name in _several(given["terrain"])]

    overrides: dict[str, Any] = {}
    for name, (section, key) in _KEYS.items():
        if name in given:
            overrides.setdefault(section, {})[key] = given[name]
    if "site" in given:
        overrides.setdefault("radar", {}).update(_position(given["site"], "--site=LAT,LON,ALT_M"))
    if "vent" in given:
        overrides["vents"] = _vents(given["vent"])
    if "eruption" in given:
        overrides["eruptions"] = [_eruption(text) for text in _several(given["eruption"])]
    if given.get("no_plots"):
        overrides["output"] = {"plots": False}

    if isinstance(config, Settings):
        return load_settings(None, merged(config.model_dump(), overrides))
    return load_settings(config, overrides)


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _position(value: str | Sequence[Any], form: str) -> dict[str, Any]:
    parts = value.split(",") if isinstance(value, str) else value
    try:
        return dict(zip(_POSITION, map(float, parts), strict=True))
    except (TypeError, ValueError):
        raise ConfigError(
            f"{value!r} is no position; write {form} in decimal degrees and metres above sea level"
        ) from None


def _vents(value: Any) -> list[Any]:
    listed = _several(value)
    if listed and not isinstance(listed[0], str | Vent | list | tuple):
        listed = [value]  # one (latitude, longitude, altitude)
    vents: list[Any] = []
    for count, vent in enumerate(listed, start=1):
        if isinstance(vent, Vent):
            vents.append(vent)
            continue
        parts = vent.split(",", 4) if isinstance(vent, str) else list(vent)
        name, number = [*(str(part).strip() for part in parts[3:]), "", ""][:2]
        # Decimal commas split into more numbers, which must not pass for a name.
        numbers = parts if name.lstrip("-").isdigit() else parts[:3]
        position = _position(",".join(map(str, numbers)), "--vent=LAT,LON,ALT_M[,NAME[,NUMBER]]")
        unnamed = "vent" if len(listed) == 1 else f"vent{count}"
        vents.append({**position, "name": name or unnamed, "number": number})
    return vents


def _eruption(text: str) -> dict[str, datetime | None]:
    start, _, end = (part.strip() for part in str(text).partition("/"))
    try:
        return {"start": parse_time(start), "end": parse_time(end, end=True) if end else None}
    except ValueError:
        raise ConfigError(
            f"{text!r} is no period; write --eruption 2026-05-18T15:32Z[/2026-05-18T18:00Z]"
        ) from None
