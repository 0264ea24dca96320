"""Mapping batches over workers with joblib."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from joblib import Parallel, delayed

from sqcopula.core.compiled import load_kernels
from sqcopula.study.running.backends import Backend
from sqcopula.study.running.batches import Batch, is_quick, run_batch
from sqcopula.study.running.outcomes import Chunk
from sqcopula.study.running.processes import Processes

# The paper's estimators fit this many rows in about the time that workers need to start.
_FEW_ROWS = 600_000
_LEAST_COST = 400  # In rows: a smaller sample costs no less.

Chunks = dict[tuple[str, str], Chunk]


class Pool(ExitStack):
    """A run's workers. They start with the first batch, and end with the ``with`` block."""

    def __init__(
        self, backend: Backend, n_jobs: int, processes: Processes, timeout: float | None
    ) -> None:
        super().__init__()
        self._backend, self._n_jobs = backend, n_jobs
        self._processes, self._timeout = processes, timeout
        self._parallel: Parallel | None = None

    def map(self, batches: list[Batch]) -> Iterator[tuple[Batch, Chunks]]:
        """Yield each batch with its outcomes, as they come."""
        if not batches:
            return
        load_kernels()  # Here, or else every worker would compile them.
        if self._parallel is None:
            n_jobs = 1 if self._stays_here(batches) else self._n_jobs
            self._parallel = self.enter_context(self._backend.workers(n_jobs, self._processes))
        shared = self._processes, self._timeout
        calls = (delayed(_numbered)(i, batch, *shared) for i, batch in enumerate(batches))
        for number, chunks in self._parallel(calls):
            yield batches[number], chunks

    def __exit__(self, *exception: Any) -> bool:
        try:
            return bool(super().__exit__(*exception))
        except ChildProcessError as error:
            resume = "Finished work is stored: run the same command to resume."
            raise ChildProcessError(f"{error} {resume}") from error

    def _stays_here(self, batches: list[Batch]) -> bool:
        cells = [batch.prepared.cell for batch in batches]
        if self._backend.name != "local" or self._processes.clean:
            return False
        rows = sum(batch.size * max(batch.prepared.cell.n, _LEAST_COST) for batch in batches)
        unsendable = any(cell.has_plug_ins for cell in cells)
        return unsendable or (all(map(is_quick, cells)) and rows < _FEW_ROWS)


def _numbered(
    number: int, batch: Batch, processes: Processes, timeout: float | None
) -> tuple[int, Chunks]:
    return number, run_batch(batch, processes, timeout)
