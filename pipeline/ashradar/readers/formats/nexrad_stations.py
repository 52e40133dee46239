"""What NEXRAD's files leave out and the network fixes: band, beam width and position."""

from ashradar.readers.contents import Contents
from ashradar.readers.quiet import DecoderGone, decoder

# Frequency (GHz, the middle of the network's band) and beam width (degrees).
WSR_88D, TDWR = (2.85, 0.95), (5.625, 0.55)
_FOOT_M = 0.3048


def complete_station(contents: Contents) -> None:
    """Add what the network's files leave out: the band, and in old ones the position."""
    frequency_ghz, beam_width_deg = TDWR if is_tdwr(contents.name) else WSR_88D
    contents.frequency_ghz = contents.frequency_ghz or frequency_ghz
    contents.beam_width_deg = contents.beam_width_deg or beam_width_deg
    if not 0 < abs(contents.latitude_deg or 0) <= 90 and (position := position_of(contents.name)):
        contents.latitude_deg, contents.longitude_deg, contents.altitude_m = position
        contents.note(
            "position from Py-ART's station table, whose altitude leaves out the tower; "
            "--site corrects it"
        )


def is_tdwr(station: str) -> bool:
    return station.startswith("T") and station != "TJUA"  # San Juan's WSR-88D


def position_of(name: str) -> tuple[float, float, float] | None:
    try:
        entry = decoder("pyart.io.nexrad_common", "NEXRAD_LOCATIONS").NEXRAD_LOCATIONS[name]
    except (DecoderGone, KeyError):
        return None
    # The table holds whole feet, but Py-ART converts an entry in place at every look-up.
    undone_ft = (entry["elev"] / _FOOT_M**times for times in range(500))
    height_ft = next((ft for ft in undone_ft if ft >= 0.5 and abs(ft - round(ft)) < 1e-6), 0)
    return entry["lat"], entry["lon"], round(height_ft) * _FOOT_M
