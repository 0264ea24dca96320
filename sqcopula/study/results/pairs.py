"""Pairing the replications of two runs that have the same samples."""

from functools import lru_cache

import numpy as np

from sqcopula.errors import InputError
from sqcopula.study.results.chance import Change, paired_changes
from sqcopula.study.results.records import StoredFits
from sqcopula.study.results.runs import Run
from sqcopula.study.running.store import Record, Row


class Pairs:
    """Computes and caches paired changes between two runs, from the runs' stored replications."""

    def __init__(self, old: Run, new: Run) -> None:
        self._runs = (old, new)
        # A small cache is enough, because the rows of a cell are compared consecutively.
        self._fits = lru_cache(8)(self._read)
        self._found: dict[tuple[object, ...], tuple[str | None, dict[str, Change]]] = {}

    def obstacle(self, old: Row, new: Row) -> str | None:
        """Return the reason why two summary rows cannot be paired, or None if they can be."""
        return self._pair(old, new)[0]

    def changes(self, old: Row, new: Row) -> dict[str, Change]:
        """Return the paired change in each column, or an empty dict if pairing is impossible."""
        return self._pair(old, new)[1]

    def _pair(self, old: Row, new: Row) -> tuple[str | None, dict[str, Change]]:
        key = (old.get("fingerprint"), new.get("fingerprint"), old["estimator"], old["tau"])
        if key not in self._found:
            self._found[key] = self._compare(old, new)
        return self._found[key]

    def _compare(self, old: Row, new: Row) -> tuple[str | None, dict[str, Change]]:
        if old.get("seed") != new.get("seed"):
            return "the runs have other seeds", {}
        stored = []
        for side, row in enumerate((old, new)):
            found = self._fits(side, row.get("fingerprint"), row["estimator"])
            if found is None:
                return f"the stored fits of {self._runs[side].path} are missing", {}
            stored.append(found)
        (old_record, old_fits), (new_record, new_fits) = stored
        count = min(len(old_fits.samples), len(new_fits.samples))
        other_draws = np.abs(old_fits.samples[:count] - new_fits.samples[:count]) > 0
        if other_draws.any() or _sampling(old_record) != _sampling(new_record):
            return "the runs have other samples", {}
        if (old_record["x"], old_record["weights"]) != (new_record["x"], new_record["weights"]):
            return "the runs have other points or weights", {}
        return None, paired_changes((old_record, new_record), (old_fits, new_fits), old["tau"])

    def _read(
        self, side: int, fingerprint: str, estimator: str
    ) -> tuple[Record, StoredFits] | None:
        run = self._runs[side]
        record = run.records.get(fingerprint)
        if record is None or "keys" not in record:
            return None
        try:
            return record, StoredFits.of(record, estimator, run.store)
        except InputError:
            return None


def _sampling(record: Record) -> dict[str, object]:
    """Return the settings that determine a cell's samples.

    The samples of a plug-in design also depend on the plug-in's code, so the caller compares the
    samples' checksums as well.
    """
    settings = record["settings"]
    keys = [key for key in settings if key.startswith("dgp.")] + ["n", "protocol.pairing"]
    irrelevant = ("dgp.label", "dgp.description", "dgp.path")
    return {key: settings[key] for key in keys if key not in irrelevant}
