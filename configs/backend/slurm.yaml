# Workers in the jobs of a queue. For PBS, SGE, LSF and others, change _target_.
name: slurm
_target_: dask_jobqueue.SLURMCluster
jobs: 2
timeout: 1800 # Seconds to wait while there is no worker.
# These, and any that you add with +backend.KEY=VALUE, go to that class.
queue: null
cores: 1 # In each job.
processes: ${.cores}
memory: 4GB # For each job.
walltime: "01:00:00"
log_directory: outputs/jobs
