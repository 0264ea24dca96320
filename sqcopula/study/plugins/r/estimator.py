"""An estimator whose ``fit`` and ``quantiles`` are R functions."""

import uuid
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sqcopula.core.types import Floats
from sqcopula.errors import InputError, suggest
from sqcopula.study.plugins.r.session import Session

_SESSIONS: dict[Path, Session] = {}


class REstimator:
    """An estimator that is written in R.

    Each Python process starts one R process for each script. R's errors and warnings are raised as
    Python exceptions and warnings, with R's own messages.

    Parameters
    ----------
    script : str or Path
        An R file that defines ``fit(X, y)`` and ``quantiles(model, X, levels)``. ``quantiles``
        returns a matrix with a row for each row of ``X`` and a column for each level. ``X`` is a
        data frame, in which categorical columns are factors. Unnamed columns are called ``x1``,
        ``x2`` and so on. In a study the path is relative to the config folder.
    random_state : int, optional
        The seed for R's random numbers. A study sets the seed for each replication.
    **arguments
        Additional arguments of the script's ``fit``: numbers, strings, booleans, and lists or
        mappings of such values.
    """

    def __init__(
        self, script: str | Path, random_state: int | None = None, **arguments: Any
    ) -> None:
        self.script = script
        self.random_state = random_state
        self.arguments = arguments
        known = _session(script).parameters[2:]
        for name in arguments:
            if name not in known and "..." not in known:
                hint = suggest(name, known) if known else "Add it to fit, or leave it out."
                raise InputError(f"fit in {Path(script).name} has no argument {name!r}. {hint}")

    def fit(self, X: Any, y: ArrayLike) -> Self:
        """Call the script's ``fit`` function. The fitted model stays in the R process.

        Parameters
        ----------
        X : DataFrame or array-like of shape (rows, covariates)
        y : array-like of shape (rows,)

        Returns
        -------
        self
        """
        self._session = _session(self.script)
        self._model = uuid.uuid4().hex
        self._names = list(getattr(X, "columns", [f"x{j + 1}" for j in range(np.shape(X)[1])]))
        self._levels: dict[str, pd.Index] = {}
        forget = list(self._session.unused)
        self._session.unused[:] = []
        weakref.finalize(self, self._session.unused.append, self._model)
        self._ask("fit", X, 0, y=np.asarray(y, float), arguments=self.arguments, forget=forget)
        return self

    def predict(self, X: Any, *, quantiles: ArrayLike = (0.5,)) -> Floats:
        """Return the quantiles that the script's ``quantiles`` function estimates at ``X``.

        Parameters
        ----------
        X : DataFrame or array-like of shape (rows, covariates)
        quantiles : sequence of float
            The quantile levels.

        Returns
        -------
        ndarray of shape (rows, levels)
        """
        levels = np.atleast_1d(np.asarray(quantiles, float))
        reply = self._ask("quantiles", X, 1, levels=levels)
        shape = tuple(map(int, reply["shape"]))
        wanted = (len(X), len(levels))
        if wanted not in (shape, (*shape, 1)):
            raise ValueError(
                f"quantiles in {Path(self.script).name} returned the shape "
                f"{' x '.join(map(str, shape))}, not rows x levels = {len(X)} x {len(levels)}"
            )
        return np.reshape(reply["values"], wanted, order="F")

    def _ask(self, action: str, X: Any, stream: int, **request: object) -> dict[str, Any]:
        seed = int(np.random.default_rng(self.random_state).integers(2**31, size=2)[stream])
        columns = dict(self._columns(X))
        return self._session.ask(action=action, model=self._model, seed=seed, X=columns, **request)

    def _columns(self, X: Any) -> Iterator[tuple[str, Floats | pd.Series]]:
        """Yield the name and the values of each column of ``X``, to be sent to R.

        A text column becomes a factor. Its levels are the values seen during the fit, followed by
        any values unseen in training, so that the factor codes agree in fitting and prediction.
        """
        if not isinstance(X, pd.DataFrame):
            yield from zip(self._names, np.asarray(X, float).T, strict=True)
            return
        for name, column in X[self._names].items():
            if column.dtype.kind == "O" and not isinstance(column.dtype, pd.CategoricalDtype):
                present = pd.Categorical(column).categories
                levels = self._levels.setdefault(name, present).union(present, sort=False)
                column = column.astype(pd.CategoricalDtype(levels))
            yield name, column


def _session(script: str | Path) -> Session:
    """Return the cached R session for a script.

    A new session is started if R has exited, or if the script or a file that it loaded has changed.
    """
    path = Path(script).expanduser().resolve()
    if not path.is_file():
        raise InputError(f"script={script} is not a file. Give its path within the config folder.")
    if path not in _SESSIONS or not _SESSIONS[path].is_current:
        _SESSIONS[path] = Session(path)
    return _SESSIONS[path]
