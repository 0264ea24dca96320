"""Saving and loading the model of an analysis, together with its rules for reading new files."""

import json
import pickle
import platform
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.analysis.predictions import Layout
from sqcopula.core import __version__
from sqcopula.core.migration import compat
from sqcopula.core.parallel import one_thread
from sqcopula.errors import InputError, describe
from sqcopula.estimators.copula import TwoPartCopulaRegressor
from sqcopula.reading.columns import Rules
from sqcopula.reading.options import FileOptions
from sqcopula.reading.table import Source
from sqcopula.rendering.manifest import checksum

FORMAT_VERSION = 3
_LIBRARIES = ("numpy", "scipy", "scikit-learn", "pandas")


@dataclass(frozen=True)
class KeptModel:
    """The fitted copula model of an analysis, which can read and predict new rows.

    Attributes
    ----------
    estimator : TwoPartCopulaRegressor
    levels : list of float
        The quantile levels to predict.
    layout : Layout
        How the analysis read each column. New rows are read in the same way.
    """

    estimator: TwoPartCopulaRegressor
    levels: list[float]
    layout: Layout

    def predict(self, data: Source, *, file_options: FileOptions | None = None) -> pd.DataFrame:
        """Predict the rows of a file or a DataFrame.

        Parameters
        ----------
        data : str, Path or DataFrame
            The rows to predict. They need the covariates, but not the outcome.
        file_options : FileOptions, optional
            Further options for reading the file. By default, each column is read by the same rules
            as in the analysis.

        Returns
        -------
        DataFrame
            Every row and column of ``data``, followed by the predictions as in ``predictions.csv``.
        """
        table = self.layout.read(data, file_options)
        with one_thread():
            return self.layout.predict(table, self.estimator, self.levels)

    def files(self) -> dict[str, str | bytes]:
        """Return the contents of ``model.json`` and ``model.pkl``, keyed by file name."""
        content = pickle.dumps(self.estimator)
        about = {"format_version": FORMAT_VERSION, "sqcopula": __version__, "levels": self.levels}
        about |= {"versions": _versions(), "checksum": checksum(content), **asdict(self.layout)}
        text = json.dumps(
            about, indent=1, ensure_ascii=False, default=lambda v: np.asarray(v).tolist()
        )
        return {"model.json": f"{text}\n", "model.pkl": content}


def load_model(folder: str | Path) -> KeptModel:
    """Load the model that `analyze` saved in its output folder.

    The folder holds a pickle, which can run any code. Load only folders that you trust.

    Parameters
    ----------
    folder : str or Path

    Returns
    -------
    KeptModel
    """
    path = Path(folder).expanduser()
    try:
        about = json.loads((path / "model.json").read_bytes())
        if about["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} was written by a later release: upgrade sqcopula to use it."
            )
        content = (path / "model.pkl").read_bytes()
        if checksum(content) != about["checksum"]:
            raise ValueError("model.pkl is not the file that model.json describes")
        estimator = _unpickled(content, about, folder)
        if about["format_version"] == 1:
            layout = compat("analyses").layout(about, estimator)
        else:
            rules = {name: Rules(**fields) for name, fields in about["rules"].items()}
            layout = Layout(rules, about["ranges"], about["group"], FileOptions(**about["options"]))
        if about["format_version"] < 3:
            layout = compat("analyses").with_largest_values(layout)
        return KeptModel(estimator, about["levels"], layout)
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{folder} holds no model. Run sqcopula analyze to make one.") from None
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"The model in {folder} is damaged ({describe(error)}). Run sqcopula analyze again."
        ) from None


def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


def _format_versions(versions: dict[str, str]) -> str:
    return ", ".join(f"{name} {number}" for name, number in versions.items())


def _unpickled(content: bytes, about: dict[str, Any], folder: str | Path) -> TwoPartCopulaRegressor:
    """Unpickle the estimator, or raise an `InputError` that lists the libraries' versions.

    The caller has verified the checksum, so the file is not corrupt. If unpickling fails, the
    likely cause is that the model was saved with different versions of the libraries.
    """
    try:
        return pickle.loads(content)
    except InputError:
        raise
    except Exception as error:  # Unpickling can raise an exception of any type.
        made_with = {"sqcopula": about["sqcopula"]} | about.get("versions", {})
        saved_versions = _format_versions(made_with)
        installed_versions = _format_versions({"sqcopula": __version__} | _versions())
        raise InputError(
            f"The model in {folder} is whole, but needs other versions of the libraries "
            f"({describe(error)}). It was saved with {saved_versions}. This environment has "
            f"{installed_versions}. Install the versions with which the model was saved, "
            "especially of pandas, or run sqcopula analyze again."
        ) from None
