"""Storing a study's fits and finished cells on disk, with checksums and without pickles.

docs/stored-results.md describes the format.
"""

import hashlib
import io
import json
import time
import uuid
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from sqcopula.core.migration import compat
from sqcopula.errors import InputError, say
from sqcopula.rendering.files import EARLIER, write_files
from sqcopula.study.running.outcomes import WRITTEN, Failure, FailureKind, Outcome, Outcomes
from sqcopula.study.settings.cell import Settings, digest

FORMAT_VERSION = 4

#: A basis holds the versions and digests that must be unchanged for stored results to be reused.
#: Each key is a label for messages to the user, such as "the design's code".
ReuseBasis = dict[str, Any]
#: A row of a table of results maps each column name to a value.
Row = dict[str, Any]


class Averages(TypedDict, total=False):
    """A cell's scores, and its contrasts between estimators, averaged over the quantile levels.

    Attributes
    ----------
    results, contrasts : list of dict
        ``results`` has a row for each estimator, and ``contrasts`` for each pair of estimators.
    by_point : list of dict
        A row for each estimator and each evaluation point that the design supplies.
    points : list of str
        A label for each point in ``by_point``. The labels are added when the results are read.
    """

    results: list[Row]
    contrasts: list[Row]
    by_point: list[Row]
    points: list[str]


class Record(TypedDict, total=False):
    """The stored summary of a finished cell, from which the tables and figures are made.

    A record that was written in an earlier format lacks some keys.

    Attributes
    ----------
    settings, versions : dict
    cell_values : dict
        The value of each ``${cell:NAME}`` placeholder of the configs.
    fingerprint, fit : str
        The cell's ID and the label of its fitted copula families, as in ``summary.csv``.
    ranked_by : str
        The score that ranks the estimators: ``imse``, or a measure if there are no true quantiles.
    x, columns, weights : list
        ``x`` holds the evaluation points (numbers, or rows of covariates), ``columns`` holds any
        names of the covariates, and ``weights`` holds the weight of each point.
    rug, mismatch
        The attributes of `Experiment` that have these names.
    cautions : list of str
        Warnings about the cell's estimators, for the report.
    files : list of str
        The files that the cell's plug-ins read.
    keys : dict
        For each estimator, the folders that store its estimates and each measure's values.
    results, contrasts : list of dict
        ``results`` has a row of scores and curves for each level and estimator. ``contrasts`` has
        a row for each level and pair of estimators.
    over_levels : Averages
    problems : list of (replication, estimator, kind, cause)
        The failures, warnings and undefined values of the cell's replications.
    """

    settings: Settings
    cell_values: dict[str, Any]
    versions: dict[str, str]
    fingerprint: str
    fit: str
    ranked_by: str
    x: list[Any]
    columns: list[str]
    weights: list[float]
    rug: list[float]
    mismatch: str | None
    cautions: list[str]
    files: list[str]
    keys: dict[str, dict[str, str]]
    results: list[Row]
    contrasts: list[Row]
    over_levels: Averages
    problems: list[tuple[int, str, str, str]]


