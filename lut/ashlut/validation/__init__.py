"""The forward model set against the paper, and the retrievals against known truth."""
