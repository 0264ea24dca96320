"""The class `Analysis`, which holds the results of `analyze`."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from sqcopula.analysis.report_data import ReportData
from sqcopula.errors import InputError, require_choice
from sqcopula.estimators.base import QuantileRegressor
from sqcopula.reading.options import FileOptions
from sqcopula.reading.table import Source
from sqcopula.rendering.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Maps a figure's name to the function that draws it. A covariate's figure is named ``along NAME``.
Figures = dict[str, Callable[[], "Figure"]]


@dataclass(frozen=True, repr=False)
class Analysis:
    """The results of `analyze`.

    Printing the object, or displaying it in a notebook, shows the findings and the main tables.

    Attributes
    ----------
    curves : DataFrame
        Each model's predictions along each covariate, as in ``curves.csv``. Rows with a ``tau``
        hold quantiles, and the other rows hold P(Y > 0).
    scores : DataFrame
        Each model's cross-validated ``pinball_loss`` and coverage (``covered``), by quantile level.
    models : dict
        The fitted ``copula``, ``zilqr`` and ``linear`` models.
    rows : int
        The number of rows used.
    zero_share : float
        The unweighted share of zero outcomes among the rows used.
    left_out : dict
        The number of rows left out for each reason.
    notes : list of str
        The message of every warning that the analysis raised, for example about failed refits.
    findings : tuple of str
        The sentences that summarise the results at the top of the report.
    effects : DataFrame
        The average effects of the covariates, as in ``effects.csv``.
    comparison : DataFrame
        A row for each model, and for a ``baseline`` with no covariates. The columns are the
        ``pinball_loss`` averaged over the levels, its ``gap`` to the lowest loss, the gap's paired
        standard error ``gap_se``, and the ``brier_score`` of P(Y > 0).
    importance : Series
        The relative increase in the copula model's held-out loss when each covariate is permuted.
    predictions : DataFrame or None
        The predictions for the rows given as ``predict``, as in ``predictions.csv``.
    checks : DataFrame
        Observed and fitted values, overall and in bins of each covariate, as in ``checks.csv``.
    means : DataFrame
        The copula model's mean along each covariate, as in ``means.csv``.
    subgroup_effects : DataFrame or None
        The effects within each subgroup if ``by`` was given, as in ``subgroup_effects.csv``.
    """

    curves: pd.DataFrame
    scores: pd.DataFrame
    models: dict[str, QuantileRegressor]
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
    checks: pd.DataFrame | None = None
    means: pd.DataFrame | None = None
    _report_data: ReportData | None = None
    subgroup_effects: pd.DataFrame | None = None

    def predict(self, data: Source, *, file_options: FileOptions | None = None) -> pd.DataFrame:
        """Predict the rows of a file or a DataFrame, as ``--predict`` does.

        Parameters
        ----------
        data : str, Path or DataFrame
        file_options : FileOptions, optional
            Further options for reading the file, as in `KeptModel.predict`.

        Returns
        -------
        DataFrame
        """
        return self._required_data().model.predict(data, file_options=file_options)

    def plot(self, what: str = "effects") -> "Figure":
        """Draw one of the report's figures.

        Parameters
        ----------
        what : str, default="effects"
            The figure to draw: ``effects``, ``subgroup_effects``, ``importance``, ``checks``,
            ``calibration`` or ``residuals``. The name of a covariate draws that covariate's curves.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook displays the figure, and the method ``savefig`` writes it to a file.
        """
        from sqcopula.rendering.style import house_style  # matplotlib is slow to load.

        figures = figures_of(self, self._required_data())
        figures = {name.removeprefix("along "): draw for name, draw in figures.items()}
        require_choice("what", what, figures)
        with house_style():
            return figures[what]()

    def _required_data(self) -> ReportData:
        if self._report_data is None:
            raise InputError("This result does not hold its data: run analyze again.")
        return self._report_data

    def _account(self) -> list[str]:
        """Return lines of text that count the rows used and left out, and repeat the warnings."""
        account = [f"{self.rows:,} rows used, {self.zero_share:.1%} of them zero."]
        if self._report_data and self._report_data.sample.columns.weights:
            account[0] += " That share is unweighted; all others are weighted."
        account += [f"Left out because {why}: {count:,}." for why, count in self.left_out.items()]
        return account + [f"Note: {note}" for note in self.notes]

    def _repr_html_(self) -> str:
        from sqcopula.rendering.pages import Page

        page = Page("", list(self.findings))
        for line in self._account():
            page.text(line)
        if self._report_data:
            page.table(self._report_data.effect_table)
        if self._report_data and self._report_data.subgroup_table:
            page.table(self._report_data.subgroup_table)
        for table in self._tables:
            page.table(table)
        return page.fragment()

    def __repr__(self) -> str:
        prose = [
            "\n".join(textwrap.fill(line, 100, break_on_hyphens=False) for line in lines)
            for lines in (self.findings, self._account())
        ]
        blocks = prose + [table.plain() for table in self._tables]
        text = "\n\n".join(block for block in blocks if block)
        return text.replace("−", "-")  # Windows code pages cannot encode the Unicode minus sign.


def figures_of(result: Analysis, data: ReportData) -> Figures:
    """Return a function that draws each figure of an analysis, keyed by the figure's name."""
    from sqcopula.analysis import plots  # matplotlib is slow to load.
    from sqcopula.analysis.check_plots import check_figure

    figures: Figures = {
        "effects": partial(plots.effect_figure, result.effects, result.importance),
        "importance": partial(plots.importance_figure, result.importance),
        "checks": partial(check_figure, result.checks, result.importance),
        "calibration": partial(plots.calibration_figure, data.held_out, data.sample),
        "residuals": partial(plots.residual_figure, data.held_out, data.sample),
    }
    # There are no effects to draw if every covariate is constant.
    if result.effects is None or result.effects.empty:
        del figures["effects"]
    elif result.subgroup_effects is not None:
        figures["subgroup_effects"] = partial(
            plots.effect_figure, result.subgroup_effects, result.importance
        )
    for profile in data.profiles:
        note = data.curve_note(profile)
        figures[f"along {profile.name}"] = partial(
            plots.covariate_figure, result.curves, result.means, profile, data.sample, note
        )
    return figures
