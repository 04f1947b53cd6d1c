"""Work on many samples: in this process, a pool or a Dask cluster, with a journal for resuming."""
