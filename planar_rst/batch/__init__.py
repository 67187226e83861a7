"""Many scenarios on one network, on local cores or on a Dask cluster."""
