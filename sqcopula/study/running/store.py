"""Finished work on disk, with checksums and without pickles. docs/studies.md has the format."""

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

#: The versions and digests on which some results rest, each under what it describes.
ReuseBasis = dict[str, Any]
#: One row of a table of results, by column.
Row = dict[str, Any]


class Averages(TypedDict, total=False):
    """A cell's scores and contrasts, averaged over its levels.

    Attributes
    ----------
    results, contrasts : list of dict
        A row for each estimator, and for each pair of them.
    by_point : list of dict
        A row for each estimator and named point.
    points : list of str
        Those points in words. They are added on reading.
    """

    results: list[Row]
    contrasts: list[Row]
    by_point: list[Row]
    points: list[str]


class Record(TypedDict, total=False):
    """All that tables and figures need of a finished cell. Earlier formats lack some keys.

    Attributes
    ----------
    settings, versions : dict
    cell_values : dict
        The value of each ``${cell:NAME}``.
    fingerprint, fit : str
        As in ``summary.csv``.
    ranked_by : str
        ``imse``, or the measure that takes its place.
    x, columns, weights : list
        The points, as values or rows; any names of their columns; and their weights.
    rug, mismatch
        As in `Experiment`.
    cautions : list of str
        Warnings about its estimators, for the report.
    files : list of str
        The files that its plug-ins read.
    keys : dict
        For each estimator, the folder of its estimates and of each measure.
    results, contrasts : list of dict
        A row for each level and estimator, with its curves; and for each level and pair.
    over_levels : Averages
    problems : list of (replication, estimator, kind, cause)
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
    """The ``cells`` folder of a study. Any number of runs may share it.

    With ``fresh``, `location_for` offers nothing that an earlier run has stored.
    """

    def __init__(self, output_dir: Path, *, fresh: bool = False) -> None:
        # Results that a later run moved aside still have their cells in the study's folder.
        above = output_dir.resolve().parent
        moved = above.name == EARLIER and not (output_dir / "cells").exists()
        self.folder = (above.parent if moved else output_dir) / "cells"
        self._fresh = fresh
        self._chosen: dict[tuple[str, str], str] = {}  # This run's location for a key and a basis.
        self._say_once = cache(say)

    def read_cell(self, fingerprint: str) -> Record | None:
        """Return a finished cell as it last was, or None if it is absent or damaged."""
        return self._read_record(self.folder / f"{fingerprint}.json", fingerprint)

    def read_versions(self, fingerprint: str) -> Iterator[Record]:
        """Yield a finished cell as it last was, and as it was before any fits were made again."""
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
        """Return all finished cells."""
        records = (self.read_cell(path.stem) for path in sorted(self.folder.glob("*.json")))
        return [record for record in records if record]

    def write_cell(self, record: Record) -> None:
        """Store a finished cell. If that replaces other content, keep it for earlier summaries."""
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
        """Return the newest location of results with this key and basis, or else start one."""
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
        """Put an empty location in the place of one whose results do not hold. It is kept."""
        key = location.partition("/")[0]
        for _, name, basis in self._locations(key):
            if name == location and self._chosen[key, digest(basis)] == location:
                self._explain(estimator, reason)
                self._chosen[key, digest(basis)] = self._start(key, basis)

    def save(self, location: str, results: Outcomes) -> None:
        """Add replications to those in a location."""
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
        """Return all the replications in a location. A damaged file is set aside."""
        results = Outcomes()
        for path in sorted((self.folder / "fits" / location).glob("[0-9]*-*.npz")):
            try:
                for index, outcome in _read_outcomes(path, location).items():
                    results.add(index, outcome)
            except FileNotFoundError:  # Another run has set it aside.
                continue
            except InputError:
                raise
            except (ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile):
                _warn_of_damage(path)
                path.replace(path.with_suffix(".damaged"))
        return results

    def unfinished(self) -> str | None:
        """Return the command of a run that has started and not ended."""
        try:
            return (self.folder / "unfinished.txt").read_text("utf-8", "replace").strip()
        except FileNotFoundError:
            return None

    def mark_unfinished(self, command: str | None) -> None:
        """Record that a run has started or, with None, that it has ended."""
        if command is None:
            (self.folder / "unfinished.txt").unlink(missing_ok=True)
        else:
            write_files(self.folder, {"unfinished.txt": command})

    def _locations(self, key: str) -> list[tuple[int, str, ReuseBasis]]:
        """Return the time, name and basis of each location under a key; the newest is last."""
        found = []
        for path in (self.folder / "fits" / key).glob("*/basis.json"):
            with suppress(OSError, ValueError, KeyError):  # Then its results are not reused.
                document = json.loads(path.read_bytes())
                location = f"{key}/{path.parent.name}"
                found.append((document["time"], location, document["basis"]))
        return sorted(found, key=lambda entry: entry[:2])

    def _start(self, key: str, basis: ReuseBasis) -> str:
        location = f"{key}/{uuid.uuid4().hex[:12]}"
        # Later than all others, even on a clock that is coarse or was set back.
        now = max([time.time_ns(), *[made + 1 for made, _, _ in self._locations(key)]])
        document = json.dumps({"time": now, "basis": basis})
        write_files(self.folder, {f"fits/{location}/basis.json": document})
        return location

    def _explain(self, estimator: str, reason: str) -> None:
        self._say_once(f"making the fits of {estimator} again: {reason}. The stored ones are kept.")


def _read_outcomes(path: Path, location: str) -> dict[int, Outcome]:
    with np.load(io.BytesIO(path.read_bytes())) as file:  # Zip has checksums.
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
    """Return a name that sorts by time. Some clocks tick too seldom to tell two files apart."""
    return f"{time.time_ns()}-{uuid.uuid4().hex[:12]}"


def _checksum(name: str, body: str) -> str:
    # The name is covered too, so a file copied over another cell's does not pass for it.
    return hashlib.sha256(f"{name}\n{body}".encode()).hexdigest()


def _warn_of_damage(path: Path) -> None:
    warnings.warn(f"{path} is damaged; running the study recomputes it.", stacklevel=3)


def _require_known(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"{path} was written by a later release: upgrade sqcopula to read it.")
