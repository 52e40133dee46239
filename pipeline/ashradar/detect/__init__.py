"""Which echo is ash, and what each vent is doing. docs/detection.md gives the rules."""
