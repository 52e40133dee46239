"""From gates to a plume: the grid, its columns, and the source terms."""
