"""What an observatory sends on: a draft notice, source terms, and grids for other tools."""
