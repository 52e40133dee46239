"""One answer for each vent, from all the radars that see it."""
