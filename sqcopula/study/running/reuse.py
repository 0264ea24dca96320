"""Deciding which stored fits may be reused, so that a rerun equals a run from nothing.

Fits are stored under a key that covers their settings. Under one key there may be several
*generations*, each with its *basis*: digests of the code, and checksums of the design's draws. The
newest generation with today's basis is the candidate. No digest can know which files or modules a
plug-in reads, so a few of its fits are then redone. If one differs, a new generation is started.
"""

import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np

from sqcopula.errors import say
from sqcopula.study.running.batches import Batch
from sqcopula.study.running.outcomes import ESTIMATES, Chunk, Fit
from sqcopula.study.running.preparation import Prepared
from sqcopula.study.running.sampling import as_bytes
from sqcopula.study.running.store import Store
from sqcopula.study.settings.cell import digest
from sqcopula.study.settings.code import versions

#: For each estimator and part of a cell, the folder of its generation.
Folders = dict[str, dict[str, str]]
Run = Callable[[list[Batch]], Iterable[tuple[Batch, dict[tuple[str, str], Chunk]]]]

_REDONE = 3
_ROUNDING = 1e-9
_LOST = ("Timeout:", "Crash:")  # Redoing these would be slow, and need not give the same.
_UNKNOWN = "It reads a file or module that has changed, or draws numbers that no seed reaches"


class Generations:
    """The generation that one run uses for each key and basis."""

    def __init__(self, store: Store, fresh: bool) -> None:
        self._store, self._fresh = store, fresh
        self._chosen: dict[tuple[str, str], str] = {}
        self._say = cache(say)

    def folders(self, prepared: Prepared) -> Folders:
        """Return where a cell's fits are, or are to be, stored."""
        cell, folders = prepared.cell, {}
        shared: dict[str, Any] = {"sqcopula or one of its libraries": versions()}
        if cell.dgp.is_plug_in:
            shared[f"the design's {'file' if cell.dgp.file else 'code'}"] = cell.dgp.digest()
            shared["what the design draws"] = prepared.draw_checksum
            shared["the design's truth"] = zlib.crc32(prepared.target.truth.tobytes())
            shared["where the design is scored"] = zlib.crc32(as_bytes(prepared.target.points))
        for estimator in cell.estimators:
            name, basis = estimator.name, shared | {"its code": estimator.digest()}
            folders[name] = {ESTIMATES: self._choose(name, prepared.keys[name], basis)}
            for measure in cell.measures:
                settings = [measure.name, measure.target, measure.arguments]
                key = digest([folders[name][ESTIMATES], prepared.scoring, settings])[:20]
                basis = {f"the code of the measure {measure.name}": measure.digest()}
                folders[name][measure.name] = self._choose(name, key, basis)
        return folders

    def check(self, cells: list[Prepared], run: Run, retry_failed: bool) -> int:
        """Redo some stored fits of plug-ins, and give up those that differ; return the count."""
        batches, checked = [], set[str]()
        for prepared in (each for each in cells if each.cell.has_plug_ins):
            for name, parts in self.folders(prepared).items():
                if _involves_plug_in(prepared, name) and not checked.issuperset(parts.values()):
                    checked.update(parts.values())
                    fits = self._fits_to_redo(prepared, name, parts, retry_failed)
                    batches += [Batch.of(prepared, fits)] if fits else []
        stale = {}
        for batch, chunks in run(batches):
            folders, count = self.folders(batch.prepared), batch.prepared.cell.replications
            for (name, part), redone in chunks.items():
                stored = self._store.read_stored(folders[name][part], count)
                if what := next(_differences(stored, redone, part), None):
                    stale[folders[name][part]] = name, f"when redone, {what}. {_UNKNOWN}"
                    if part == ESTIMATES:
                        break  # Its measures go with it.
        for (key, basis), folder in list(self._chosen.items()):
            if folder in stale:
                self._explain(*stale[folder])
                basis_of = dict(self._store.generations(key))
                self._chosen[key, basis] = self._store.add_generation(key, basis_of[folder])
        return sum(len(batch.fits) for batch in batches)

    def _choose(self, estimator: str, key: str, basis: dict[str, Any]) -> str:
        if (key, digest(basis)) not in self._chosen:
            stored = [] if self._fresh else self._store.generations(key)
            same = [folder for folder, other in stored if other == basis]
            if stored and not same:
                changed = [what for what in basis if basis[what] != stored[-1][1].get(what)]
                self._explain(estimator, f"{(changed or ['the design'])[0]} has changed")
            folder = same[-1] if same else self._store.add_generation(key, basis)
            self._chosen[key, digest(basis)] = folder
        return self._chosen[key, digest(basis)]

    def _fits_to_redo(
        self, prepared: Prepared, name: str, parts: dict[str, str], retry_failed: bool
    ) -> list[Fit]:
        """Choose among the stored fits: a failure if there is one, and the first and the last."""
        count = prepared.cell.replications
        chunks = {part: self._store.read_stored(folder, count) for part, folder in parts.items()}
        chunks = {part: chunk for part, chunk in chunks.items() if len(chunk.replications)}
        if ESTIMATES not in chunks:
            return []
        indices = set.intersection(*(set(each.replications.tolist()) for each in chunks.values()))
        failures = [item for each in chunks.values() for item in each.failures.items()]
        indices -= {i for i, cause in failures if retry_failed or cause.startswith(_LOST)}
        failed = sorted(indices & {index for index, _ in failures})
        sound = sorted(indices - set(failed)) or failed
        spread = sound[:1] + sound[-1:] + sound[len(sound) // 2 :][:1]
        chosen = list(dict.fromkeys(failed[:1] + spread))[:_REDONE]
        measures = tuple(part for part in chunks if part != ESTIMATES)
        return [Fit(index, name, measures) for index in chosen]

    def _explain(self, estimator: str, reason: str) -> None:
        self._say(f"making the fits of {estimator} again: {reason}. The stored ones are kept.")


def _involves_plug_in(prepared: Prepared, name: str) -> bool:
    cell = prepared.cell
    estimator = next(each for each in cell.estimators if each.name == name)
    return any(each.is_plug_in for each in (cell.dgp, estimator, *cell.measures))


def _differences(stored: Chunk, redone: Chunk, part: str) -> Iterator[str]:
    """Say what differs between redone fits and the stored ones."""
    rows = redone.replications
    if {i for i in rows.tolist() if i in stored.failures} != set(redone.failures):
        yield "other replications fail"
    nouns = {"sample": "a sample differs", "curves": "an estimate differs"}
    for name in nouns if part == ESTIMATES else {*stored.values, *redone.values}:
        before = stored.values[name][rows] if name in stored.values else np.nan
        now = redone.values.get(name, np.nan)
        exact = part == ESTIMATES and name == "sample"
        if not np.allclose(before, now, 0 if exact else _ROUNDING, 0, equal_nan=True):
            yield nouns[name] if part == ESTIMATES else f"the measure {part} differs"
