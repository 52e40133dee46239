"""Alerts: when one is due, what it says, and how it reaches a command or a person."""