class Store:
    """The ``cells`` folder of a study, which holds its fits and the records of finished cells.

    Any number of runs may share the folder. With ``fresh=True``, the fits that earlier runs stored
    are ignored, and new fits are written to new folders.
    """

    def __init__(self, output_dir: Path, *, fresh: bool = False) -> None:
        # A rerun moves a study's old summary into a folder STUDY/earlier/NAME, but the fits stay in
        # STUDY/cells. If output_dir is STUDY/earlier/NAME, the store therefore uses STUDY/cells.
        above = output_dir.resolve().parent
        moved = above.name == EARLIER and not (output_dir / "cells").exists()
        self.folder = (above.parent if moved else output_dir) / "cells"
        self._fresh = fresh
        # This maps (key, digest of the basis) to the location that the current run uses.
        self._chosen: dict[tuple[str, str], str] = {}
        self._say_once = cache(say)

    def read_cell(self, fingerprint: str) -> Record | None:
        """Return the latest record of a finished cell, or None if it is absent or damaged."""
        return self._read_record(self.folder / f"{fingerprint}.json", fingerprint)

    def read_versions(self, fingerprint: str) -> Iterator[Record]:
        """Yield a cell's current record and then its superseded records, newest first."""
        replaced = sorted(self.folder.glob(f"replaced/{fingerprint}-*.json"), reverse=True)
        paths = [self.folder / f"{fingerprint}.json", *replaced]
        return filter(None, (self._read_record(path, fingerprint) for path in paths))

    def _read_record(self, path: Path, fingerprint: str) -> Record | None:
        try:
            document = json.loads(path.read_bytes())
            if document["checksum"] != _checksum(fingerprint, json.dumps(document["content"])):
                raise ValueError("wrong checksum")
            version = int(document["format_version"])
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError):
            _warn_of_damage(path)
            return None
        _require_known(path, version)
        if version < 4:
            return compat("records").upgraded(document["content"])
        return document["content"]

    def read_cells(self) -> list[Record]:
        """Return the latest record of every finished cell."""
        records = (self.read_cell(path.stem) for path in sorted(self.folder.glob("*.json")))
        return [record for record in records if record]

    def write_cell(self, record: Record) -> None:
        """Write the record of a finished cell.

        If the cell already has a different record, the old record is kept in the subfolder
        ``replaced``, because earlier summaries still refer to it.
        """
        fingerprint = record["fingerprint"]
        body = json.dumps(record)
        head = f'"format_version": {FORMAT_VERSION}, "checksum": "{_checksum(fingerprint, body)}"'
        content = f'{{{head}, "content": {body}}}\n'.encode()
        path = self.folder / f"{fingerprint}.json"
        files = {}
        if path.is_file() and path.read_bytes() != content:
            files[f"replaced/{fingerprint}-{_unique_name()}.json"] = path.read_bytes()
        write_files(self.folder, files | {path.name: content})

    def location_for(self, key: str, basis: ReuseBasis, estimator: str) -> str:
        """Return the newest folder of fits with this ``key`` and ``basis``, or create a new folder.

        ``key`` is a digest of the settings, and ``basis`` holds the versions of the code. If fits
        exist only for other versions, a message tells the user why ``estimator`` is fitted again.
        """
        if (key, digest(basis)) not in self._chosen:
            stored = [] if self._fresh else self._locations(key)
            same = [location for _, location, other in stored if other == basis]
            if stored and not same:
                last = stored[-1][2]
                changed = [what for what in basis if basis[what] != last.get(what)]
                what = changed[0] if changed else "the design"
                self._explain(estimator, f"{what} has changed")
            self._chosen[key, digest(basis)] = same[-1] if same else self._start(key, basis)
        return self._chosen[key, digest(basis)]

    def retire(self, location: str, estimator: str, reason: str) -> None:
        """Stop using the folder ``location``, whose results are stale, and start an empty folder.

        The stale results stay on disk. A message gives the user the ``reason`` for refitting.
        """
        key = location.partition("/")[0]
        for _, name, basis in self._locations(key):
            if name == location and self._chosen[key, digest(basis)] == location:
                self._explain(estimator, reason)
                self._chosen[key, digest(basis)] = self._start(key, basis)

    def save(self, location: str, results: Outcomes) -> None:
        """Write the outcomes of some replications to a new file in the folder ``location``."""
        arrays = results.stacked(results.values)
        header = {
            "format_version": FORMAT_VERSION,
            "key": location,
            "names": list(arrays),
            "replications": list(results.values),
            "failures": {index: asdict(failure) for index, failure in results.failures.items()},
            "warnings": results.warnings,
            "files": dict(sorted(results.files, key=lambda file: (file[1] == WRITTEN, file))),
        }
        buffer = io.BytesIO()
        encoded = np.frombuffer(json.dumps(header).encode(), np.uint8)
        np.savez(buffer, *arrays.values(), header=encoded)
        write_files(self.folder, {f"fits/{location}/{_unique_name()}.npz": buffer.getvalue()})

    def load(self, location: str) -> Outcomes:
        """Return the outcomes of all the replications that are stored in the folder ``location``.

        A damaged file is skipped with a warning, and renamed to end in ``.damaged``.
        """
        results = Outcomes()
        for path in sorted((self.folder / "fits" / location).glob("[0-9]*-*.npz")):
            try:
                for index, outcome in _read_outcomes(path, location).items():
                    results.add(index, outcome)
            except FileNotFoundError:  # A concurrent run has renamed the file as damaged.
                continue
            except InputError:
                raise
            except (ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile):
                _warn_of_damage(path)
                path.replace(path.with_suffix(".damaged"))
        return results

    def unfinished(self) -> str | None:
        """Return the command line of a run that started but has not finished, or else None."""
        try:
            return (self.folder / "unfinished.txt").read_text("utf-8", "replace").strip()
        except FileNotFoundError:
            return None

    def mark_unfinished(self, command: str | None) -> None:
        """Record the command line of a run that has started, or clear the record if given None."""
        if command is None:
            (self.folder / "unfinished.txt").unlink(missing_ok=True)
        else:
            write_files(self.folder, {"unfinished.txt": command})

    def _locations(self, key: str) -> list[tuple[int, str, ReuseBasis]]:
        """Return (creation time, location, basis) for each folder in ``fits/KEY``, oldest first."""
        found = []
        for path in (self.folder / "fits" / key).glob("*/basis.json"):
            # A location whose basis.json is unreadable is skipped, so its results are not reused.
            with suppress(OSError, ValueError, KeyError):
                document = json.loads(path.read_bytes())
                location = f"{key}/{path.parent.name}"
                found.append((document["time"], location, document["basis"]))
        return sorted(found, key=lambda entry: entry[:2])

    def _start(self, key: str, basis: ReuseBasis) -> str:
        location = f"{key}/{uuid.uuid4().hex[:12]}"
        # The new location must sort as the newest, even if the clock is coarse or was set back.
        now = max([time.time_ns(), *[made + 1 for made, _, _ in self._locations(key)]])
        document = json.dumps({"time": now, "basis": basis})
        write_files(self.folder, {f"fits/{location}/basis.json": document})
        return location

    def _explain(self, estimator: str, reason: str) -> None:
        self._say_once(f"making the fits of {estimator} again: {reason}. The stored ones are kept.")


