name: dask
address: null # A scheduler's address; null starts a cluster on this machine.
timeout: 60 # Seconds to wait for the scheduler and its first worker.
