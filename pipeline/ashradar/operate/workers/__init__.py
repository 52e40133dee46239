"""Run each task in a child process, here or on a dask cluster."""

JOBS = "ashradar.operate.workers.jobs"
