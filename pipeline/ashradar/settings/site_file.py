"""Reading a site file, and saying in one line what is wrong with it."""

import difflib
import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from ashlut.files import unicode_text
from ashradar.errors import ConfigError
from ashradar.settings.model import CONFIG_FORMAT_VERSION, Settings


def load_settings(
    path: str | Path | None = None, overrides: Mapping[str, Any] | None = None
) -> Settings:
    """Settings from a site file, if any, under `overrides`, which are laid out like the file."""
    written = {} if path is None else _parse(Path(path))
    overrides = overrides or {}
    try:
        return Settings.model_validate(merged(written, overrides))
    except ValidationError as error:
        # A mistyped key also makes the right one missing; the typo is the better message.
        problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        from_file = path is not None and not _holds(overrides, problem["loc"])
        raise ConfigError(f"{path if from_file else 'settings'}: {_explain(problem)}") from None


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
        text = unicode_text(path.read_bytes())
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}; `ashradar init` writes a site file") from None
    if text is None:
        raise ConfigError(f"{path}: its accented letters are in an old code page; save it as UTF-8")
    if not text.strip():
        # Carrying on would drop the vents in silence.
        raise ConfigError(f"{path}: the file is empty; restore it, or leave out --config")
    try:
        written = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(
            f"{path}: not valid TOML: {error}; put text in straight quotes, Windows paths in"
            " 'single quotes', and write decimals with a point"
        ) from None
    version = written.get("format_version", CONFIG_FORMAT_VERSION)
    if str(version).isdecimal():
        written["format_version"] = version = int(version)
    if isinstance(version, int) and version > CONFIG_FORMAT_VERSION:
        raise ConfigError(f"{path}: format version {version} needs a newer ashradar; upgrade it")
    _anchor(written.get("retrieval"), "lut", path.parent)
    _anchor(written.get("plume"), "terrain", path.parent)
    return written


def _anchor(section: object, key: str, folder: Path) -> None:
    """Paths are relative to the site file, since cron starts in some other folder."""
    if not isinstance(section, dict) or key not in section:
        return

    def anchored(name: object) -> object:
        return (folder / Path(name).expanduser()).absolute() if isinstance(name, str) else name

    value = section[key]
    if key == "terrain" and isinstance(value, str):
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
    if isinstance(problem["input"], Mapping):
        return f"{key}: {cause}" if key else cause
    return f"{key} = {problem['input']!r}: {cause[0].lower()}{cause[1:]}"


def _suggestion(location: tuple[int | str, ...]) -> str:
    sections = {name: _model_of(field.annotation) for name, field in Settings.model_fields.items()}
    model = sections[str(location[0])] if len(location) > 1 else Settings
    here = list(model.model_fields) if model else []
    typed = str(location[-1]).lower()
    for name, section in sections.items():
        if typed not in here and section and section is not model and typed in section.model_fields:
            return f"it belongs under [{name}]"
    nearest = [key for key in here if key.startswith(typed)] or difflib.get_close_matches(
        typed, here, n=1, cutoff=0.4
    )
    return f"did you mean '{nearest[0]}'?" if nearest else f"use one of {', '.join(here)}"


def _model_of(annotation: Any) -> type[BaseModel] | None:
    for candidate in (annotation, *typing.get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, BaseModel):
            return candidate
    return None
