"""A study's results prepared for display, with labels and the score that ranks the estimators."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from sqcopula.rendering.tables import listed
from sqcopula.study.paper.protocol import LETTERS
from sqcopula.study.results.averages import by_point, over_levels
from sqcopula.study.results.contrasts import in_order, with_denominator
from sqcopula.study.results.summary import CELL, FAILURES, Results, count_columns, setting_columns

NAMES = {"proposed": "Proposed", "zilqr": "ZILQR"}


@dataclass(frozen=True)
class TableLayout:
    """The arrangement of a study's tables, which does not affect any score.

    Attributes
    ----------
    table_columns : str or None
        A setting that gets one column for each of its values.
    relative_to : str or None
        The estimator in the denominator of the ratios.
    """

    table_columns: str | None = None
    relative_to: str | None = None


@dataclass(frozen=True)
class View:
    """A study's results in the form that the report's findings, figures and tables use.

    Attributes
    ----------
    summary, contrasts, problems : DataFrame
        The result tables, with display labels for designs and estimators, and with the reference
        estimator last. If the protocol is irrelevant to the study, ``protocol`` is blank. If the
        fitted copula families are irrelevant, ``fit`` equals ``dgp``. If a design has no true
        quantiles, ``imse`` and ``imse_se`` hold the study's first measure, and ``failures``
        includes that measure's failures.
    error : str
        The name of the quantity in the column ``imse``.
    failure_note : str
        A note on the failures and their effect on the scores. It is empty if nothing failed.
    labels : dict
        The display label of each estimator, by name.
    by_point : DataFrame
        The scores at each evaluation point, for designs that supply a short list of points.
    layout : TableLayout
    scored_at : list of str
        Descriptions of the points at which the cells were scored.
    averaged : View or None
        The view with scores averaged over the quantile levels, if the study has many levels.
    """

    summary: pd.DataFrame
    contrasts: pd.DataFrame
    problems: pd.DataFrame
    error: str
    failure_note: str
    labels: dict[str, str]
    by_point: pd.DataFrame
    layout: TableLayout
    scored_at: list[str]
    averaged: "View | None"

    @property
    def brief(self) -> "View":
        """The view to tabulate: `averaged` if the study has many levels, and else this view."""
        return self.averaged or self

    @property
    def styles(self) -> dict[str, int]:
        """The index of each estimator's plot style, by the estimator's display label."""
        return {label: number for number, label in enumerate(self.labels.values())}

    @classmethod
    def of(cls, results: Results, layout: TableLayout | None = None) -> "View":
        """Prepare a study's results for display, in the given table layout."""
        layout = layout or TableLayout()
        summary = results.summary.copy()
        ranked_by = summary.get("ranked_by", pd.Series("imse", summary.index))
        for name in set(ranked_by) - {"imse"}:
            for end in ("", "_se"):
                summary[f"imse{end}"] = summary[f"imse{end}"].mask(
                    ranked_by == name, summary.get(name + end, float("nan"))
                )
        failure_note = _failure_note(results.summary)
        for name in set(ranked_by) - {"imse"}:
            summary.loc[ranked_by == name, "failures"] += summary.get(name + FAILURES, 0)
        order = in_order(list(summary["estimator"].unique()), layout.relative_to)
        summary = summary.sort_values(
            "estimator", key=lambda names: names == order[-1], kind="stable"
        )
        estimators = estimator_labels(summary)
        designs = labels_of(summary, "dgp", {})
        has_fit = "proposed" in estimators
        shows_fit = has_fit and (summary["fit"] != summary["dgp"]).any()
        spelt_out = summary["fit"].str.contains("/").any()
        has_protocol = has_fit or (summary["protocol"] != "described").any()

        def shown(table: pd.DataFrame) -> pd.DataFrame:
            if table.empty:
                return table
            names = [name for name in ("estimator", "numerator", "denominator") if name in table]
            dgp = table["dgp"].replace(designs)
            return table.assign(
                **{name: table[name].replace(estimators) for name in names},
                dgp=dgp,
                fit=_fit_labels(table, dgp, spelt_out) if shows_fit else dgp,
                protocol=table["protocol"] if has_protocol else "",
            )

        error = listed(ranked_by.replace("imse", "IMSE")).replace(" and ", " or ")
        averaged = over_levels(results)
        return cls(
            summary=shown(summary),
            contrasts=shown(with_denominator(results.contrasts, layout.relative_to)),
            problems=shown(results.problems),
            error=error,
            failure_note=failure_note,
            labels=estimators,
            by_point=shown(by_point(results)),
            layout=layout,
            scored_at=list(dict.fromkeys(results.scored_at)),
            averaged=cls.of(averaged, layout) if averaged else None,
        )


