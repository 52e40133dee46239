"""From reflectivity to ash, gate by gate, by looking values up in a table."""
