"""Running unattended: the ledger, the inbox, archives on dask, alerts and health."""