def families_of(fit: str) -> list[str]:
    """Return the occurrence and magnitude copula families that a fit label such as 'GC' denotes.

    A label that does not name two families is returned as a list of one item.
    """
    names = {letter: family for family, letter in LETTERS.items()}
    if len(fit) == 2 and set(fit) <= set(names):
        return [names[letter] for letter in fit]
    return ["parametric"] * 2 if fit == "AIC" else fit.split("/")


def _fit_labels(table: pd.DataFrame, designs: pd.Series, spelt_out: bool) -> pd.Series:
    """Return the labels of the fitted copula families, all in the same style.

    The labels are family names, such as 'gaussian/clayton', if ``spelt_out`` is true. Otherwise
    they are the paper's letters, such as 'GC'.
    """
    families = table["fit"].map(families_of)
    labels = families.str.join("/") if spelt_out else table["fit"]
    # If a label does not name two families, the fit uses the design's own families. The design's
    # label is shown in that case.
    return labels.where(families.str.len() == 2, designs)


def failure_counts(summary: pd.DataFrame) -> pd.DataFrame:
    """Return each estimator's total numbers of replications, failed fits and failed measures.

    A fit or a measure may fail at only some quantile levels, so each cell contributes its largest
    count over the levels.
    """
    cells = summary.groupby(
        [summary[key] for key in [*CELL, *setting_columns(summary), "estimator"]],
        dropna=False,
        sort=False,
    )
    counts = cells[["replications", "failures", *count_columns(summary)]].max()
    return counts.groupby(level="estimator", sort=False).sum()


def _failure_note(summary: pd.DataFrame) -> str:
    labels = estimator_labels(summary)
    statements = []
    for name, counts in failure_counts(summary).iterrows():
        tried = counts["replications"]
        if counts["failures"]:
            statements.append(f"{labels[name]} failed in {counts['failures']:,} of {tried:,} fits")
        for column in count_columns(summary):
            measure = column.removesuffix(FAILURES).partition("=")[0]
            if counts[column]:
                statements.append(
                    f"the measure {measure} failed for {labels[name]} in "
                    f"{counts[column]:,} of {tried:,} replications"
                )
    if not statements:
        return ""
    sentence = listed(statements)
    if sentence.startswith("the measure"):
        sentence = f"T{sentence[1:]}"
    return (
        f"{sentence}. An estimator's own scores leave out its failures, so they may flatter it. "
        "Rankings and ratios use only the samples on which every estimator with a score succeeded."
    )


def estimator_labels(summary: pd.DataFrame) -> dict[str, str]:
    """Return the display label of each estimator, by name."""
    return labels_of(summary, "estimator", NAMES)


def labels_of(summary: pd.DataFrame, column: str, usual: Mapping[str, str]) -> dict[str, str]:
    """Return the display label of each design or estimator name in ``column``.

    The label is the configured label if there is one, else the name's entry in ``usual``, else the
    name itself. If several names share a label, each label becomes 'label (name)'.
    """
    given = summary.get(f"{column}_label", pd.Series(None, summary.index, dtype=object))
    labels = {
        name: usual.get(name, name) if pd.isna(label) else str(label)
        for name, label in given.groupby(summary[column], sort=False).first().items()
    }
    texts = list(labels.values())
    for name, text in labels.items():
        if texts.count(text) > 1:
            labels[name] = f"{text} ({name})"
    return labels
