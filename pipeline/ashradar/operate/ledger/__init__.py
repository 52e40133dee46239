"""The SQLite ledger: the files seen, the volumes made and the rows of the series."""
