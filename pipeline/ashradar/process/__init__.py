"""Take one volume through every stage. The commands and the Python interface share this."""
