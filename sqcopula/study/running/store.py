"""Finished work on disk, as checksummed JSON. docs/studies.md describes the format."""

import base64
import hashlib
import json
import shutil
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from sqcopula.errors import InputError
from sqcopula.rendering.files import write_files
from sqcopula.study.running.trial import Batch

FORMAT_VERSION = 1

#: A finished cell: its settings, versions, scores, curves and problems.
Record = dict[str, Any]


class Store:
    """The ``cells`` folder of a study. Any number of runs may share it."""

    def __init__(self, output_dir: Path) -> None:
        self.folder = output_dir / "cells"

    def read_cell(self, fingerprint: str) -> Record | None:
        """Return a finished cell, or None if it is absent or damaged."""
        return self._read(fingerprint)

    def read_cells(self) -> list[Record]:
        """Return all finished cells."""
        records = (self._read(path.stem) for path in sorted(self.folder.glob("*.json")))
        return [record for record in records if record]

    def write_cell(self, fingerprint: str, record: Record) -> None:
        """Store a finished cell, which replaces its batches."""
        self._write(fingerprint, record)
        shutil.rmtree(self.folder / fingerprint, ignore_errors=True)

    def read_batch(self, fingerprint: str, start: int) -> Batch | None:
        """Return a batch of an unfinished cell, or None if it is absent or damaged."""
        if (content := self._read(f"{fingerprint}/{start}")) is None:
            return None
        values = np.frombuffer(base64.b64decode(content["estimates"]), dtype="<f8")
        return Batch(values.reshape(content["shape"]), list(map(tuple, content["problems"])))

    def write_batch(self, fingerprint: str, start: int, batch: Batch) -> None:
        """Store a batch of an unfinished cell."""
        values = base64.b64encode(batch.estimates.astype("<f8").tobytes()).decode()
        content = {"shape": batch.estimates.shape, "problems": batch.problems, "estimates": values}
        # Another run may finish the cell and remove this folder; nothing is lost then.
        with suppress(FileNotFoundError, FileExistsError):
            self._write(f"{fingerprint}/{start}", content)

    def _write(self, name: str, content: Record) -> None:
        body = json.dumps(content)
        head = f'"format_version": {FORMAT_VERSION}, "checksum": "{_checksum(name, body)}"'
        write_files(self.folder, {f"{name}.json": f'{{{head}, "content": {body}}}\n'})

    def _read(self, name: str) -> Record | None:
        path = self.folder / f"{name}.json"
        try:
            document = json.loads(path.read_bytes())
            if document["checksum"] != _checksum(name, json.dumps(document["content"])):
                raise ValueError("wrong checksum")
            newer = document["format_version"] > FORMAT_VERSION
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError):
            warnings.warn(f"{path} is damaged; running the study recomputes it.", stacklevel=2)
            return None
        if newer:
            raise InputError(f"{path} was written by a later release: upgrade sqcopula to read it.")
        return document["content"]


def _checksum(name: str, body: str) -> str:
    # The name is covered too, so a file copied over another cell's does not pass for it.
    return hashlib.sha256(f"{name}\n{body}".encode()).hexdigest()
