"""The products: one table of variables, and the polar, grid and series files made from it."""
