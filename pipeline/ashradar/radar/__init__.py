"""Radar volumes, sweeps, echoes, gate states and beam geometry."""
