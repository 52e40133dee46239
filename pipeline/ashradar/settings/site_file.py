"""Reading a site file, and saying in one line what is wrong with it."""

import difflib
import re
import reprlib
import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from ashlut.files import unicode_text
from ashradar.errors import ConfigError
from ashradar.settings.model import CONFIG_FORMAT_VERSION, Settings
from ashradar.settings.places_file import read_places_file

_LARGEST_FILE_BYTES = 4 * 2**20
_DEEPEST_NESTING = 8
_PATHS = (
    ("retrieval", "lut"),
    ("plume", "terrain"),
    ("atmosphere", "sounding"),
    ("map", "places"),
    ("map", "overlays"),
)
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+"""
_LONG_DOTTED_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}\.){{32}}", re.MULTILINE)
# Other people's words for our keys, which spelling alone would not lead to.
_SYNONYMS = {
    "vents": ("volcano", "volcanoes", "crater", "craters"),
    "places": ("town", "towns", "city", "cities"),
    "altitude_m": ("elevation", "elevation_m", "elev", "height", "height_m", "summit", "alt", "z"),
    "longitude": ("lng", "x"),
    "latitude": ("y",),
    "end": ("stop", "until"),
    "start": ("begin", "onset", "from"),
}


def load_settings(
    path: str | Path | None = None, overrides: Mapping[str, Any] | None = None
) -> Settings:
    """Settings from a site file, if any, under `overrides`, which are laid out like the file."""
    written = {} if path is None else _parse(Path(path))
    overrides = overrides or {}
    try:
        settings = Settings.model_validate(merged(written, overrides))
    except ValidationError as error:
        # A mistyped key also makes the right one missing; the typo is the better message.
        problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        from_file = path is not None and not _holds(overrides, problem["loc"])
        raise ConfigError(f"{path if from_file else 'settings'}: {_explain(problem)}") from None
    if settings.map.places is None:
        return settings
    places = dict.fromkeys((*settings.places, *read_places_file(settings.map.places)))
    return settings.model_copy(update={"places": tuple(places)})


def merged(written: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`written` with `overrides` on top. Lists are replaced whole."""
    result = dict(written)
    for key, value in overrides.items():
        below = result.get(key)
        if isinstance(value, Mapping) and isinstance(below, Mapping):
            # Band and frequency are one fact, so a flag for either replaces both.
            replaced = {"band", "frequency_ghz"} if value.keys() & {"band", "frequency_ghz"} else ()
            value = {**{k: v for k, v in below.items() if k not in replaced}, **value}
        result[key] = value
    return result


def _parse(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}; `ashradar init` writes a site file") from None
    if len(raw) > _LARGEST_FILE_BYTES:
        raise ConfigError(f"{path}: over 4 MiB, so no site file; `ashradar init` writes one")
    if (text := unicode_text(raw)) is None:
        raise ConfigError(f"{path}: its accented letters are in an old code page; save it as UTF-8")
    if not text.strip():
        # Carrying on would drop the vents in silence.
        raise ConfigError(f"{path}: the file is empty; restore it, or leave out --config")
    too_deep = ConfigError(f"{path}: its keys or brackets nest too deeply; see `ashradar init -`")
    # tomllib's time and memory grow with the square of a dotted key's length.
    if _LONG_DOTTED_KEY.search(text):
        raise too_deep
    try:
        written = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise ConfigError(
            f"{path}: not valid TOML: {error}; put text in straight quotes, Windows paths in"
            " 'single quotes', and write decimals with a point"
        ) from None
    if _nests_deeper_than(written, _DEEPEST_NESTING):
        raise too_deep
    version = written.get("format_version", CONFIG_FORMAT_VERSION)
    if str(version).isdecimal() and len(str(version)) < 10:
        written["format_version"] = version = int(version)
    if isinstance(version, int) and version > CONFIG_FORMAT_VERSION:
        raise ConfigError(f"{path}: format version {version} needs a newer ashradar; upgrade it")
    for section, key in _PATHS:
        _anchor(written.get(section), key, path.parent)
    return written


def _nests_deeper_than(value: object, levels: int) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return any(levels == 0 or _nests_deeper_than(each, levels - 1) for each in inner)


def _anchor(section: object, key: str, folder: Path) -> None:
    """Paths are relative to the site file, since cron starts in some other folder."""
    if not isinstance(section, dict) or key not in section:
        return

    def anchored(name: object) -> object:
        return (folder / Path(name).expanduser()).absolute() if isinstance(name, str) else name

    value = section[key]
    if key in ("terrain", "overlays") and isinstance(value, str):
        value = [value]
    section[key] = [anchored(v) for v in value] if isinstance(value, list) else anchored(value)


def _holds(overrides: Mapping[str, Any], location: tuple[int | str, ...]) -> bool:
    if not location or location[0] not in overrides:
        return False
    section = overrides[str(location[0])]
    return not isinstance(section, Mapping) or len(location) < 2 or location[1] in section


def _explain(problem: Mapping[str, Any]) -> str:
    location = problem["loc"]
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location).lstrip(".")
    cause = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "extra_forbidden":
        return f"unknown key '{key}'; {_suggestion(location)}"
    if problem["type"] == "missing":
        return f"'{key}' is missing; add it"
    if problem["type"] == "tuple_type":
        form = f"[[{key}]], in double brackets" if len(location) == 1 else 'a list: ["one", "two"]'
        return f"write '{key}' as {form}"
    if isinstance(problem["input"], Mapping) or "notify" in location:  # its addresses are secrets
        return f"{key}: {cause}" if key else cause
    if cause.startswith(repr(problem["input"])):
        return f"{key} = {cause}"
    return f"{key} = {reprlib.repr(problem['input'])}: {cause[0].lower()}{cause[1:]}"


def _suggestion(location: tuple[int | str, ...]) -> str:
    sections = {name: _model_of(field.annotation) for name, field in Settings.model_fields.items()}
    model: type[BaseModel] | None = Settings
    for key in location[:-1]:
        if model and isinstance(key, str):
            model = _model_of(model.model_fields[key].annotation)
    here = list(model.model_fields) if model else []
    typed = str(location[-1]).lower()
    meant = [key for key in here if key in (typed, f"{typed}s") or typed in _SYNONYMS.get(key, ())]
    for name, section in sections.items():
        if not meant and section and section is not model and typed in section.model_fields:
            return f"it belongs under {_heading(name)}"
    nearest = (
        meant
        or [key for key in here if key.startswith(typed)]
        or difflib.get_close_matches(typed, here, n=1, cutoff=0.6)
    )
    if not nearest:
        return f"use one of {', '.join(here)}"
    as_heading = (
        f", as in {_heading(nearest[0])}" if model is Settings and sections[nearest[0]] else ""
    )
    return f"did you mean '{nearest[0]}'{as_heading}?"


def _heading(name: str) -> str:
    is_list = typing.get_origin(Settings.model_fields[name].annotation) is tuple
    return f"[[{name}]]" if is_list else f"[{name}]"


def _model_of(annotation: Any) -> type[BaseModel] | None:
    for candidate in (annotation, *typing.get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, BaseModel):
            return candidate
    return None
