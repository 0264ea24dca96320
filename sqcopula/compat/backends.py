"""The pool of `Backend.workers`, on which the runner of versions 0.1 to 0.3 was built."""

from collections.abc import Iterator
from contextlib import contextmanager

from joblib import Parallel, parallel_config

from sqcopula.study.running.executor import Backend, Executor


@contextmanager
def workers(backend: Backend, n_jobs: int) -> Iterator[Parallel]:
    """Start the workers, and give a pool that yields results in the order in which they finish."""
    if backend.name == "local":
        yield Parallel(n_jobs, "loky", return_as="generator_unordered", batch_size=1)
        return
    executor = Executor([], backend, n_jobs, None)
    with executor, parallel_config("dask", client=executor.client):
        yield Parallel(-1, return_as="generator_unordered", batch_size=1)
