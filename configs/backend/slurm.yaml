# The replications run on Dask workers, which are submitted as Slurm jobs. For PBS, SGE, LSF or
# another job scheduler, change _target_.
name: slurm
_target_: dask_jobqueue.SLURMCluster
jobs: 2
# The run stops if it has had no worker for this many seconds.
timeout: 1800
# The keys below, and any that you add with +backend.KEY=VALUE, are passed to the _target_ class.
# The values of cores and memory are for each job.
queue: null
cores: 1
processes: ${.cores}
memory: 4GB
walltime: "01:00:00"
log_directory: outputs/jobs