def _read_outcomes(path: Path, location: str) -> dict[int, Outcome]:
    # An .npz file needs no checksum of its own, because the zip format has checksums.
    with np.load(io.BytesIO(path.read_bytes())) as file:
        header = json.loads(file["header"].tobytes())
        _require_known(path, header["format_version"])
        if header["key"] != location:
            raise KeyError(location)
        arrays = {name: file[f"arr_{i}"] for i, name in enumerate(header["names"])}
    if header["format_version"] < 4:
        header = compat("records").with_failure_kinds(header)
    failures = {
        index: Failure(FailureKind(fields["kind"]), fields["cause"], fields["timeout"])
        for index, fields in header["failures"].items()
    }
    files = set(header.get("files", {}).items())
    outcomes = {}
    for row, index in enumerate(header["replications"]):
        failure = failures.get(str(index))
        values = {} if failure else {name: array[row] for name, array in arrays.items()}
        warned = header["warnings"].get(str(index), [])
        outcomes[index] = Outcome(values, failure, warned, files)
    return outcomes


def _unique_name() -> str:
    """Return a unique file name that sorts by creation time.

    The random suffix keeps two names distinct when a coarse clock gives both the same time.
    """
    return f"{time.time_ns()}-{uuid.uuid4().hex[:12]}"


def _checksum(name: str, body: str) -> str:
    # The checksum includes the cell's fingerprint (``name``), so a record is rejected if it has
    # been copied to another cell's file.
    return hashlib.sha256(f"{name}\n{body}".encode()).hexdigest()


def _warn_of_damage(path: Path) -> None:
    warnings.warn(f"{path} is damaged; running the study recomputes it.", stacklevel=3)


def _require_known(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"{path} was written by a later release: upgrade sqcopula to read it.")
