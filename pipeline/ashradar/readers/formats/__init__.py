"""One module a format. Each has `open_file(path, limits)`, a context that gives `Contents`."""
