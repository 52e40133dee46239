"""Where each beam is on the map: cells, layers, coverage and beam blockage."""
