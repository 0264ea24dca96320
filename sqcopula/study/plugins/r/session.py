"""One R process that has loaded a script, and the values that are sent to it.

A value is a line with a letter for its type and then numbers: doubles in hexadecimal, which is
exact, and text as its code points. So nothing that is sent can be taken for code. A container is
followed by the lines of its parts. R's replies are the lines that hold a random marker.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import uuid
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sqcopula.errors import InputError


class RError(ValueError):
    """R stopped with this message."""


class RWarning(UserWarning):
    """R warned with this message."""


class Session:
    """An R process, whose working directory is the script's folder.

    Attributes
    ----------
    parameters : list of str
        Those of the script's ``fit``.
    unused : list of str
        The models that R may forget.
    """

    def __init__(self, script: Path) -> None:
        rscript = shutil.which("Rscript")
        if not rscript:
            raise InputError(
                f"{script.name} needs R, and Rscript is not on the PATH: install R, for instance "
                "with apt install r-base-core."
            )
        self._marker = uuid.uuid4().hex
        self._lock = threading.Lock()
        self._loaded: dict[str, tuple[int, int] | None] = {}
        self.unused: list[str] = []
        self._process = subprocess.Popen(
            [rscript, str(Path(__file__).with_name("server.R")), self._marker],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=script.parent,
            env={"LANG": "C.UTF-8"} | dict(os.environ),
            encoding="utf-8",
            errors="replace",
        )
        try:
            self.parameters = self.ask(action="load", script=script.name, seed=0)["text"].split()
        except (RError, MemoryError, ChildProcessError) as error:
            self.end()
            raise InputError(
                f"{script} cannot be used: {' '.join(str(error).split())}. It must run, and define "
                "fit(X, y) and quantiles(model, X, levels)."
            ) from None

    @property
    def is_current(self) -> bool:
        """Whether R still runs, and the files that it loaded are as they were."""
        unchanged = all(_stamp(path) == stamp for path, stamp in self._loaded.items())
        return unchanged and self._process.poll() is None

    def ask(self, **request: object) -> dict[str, Any]:
        """Return R's replies by kind, and pass on its warnings, its error and what it prints."""
        lines = "".join(_lines(request))
        with self._lock:
            try:
                with suppress(BrokenPipeError):  # Reading will then say how R ended.
                    cast(IO[str], self._process.stdin).write(lines)
                    cast(IO[str], self._process.stdin).flush()
                replies = list(self._replies())
            except BaseException:  # Its next reply would answer the wrong request.
                self.end()
                raise
        for kind, content in replies:
            if kind in ("read", "written"):  # As Python reports the files that it opens itself.
                sys.audit("open", content, None, os.O_RDONLY if kind == "read" else os.O_WRONLY)
            if kind == "read" and request["action"] == "load":
                self._loaded[content] = _stamp(content)
            elif kind == "written":
                self._loaded.pop(content, None)
        for kind, content in replies:
            if kind == "warning":
                warnings.warn(content, RWarning, stacklevel=3)
            elif kind == "error":
                raise RError(content)
            elif kind == "memory":
                raise MemoryError(content)
        return dict(replies)

    def end(self) -> None:
        """Stop R."""
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                cast(IO[str], pipe).close()

    def _replies(self) -> Iterator[tuple[str, Any]]:
        for line in cast(IO[str], self._process.stdout):
            printed, marker, reply = line.partition(self._marker)
            sys.stderr.write(printed)
            if marker:
                kind, *words = reply.replace("NA", "nan").split()
                if kind == "end":
                    return
                numbers = [float.fromhex(word) for word in words]
                if kind in ("text", "warning", "error", "memory", "read", "written"):
                    yield kind, bytes(map(int, numbers)).decode(errors="replace")
                else:
                    yield kind, numbers
        code = self._process.wait()
        how = f"exit code {code}" if code >= 0 else signal.strsignal(-code)
        raise ChildProcessError(f"R ended its process ({how})")


def r_versions(scripts: Iterable[bytes]) -> dict[str, str]:
    """Return the version of R, and of each installed package that these scripts name."""
    code = b"\n".join(scripts).decode(errors="replace")
    packages = re.findall(r"""(?:library|require)\(["']?([\w.]+)|([\w.]+)::""", code)
    program = (
        'cat("R", format(getRversion()), "\\n"); for (name in commandArgs(TRUE)) '
        'try(cat("R package", name, format(packageVersion(name)), "\\n"), silent = TRUE)'
    )
    command = [shutil.which("Rscript") or "Rscript", "-e", program, *set(map("".join, packages))]
    printed = subprocess.run(command, capture_output=True, text=True, errors="replace").stdout
    versions = dict(re.findall(r"^(R|R package \S+) (\S+) $", printed, re.MULTILINE))
    return dict(sorted(versions.items()))


def _stamp(path: str) -> tuple[int, int] | None:
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _lines(value: Any) -> Iterator[str]:
    if value is None:
        yield "0\n"
    elif isinstance(value, str):
        yield _line("s", list(map(ord, value)))
    elif isinstance(value, Mapping | pd.DataFrame):
        yield _line("d", [len(value.keys())])
        yield from _lines([str(key) for key in value])
        for _, part in value.items():
            yield from _lines(part)
    elif isinstance(value, list | tuple):
        kinds = (str, bool, Real)  # A list of one kind is a vector.
        is_vector = any(all(isinstance(part, kind) for part in value) for kind in kinds)
        yield _line("v" if is_vector else "l", [len(value)])
        for part in value:
            yield from _lines(part)
    elif isinstance(getattr(value, "dtype", None), pd.CategoricalDtype):
        yield _line("o" if value.cat.ordered else "f", value.cat.codes + 1)
        yield from _lines([str(level) for level in value.cat.categories])
    elif isinstance(value, pd.Series) and value.dtype.kind == "M":
        yield _line("t", (value - pd.Timestamp(0, tz=value.dt.tz)).dt.total_seconds())
    else:
        yield _line("b" if np.asarray(value).dtype == bool else "n", value)


def _line(letter: str, numbers: ArrayLike) -> str:
    return " ".join([letter, *map(float.hex, np.asarray(numbers, float).ravel().tolist())]) + "\n"
