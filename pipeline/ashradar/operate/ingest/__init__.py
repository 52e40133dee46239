"""The live service: the inbox, alerts, retention and health."""
