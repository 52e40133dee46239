"""What only a sequence of scans tells: events, the erupted mass and the ashfall forecast."""
