"""A radar's name: safe in a path, and different for different radars."""

import hashlib
import re
import unicodedata

MAX_LETTERS = 40

# What converters write when they were told nothing.
_PLACEHOLDERS = {"", "radar", "unknown", "none", "nan", "na", "n-a", "default", "xxxx", "undefined"}
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def safe_name(text: str) -> str:
    """ASCII letters, digits, `-` and `_` only, so that a file cannot steer an output path."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
    )
    name = re.sub(r"[^A-Za-z0-9_]+", "-", letters).strip("-_")
    if len(name) > MAX_LETTERS or any(c.isalnum() and not c.isascii() for c in letters):
        # Letters are lost: keep two such names apart.
        digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]
        return f"{name[: MAX_LETTERS - 7] or 'radar'}-{digest}"
    return f"radar-{name}" if _WINDOWS_DEVICES.fullmatch(name) else name


def place_tag(latitude_deg: float | None, longitude_deg: float | None, band: str | None) -> str:
    """Such as `-6403N-02264W-C`: hundredths of a degree, and the band where it is known."""
    tag = ""
    if latitude_deg is not None and longitude_deg is not None:
        north, east = round(latitude_deg * 100), round(longitude_deg * 100)
        tag = f"-{abs(north):04d}{'NS'[north < 0]}-{abs(east):05d}{'EW'[east < 0]}"
    return f"{tag}-{band}" if band else tag


def radar_name(configured: str | None, in_file: str, tag: str) -> str:
    """The user's name, else the file's, else one made from the place."""
    if name := safe_name(configured or ""):
        return name
    name = safe_name(in_file)
    return f"radar{tag}" if name.lower() in _PLACEHOLDERS else name
