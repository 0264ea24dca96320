"""A fitted model with all that it takes to read another file, and its form on disk."""

import json
import pickle
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.analysis.predictions import Layout
from sqcopula.core import __version__
from sqcopula.core.parallel import one_thread
from sqcopula.errors import InputError, describe
from sqcopula.reading.options import FileOptions
from sqcopula.reading.table import Source
from sqcopula.rendering.manifest import checksum

FORMAT_VERSION = 1


@dataclass(frozen=True)
class KeptModel:
    """The copula model of an analysis, ready for new rows.

    Attributes
    ----------
    estimator : TwoPartCopulaRegressor
    levels : list of float
    layout : Layout
        How each column was read.
    """

    estimator: Any
    levels: list[float]
    layout: Layout

    def predict(self, data: Source, *, file_options: FileOptions | None = None) -> pd.DataFrame:
        """Predict the rows of a file or a DataFrame.

        Parameters
        ----------
        data : str, Path or DataFrame
            It needs the covariates, and no outcome.
        file_options : FileOptions, optional
            By default, those of the analysis.

        Returns
        -------
        DataFrame
            Every row and column of the data, and then the columns of ``predictions.csv``.
        """
        layout = replace(self.layout, options=file_options or self.layout.options)
        with one_thread():
            return layout.predict(layout.read(data), self.estimator, self.levels)

    def files(self) -> dict[str, str | bytes]:
        """Return ``model.json`` and ``model.pkl``."""
        content = pickle.dumps(self.estimator)
        about = {"format_version": FORMAT_VERSION, "sqcopula": __version__, "levels": self.levels}
        about |= {"checksum": checksum(content), **asdict(self.layout)}
        text = json.dumps(
            about, indent=1, ensure_ascii=False, default=lambda v: np.asarray(v).tolist()
        )
        return {"model.json": f"{text}\n", "model.pkl": content}


def load_model(folder: str | Path) -> KeptModel:
    """Load the model that `analyze` kept in its output folder.

    The folder holds a pickle, which can run any code. Load only folders that you trust.

    Parameters
    ----------
    folder : str or Path

    Returns
    -------
    KeptModel
    """
    path, remedy = Path(folder).expanduser(), "Run sqcopula analyze to make one."
    try:
        about = json.loads((path / "model.json").read_bytes())
        if about["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} was written by a later release: upgrade sqcopula to use it."
            )
        if checksum(content := (path / "model.pkl").read_bytes()) != about["checksum"]:
            raise ValueError("model.pkl is not the file that model.json describes")
        options = FileOptions(**about["options"])
        layout = Layout(about["roles"], about["seen"], about["group"], options)
        return KeptModel(pickle.loads(content), about["levels"], layout)
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{folder} holds no model. {remedy}") from None
    except Exception as error:  # Unpickling can raise anything.
        raise InputError(
            f"The model in {folder} is damaged ({describe(error)}). {remedy}"
        ) from None
