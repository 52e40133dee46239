"""The live service: the inbox, each tick, retention and health."""
