"""The site, frequency and beam width: from the settings, else from the files, else an error."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ashlut.bands import DEFAULT_FREQUENCY_GHZ, band_of
from ashradar.readers.coerce import within
from ashradar.readers.contents import Contents
from ashradar.readers.names import place_tag, radar_name
from ashradar.settings.radar import RadarSettings

ASSUMED_BEAM_WIDTH_DEG = 1.0


@dataclass
class Facts:
    latitude_deg: float | None
    longitude_deg: float | None
    altitude_m: float | None
    frequency_ghz: float | None
    beam_width_deg: float | None
    notes: list[str] = field(default_factory=list)

    @property
    def band(self) -> str | None:
        return band_of(self.frequency_ghz) if self.frequency_ghz else None

    @property
    def missing(self) -> list[str]:
        """What stops a run, each with the flag that supplies it."""
        lines = []
        if self.frequency_ghz is None:
            lines.append("no wavelength or frequency; give --band S|C|X|Ka or --frequency GHZ")
        if self.latitude_deg is None or self.longitude_deg is None:
            lines.append("no radar position; give --site=LAT,LON,ALT_M")
        elif self.altitude_m is None:
            lines.append("no antenna altitude; give --site=LAT,LON,ALT_M")
        return lines


def stated_facts(files: Sequence[Contents]) -> Facts:
    """What the files say, as far as it is possible."""

    def first(name: str, lowest: float, highest: float) -> float | None:
        values = (within(getattr(file, name), lowest, highest) for file in files)
        return next((value for value in values if value is not None), None)

    latitude, longitude = first("latitude_deg", -90, 90), first("longitude_deg", -180, 360)
    altitude_m = first("altitude_m", -500, 9000)
    if latitude is None or longitude is None or latitude == longitude == 0:
        latitude = longitude = None
        altitude_m = altitude_m or None
    elif longitude > 180:
        longitude -= 360
    frequency_ghz, width_deg = first("frequency_ghz", 1, 110), first("beam_width_deg", 0.05, 10)
    return Facts(latitude, longitude, altitude_m, frequency_ghz, width_deg)


def names_of(contents: Contents, radar: RadarSettings) -> list[str]:
    """The radar's name, then what a file that said less would call it."""
    stated = stated_facts([contents])
    tag = place_tag(stated.latitude_deg, stated.longitude_deg, stated.band)
    given = (contents.name, *contents.other_names, "")
    return list(dict.fromkeys(radar_name(radar.name, name, tag) for name in given))


def settle_facts(files: Sequence[Contents], radar: RadarSettings) -> Facts:
    """The settings overrule the files, and a note says where they contradict them."""
    facts = stated_facts(files)
    frequency_ghz = radar.frequency_ghz
    if frequency_ghz is None and radar.band and radar.band != facts.band:
        frequency_ghz = DEFAULT_FREQUENCY_GHZ[radar.band]
    for name, words, unit, given, tolerance in (
        ("latitude_deg", "latitude", "degrees", radar.latitude, 0.002),
        ("longitude_deg", "longitude", "degrees", radar.longitude, 0.002),
        ("altitude_m", "antenna altitude", "m", radar.altitude_m, 5),
        ("frequency_ghz", "frequency", "GHz", frequency_ghz, 0.05),
        ("beam_width_deg", "beam width", "degrees", radar.beam_width_deg, 0.02),
    ):
        if given is None:
            continue
        stated = getattr(facts, name)
        if stated is not None and abs(given - stated) > tolerance:
            facts.notes.append(f"{words} set to {given:g} {unit}; the file says {stated:g}")
        setattr(facts, name, given)
    if facts.altitude_m == 0 and radar.altitude_m is None:
        facts.notes.append("the antenna altitude is 0 m, perhaps unset; --site corrects it")
    if facts.beam_width_deg is None:
        facts.beam_width_deg = ASSUMED_BEAM_WIDTH_DEG
        facts.notes.append("no beam width in the file: 1 degree assumed; --beam-width sets it")
    return facts
