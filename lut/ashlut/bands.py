"""Radar bands by letter (IEEE 521), and the frequency that stands for each shipped table."""

SPEED_OF_LIGHT_M_S = 299_792_458.0

BAND_LIMITS_GHZ = {
    "L": (1.0, 2.0),
    "S": (2.0, 4.0),
    "C": (4.0, 8.0),
    "X": (8.0, 12.0),
    "Ku": (12.0, 18.0),
    "K": (18.0, 27.0),
    "Ka": (27.0, 40.0),
    "V": (40.0, 75.0),
    "W": (75.0, 110.0),
}

DEFAULT_FREQUENCY_GHZ = {"S": 3.0, "C": 5.6, "X": 9.4, "Ka": 35.0}


def band_of(frequency_ghz: float) -> str | None:
    """The band's letter, or None outside 1 to 110 GHz. An edge belongs to the lower band."""
    for band, (lowest_ghz, highest_ghz) in BAND_LIMITS_GHZ.items():
        if lowest_ghz <= frequency_ghz <= highest_ghz:
            return band
    return None
