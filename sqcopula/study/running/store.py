"""Finished work on disk, with checksums and without pickles. docs/studies.md has the format."""

import hashlib
import io
import json
import os
import time
import uuid
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from sqcopula.core.types import Booleans, Floats
from sqcopula.errors import InputError
from sqcopula.rendering.files import EARLIER, write_files
from sqcopula.study.running.outcomes import Chunk

FORMAT_VERSION = 3

#: A finished cell: its settings, versions, scores, curves and problems.
Record = dict[str, Any]


class Store:
    """The ``cells`` folder of a study. Any number of runs may share it."""

    def __init__(self, output_dir: Path) -> None:
        # Results that a later run moved aside still have their cells in the study's folder.
        above = output_dir.resolve().parent
        moved = above.name == EARLIER and not (output_dir / "cells").exists()
        self.folder = (above.parent if moved else output_dir) / "cells"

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
        return document["content"]

    def read_cells(self) -> list[Record]:
        """Return all finished cells."""
        records = (self.read_cell(path.stem) for path in sorted(self.folder.glob("*.json")))
        return [record for record in records if record]

    def write_cell(self, fingerprint: str, record: Record) -> None:
        """Store a finished cell. If that replaces other content, keep it for earlier summaries."""
        body = json.dumps(record)
        head = f'"format_version": {FORMAT_VERSION}, "checksum": "{_checksum(fingerprint, body)}"'
        name, content = f"{fingerprint}.json", f'{{{head}, "content": {body}}}\n'.encode()
        files = {name: content}
        if (path := self.folder / name).is_file() and (before := path.read_bytes()) != content:
            files = {f"replaced/{fingerprint}-{time.time_ns()}.json": before} | files
        write_files(self.folder, files)

    def generations(self, key: str) -> list[tuple[str, dict[str, Any]]]:
        """Return each folder of fits under a key, with what they rest on; the newest is last."""
        generations = []
        for path in (self.folder / "fits" / key).glob("*/basis.json"):
            with suppress(OSError, ValueError, KeyError):  # Then these fits are not reused.
                document = json.loads(path.read_bytes())
                generations.append(
                    (document["time"], f"{key}/{path.parent.name}", document["basis"])
                )
        return [(name, basis) for _, name, basis in sorted(generations, key=lambda each: each[:2])]

    def add_generation(self, key: str, basis: dict[str, Any]) -> str:
        """Start an empty folder of fits under a key, and return its name."""
        name = f"{key}/{uuid.uuid4().hex[:12]}"
        document = json.dumps({"time": time.time_ns(), "basis": basis})
        write_files(self.folder, {f"fits/{name}/basis.json": document})
        return name

    def write_chunk(self, key: str, chunk: Chunk) -> None:
        """Add replications to those stored under a key."""
        header = {"format_version": FORMAT_VERSION, "key": key, "names": list(chunk.values)}
        header |= {"replications": chunk.replications.tolist()}
        header |= {"failures": chunk.failures, "warnings": chunk.warnings}
        buffer = io.BytesIO()
        encoded = np.frombuffer(json.dumps(header).encode(), np.uint8)
        np.savez(buffer, *chunk.values.values(), header=encoded)
        name = f"fits/{key}/{time.time_ns()}-{os.getpid()}.npz"
        write_files(self.folder, {name: buffer.getvalue()})

    def stored(self, key: str, count: int, *, failed: bool = True) -> Booleans:
        """Tell which of the first replications are stored; on request, only those that worked."""
        is_stored = np.zeros(count, bool)
        for chunk in self._chunks(key):
            indices = chunk.replications[chunk.replications < count]
            is_stored[indices if failed else np.setdiff1d(indices, list(chunk.failures))] = True
        return is_stored

    def read(self, key: str, count: int) -> Chunk:
        """Return the first replications under a key, which must all be there."""
        chunk = self.read_stored(key, count)
        if len(chunk.replications) < count:
            raise InputError(f"Replications are missing from {self.folder}: run the study again.")
        return chunk

    def read_stored(self, key: str, count: int) -> Chunk:
        """Return those that are there, with a row of values for each of the first ``count``.

        A success stands in for any failure.
        """
        values: dict[str, Floats] = {}
        failures: dict[int, str] = {}
        cautions: dict[int, Any] = {}
        is_stored = np.zeros(count, bool)
        for chunk in self._chunks(key):
            open_rows = (
                (row, index)
                for row, index in enumerate(chunk.replications.tolist())
                if index < count and (index in failures or not is_stored[index])
            )
            taken = dict(open_rows)
            for name, array in chunk.values.items():
                if name not in values:
                    values[name] = np.full((count, *array.shape[1:]), np.nan)
                values[name][list(taken.values())] = array[list(taken)]
            for index in taken.values():
                is_stored[index] = True
                failures.pop(index, None)
                cautions.pop(index, None)
                if index in chunk.failures:
                    failures[index] = chunk.failures[index]
                if index in chunk.warnings:
                    cautions[index] = chunk.warnings[index]
        return Chunk(np.flatnonzero(is_stored), values, failures, cautions)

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

    def _chunks(self, key: str) -> Iterator[Chunk]:
        for path in sorted((self.folder / "fits" / key).glob("[0-9]*-*.npz")):
            try:
                with np.load(io.BytesIO(path.read_bytes())) as arrays:  # Zip has checksums.
                    header = json.loads(arrays["header"].tobytes())
                    _require_known(path, header["format_version"])
                    if header["key"] != key:
                        raise KeyError(key)
                    values = {name: arrays[f"arr_{i}"] for i, name in enumerate(header["names"])}
            except FileNotFoundError:
                continue
            except InputError:
                raise
            except (ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile):
                _warn_of_damage(path)
                path.replace(path.with_suffix(".damaged"))
                continue
            problems = ({int(i): v for i, v in header[k].items()} for k in ("failures", "warnings"))
            yield Chunk(np.array(header["replications"]), values, next(problems), next(problems))


def _checksum(name: str, body: str) -> str:
    # The name is covered too, so a file copied over another cell's does not pass for it.
    return hashlib.sha256(f"{name}\n{body}".encode()).hexdigest()


def _warn_of_damage(path: Path) -> None:
    warnings.warn(f"{path} is damaged; running the study recomputes it.", stacklevel=3)


def _require_known(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"{path} was written by a later release: upgrade sqcopula to read it.")
