"""Erupted mass, rate and grain size, from how the cloud settles over a sequence of scans."""
