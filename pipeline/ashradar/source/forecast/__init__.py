"""Where the fitted cloud will land: coarse ash near the volcano, for three hours."""
