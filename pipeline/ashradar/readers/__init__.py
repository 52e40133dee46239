"""Files, or a radar object in memory, to a Volume. Every quirk of a format ends here."""
