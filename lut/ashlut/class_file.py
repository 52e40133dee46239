"""The TOML file of a user's own classes, prior and microphysics."""

import difflib
import hashlib
import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ashlut.classes import PAPER_CLASSES, AshClass, Prior
from ashlut.errors import LutError
from ashlut.files import replacing, unicode_text
from ashlut.microphysics import Microphysics
from ashlut.recipe import Recipe

FORMAT_VERSION = 1


@dataclass(frozen=True)
class ClassFile:
    """With `keep_reflectivity`, each Dn stands for an echo, and moves with the distribution."""

    classes: tuple[AshClass, ...] = PAPER_CLASSES
    prior: Prior = field(default_factory=Prior)
    microphysics: Microphysics = field(default_factory=Microphysics)
    keep_reflectivity: bool = False
    inputs: tuple[tuple[str, str], ...] = ()

    def recipe(
        self, frequency_ghz: float, microphysics: Microphysics | None = None, **settings: Any
    ) -> Recipe:
        """A recipe from this file. `microphysics` replaces the file's; `settings` go to Recipe."""
        grains = microphysics or self.microphysics
        scale = 1.0
        if self.keep_reflectivity:
            before, after = (each.distribution.moment(6, 1) for each in (self.microphysics, grains))
            scale = float(before / after) ** (1 / 3)
        smallest, largest = self.prior.dn_mm
        return Recipe(
            frequency_ghz,
            grains,
            tuple(replace(each, dn_mm=each.dn_mm * scale) for each in self.classes),
            replace(self.prior, dn_mm=(smallest * scale, largest * scale)),
            inputs=self.inputs,
            **settings,
        )


def read_class_file(path: Path | str) -> ClassFile:
    """Raises LutError, naming the file and the entry, for anything that cannot be used."""
    path = Path(path)
    with _within(str(path)):
        try:
            raw = path.read_bytes()
        except OSError as error:
            raise LutError(str(error.strerror)) from error
        text = unicode_text(raw) or _legacy_text(raw)
        try:
            document = tomllib.loads("\n".join(text.replace("\xa0", " ").splitlines()))
        except tomllib.TOMLDecodeError as error:
            raise LutError(
                f"not TOML: {error}; numbers take a decimal point, and text straight quotes"
            ) from error
        return replace(_parse(document), inputs=((path.name, hashlib.sha256(raw).hexdigest()),))


def write_class_file(content: ClassFile, path: Path, comments: Iterable[str] = ()) -> None:
    grains = content.microphysics
    microphysics = {
        **grains.stored_settings(),
        "distribution": grains.distribution.family,
        "shape": grains.distribution.shape,
        "permittivity": str(grains.permittivity).strip("()"),
    }
    sections: list[tuple[str, dict]] = [
        ("", {"format_version": FORMAT_VERSION, "keep_reflectivity": content.keep_reflectivity}),
        ("\n[microphysics]", microphysics),
        ("\n[prior]", asdict(content.prior)),
        *(("\n[[class]]", asdict(each)) for each in content.classes),
    ]
    lines = ["# " + "".join(filter(str.isprintable, comment)) for comment in comments]
    for heading, entries in sections:
        lines += [heading, *(f"{key} = {_toml(value)}" for key, value in entries.items())]
    with replacing(path) as partial:
        partial.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _legacy_text(raw: bytes) -> str:
    """Only comments and names leave ASCII. Western accents stay; other scripts' words cannot."""

    def if_western(word: re.Match[bytes]) -> bytes:
        return word[0] if 2 * sum(byte > 127 for byte in word[0]) < len(word[0]) else b""

    return re.sub(rb"[^\s\"'=#]+", if_western, raw).decode("cp1252", errors="replace")


def _toml(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, str):
        return f'"{value}"'
    return f"{value:.6g}" if isinstance(value, float) else str(value).lower()


