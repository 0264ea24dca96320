# The replications run on a Dask cluster.
name: dask
# Give the address of a running scheduler, or null to start a cluster on this machine.
address: null
# The run waits this many seconds for the scheduler and its first worker.
timeout: 60
