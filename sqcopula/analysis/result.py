"""What an analysis found."""

import textwrap
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sqcopula.rendering.tables import Table


@dataclass(frozen=True, repr=False)
class Analysis:
    """What `analyze` found. Printing it gives the findings and the main tables.

    Attributes
    ----------
    curves : DataFrame
        The content of ``curves.csv``. Rows without a ``tau`` are P(Y > 0).
    scores : DataFrame
        Each model's cross-validated ``pinball_loss`` and calibration (``covered``), by level.
    models : dict
        The fitted ``copula``, ``zilqr`` and ``linear`` models.
    rows : int
        The number of rows used.
    zero_share : float
        The share of them whose outcome is zero.
    left_out : dict
        The number of other rows, by reason.
    notes : list of str
        Every warning, such as one about failed resamples.
    findings : tuple of str
        The sentences with which the report opens.
    effects : DataFrame
        The content of ``effects.csv``.
    comparison : DataFrame
        For each model and a ``baseline`` with no covariates: the ``pinball_loss`` over all levels,
        its ``gap`` to the lowest with the paired ``gap_se``, and the ``brier_score`` of P(Y > 0).
    importance : Series
        The share by which the copula model's held-out loss rises when a covariate is shuffled.
    predictions : DataFrame or None
        The content of ``predictions.csv``.
    """

    curves: pd.DataFrame
    scores: pd.DataFrame
    models: dict[str, Any]
    rows: int
    zero_share: float
    left_out: dict[str, int]
    notes: list[str]
    findings: tuple[str, ...] = ()
    effects: pd.DataFrame | None = None
    comparison: pd.DataFrame | None = None
    importance: pd.Series | None = None
    predictions: pd.DataFrame | None = None
    _tables: tuple[Table, ...] = ()

    def __repr__(self) -> str:
        account = [f"{self.rows:,} rows used, {self.zero_share:.1%} of them zero."]
        account += [f"Left out because {why}: {count:,}." for why, count in self.left_out.items()]
        account += [f"Note: {note}" for note in self.notes]
        prose = [
            "\n".join(textwrap.fill(line, 100, break_on_hyphens=False) for line in lines)
            for lines in (self.findings, account)
        ]
        return "\n\n".join(filter(None, [*prose, *(table.plain() for table in self._tables)]))