def _parse(document: dict) -> ClassFile:
    version = document.get("format_version", FORMAT_VERSION)
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise LutError(f"format {version} is newer than this ashradar reads; upgrade ashradar")
    top = _entries(document, _TOP_KEYS)
    if not top.keys() & {"class", "prior", "microphysics"}:
        raise LutError("it has no [[class]], [prior] or [microphysics] section")
    with _within("[microphysics]"):
        microphysics = Microphysics().changed(**_entries(top.get("microphysics", {}), _GRAIN_KEYS))
    with _within("[prior]"):
        prior = Prior(**_entries(top.get("prior", {}), _PRIOR_KEYS))
    classes = tuple(_ash_class(*each) for each in enumerate(top.get("class", ()), start=1))
    names = [each.name for each in classes]
    for name in names:
        if names.count(name) > 1:
            raise LutError(f"two classes are called {name}; give each its own name")
    keep = top.get("keep_reflectivity", False)
    return ClassFile(classes or PAPER_CLASSES, prior, microphysics, keep)


def _ash_class(number: int, section: object) -> AshClass:
    with _within(f"[[class]] {number}"):
        entries = _entries(section, _CLASS_KEYS)
        for key in ("dn_mm", "concentration_g_m3"):
            if key not in entries:
                raise LutError(f"{key} is missing")
        mean = entries["concentration_g_m3"]
        entries.setdefault("concentration_range_g_m3", (max(mean / 10, 1e-6), min(mean * 5, 1e3)))
        return AshClass(**{**entries, "name": _flag_word(entries.get("name", ""), number)})


def _flag_word(name: str, number: int) -> str:
    """CF allows only ASCII words as flag meanings."""
    plain = (
        unicodedata.normalize("NFKD", name)
        .replace("\u03bc", "u")
        .encode("ascii", "ignore")
        .decode()
    )
    return re.sub(r"[^\w.+@-]+", "_", plain).strip("_") or f"class_{number}"


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except LutError as error:
        raise LutError(f"{place}: {error}") from error


def _entries(section: object, readers: dict[str, Callable[[Any], Any]]) -> dict[str, Any]:
    if not isinstance(section, dict):
        raise LutError("must be one section of `key = value` lines")
    entries = {}
    for written, value in section.items():
        key = written.strip().lower().replace("-", "_")
        if key not in readers:
            close = difflib.get_close_matches(key, readers, n=1)
            hint = f"did you mean {close[0]}?" if close else f"use {', '.join(readers)}"
            raise LutError(f"unknown key {written!r}; {hint}")
        if key in entries:
            raise LutError(f"{key} is given twice")
        try:
            entries[key] = readers[key](value)
        except (ValueError, OverflowError) as error:
            raise LutError(f"{key} is {value!r:.60}, but must be {error}") from error
    return entries


def _of_type(kind: Any, expected: str) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
            raise ValueError(expected)
        return float(value) if type(value) is int else value

    return read


_number = _of_type(int | float, "a number, without quotes")
_text = _of_type(str, "text in quotes")


def _pair(value: Any) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("two numbers, [low, high]")
    return _number(value[0]), _number(value[1])


_TOP_KEYS = {
    "format_version": _number,
    "keep_reflectivity": _of_type(bool, "true or false"),
    "microphysics": _of_type(dict, "a [microphysics] section"),
    "prior": _of_type(dict, "a [prior] section"),
    "class": _of_type(list, "written [[class]], with double brackets"),
}
_GRAIN_KEYS = {
    "distribution": _text,
    "permittivity": _of_type(str | int | float, 'written like "6-0.15j"'),
    **dict.fromkeys(("shape", "density_g_cm3", "solid_density_g_cm3", "sphericity"), _number),
    **dict.fromkeys(("ice_fraction", "water_fraction", "porosity", "grains_per_particle"), _number),
    "mixing": _text,
    **dict.fromkeys(("axis_ratio", "canting_deg"), _number),
}
_PRIOR_KEYS: dict = dict.fromkeys(("dn_mm", "concentration_g_m3"), _pair)
_CLASS_KEYS = {
    "name": _text,
    "concentration_range_g_m3": _pair,
    **dict.fromkeys(("dn_mm", "dn_spread", "concentration_g_m3", "concentration_spread"), _number),
}
