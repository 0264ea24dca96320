"""Support for `Backend.workers`, the joblib pool that ran studies in releases 0.1 to 0.3."""

from collections.abc import Iterator
from contextlib import contextmanager

from joblib import Parallel, parallel_config

from sqcopula.study.running.executor import Backend, Executor


@contextmanager
def workers(backend: Backend, n_jobs: int) -> Iterator[Parallel]:
    """Start the workers, and yield a joblib pool that returns results in order of completion."""
    if backend.name == "local":
        yield Parallel(n_jobs, "loky", return_as="generator_unordered", batch_size=1)
        return
    executor = Executor([], backend, n_jobs, None)
    with executor, parallel_config("dask", client=executor.client):
        yield Parallel(-1, return_as="generator_unordered", batch_size=1)
