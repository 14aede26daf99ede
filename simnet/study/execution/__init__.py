"""Where the runs of a study happen: in local processes, or on a Dask cluster."""
