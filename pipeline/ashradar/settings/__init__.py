"""The settings of a site, from its site file and from the flags."""
