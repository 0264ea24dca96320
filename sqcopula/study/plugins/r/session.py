"""Running a user's script in an R subprocess, and exchanging messages with that process.

Each value is sent as one line: a letter for its type, followed by numbers. Doubles are written in
hexadecimal, which is exact, and text is written as Unicode code points, so R can never interpret a
value as code. A list or a mapping is sent as a header line, followed by its elements. R starts
each reply with a random marker, which separates replies from anything that the script prints.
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
    """An error that R raised, with R's message."""


class RWarning(UserWarning):
    """A warning that R issued, with R's message."""


class Session:
    """An R subprocess that has loaded one script, and runs in the script's folder.

    Attributes
    ----------
    parameters : list of str
        The parameter names of the script's ``fit`` function.
    unused : list of str
        The IDs of the fitted models that Python no longer uses. R deletes them at the next fit.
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
        """Whether R is still running, and the files read while loading the script are unchanged."""
        unchanged = all(_mtime_and_size(path) == stamp for path, stamp in self._loaded.items())
        return unchanged and self._process.poll() is None

    def ask(self, **request: object) -> dict[str, Any]:
        """Send a request to R, and return a dict of R's replies, keyed by the kind of reply.

        R's warnings and errors are raised in Python, and R's printed output goes to standard error.
        """
        lines = "".join(_lines(request))
        with self._lock:
            try:
                # If R has exited, reading the replies below raises an error with R's exit status.
                with suppress(BrokenPipeError):
                    cast(IO[str], self._process.stdin).write(lines)
                    cast(IO[str], self._process.stdin).flush()
                replies = list(self._replies())
            except BaseException:
                # R is stopped, or its unread reply would be taken as the reply to the next request.
                self.end()
                raise
        for kind, content in replies:
            # `reads.py` listens for the audit event "open", so it is raised for each file R opened.
            if kind in ("read", "written"):
                sys.audit("open", content, None, os.O_RDONLY if kind == "read" else os.O_WRONLY)
            if kind == "read" and request["action"] == "load":
                self._loaded[content] = _mtime_and_size(content)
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
        """Kill the R process and close its pipes."""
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
    """Return the versions of R and of the installed R packages that the ``scripts`` refer to."""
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


def _mtime_and_size(path: str) -> tuple[int, int] | None:
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _lines(value: Any) -> Iterator[str]:
    """Yield the lines that encode a value for R. The module's docstring describes the format."""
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
        # A list becomes an R vector if its elements are all strings, all booleans or all numbers.
        kinds = (str, bool, Real)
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
