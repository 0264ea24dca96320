"""A study's results as its reader sees them: under their labels, and with one error to rank by."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from sqcopula.rendering.tables import listed
from sqcopula.study.results.averages import by_point, over_levels
from sqcopula.study.results.summary import CELL, FAILURES, Results, count_columns, setting_columns

NAMES = {"proposed": "Proposed", "zilqr": "ZILQR"}


@dataclass(frozen=True)
class View:
    """What the findings, the figures and a study's own tables are made from.

    Attributes
    ----------
    summary, contrasts, problems : DataFrame
        Designs and estimators go by their labels, and the yardstick comes last. ``protocol`` is
        blank and ``fit`` equals ``dgp`` where they do not apply. Where a design has no truth,
        ``imse`` and ``imse_se`` hold the first measure, and ``failures`` includes its failures.
    error : str
        The name of what ``imse`` holds.
    failure_note : str
        What failed and what follows from that; empty if nothing failed.
    labels : dict
        What each estimator is called.
    by_point : DataFrame
        The scores at each point that a design names.
    averaged : View or None
        With many levels, the same study with its scores averaged over them.
    """

    summary: pd.DataFrame
    contrasts: pd.DataFrame
    problems: pd.DataFrame
    error: str
    failure_note: str
    labels: dict[str, str]
    by_point: pd.DataFrame
    averaged: "View | None"

    @property
    def brief(self) -> "View":
        """What a table has room for: the averages if there are many levels, and else all."""
        return self.averaged or self

    @property
    def styles(self) -> dict[str, int]:
        """The number of each estimator's colour, by its label."""
        return {label: number for number, label in enumerate(self.labels.values())}

    @classmethod
    def of(cls, results: Results) -> "View":
        """Return the view of these results."""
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
        summary = summary.sort_values(
            "estimator", key=lambda names: names == "zilqr", kind="stable"
        )
        estimators = estimator_labels(summary)
        designs = labels_of(summary, "dgp", {})
        has_fit = "proposed" in estimators
        has_protocol = has_fit or (summary["protocol"] != "described").any()

        def shown(table: pd.DataFrame) -> pd.DataFrame:
            if table.empty:
                return table
            names = [name for name in ("estimator", "numerator", "denominator") if name in table]
            dgp = table["dgp"].replace(designs)
            return table.assign(
                **{name: table[name].replace(estimators) for name in names},
                dgp=dgp,
                fit=table["fit"].where((table["fit"] != table["dgp"]) & has_fit, dgp),
                protocol=table["protocol"] if has_protocol else "",
            )

        error = listed(ranked_by.replace("imse", "IMSE")).replace(" and ", " or ")
        averaged = over_levels(results)
        return cls(
            summary=shown(summary),
            contrasts=shown(results.contrasts),
            problems=shown(results.problems),
            error=error,
            failure_note=failure_note,
            labels=estimators,
            by_point=shown(by_point(results)),
            averaged=cls.of(averaged) if averaged else None,
        )


def failure_counts(summary: pd.DataFrame) -> pd.DataFrame:
    """Return each estimator's replications, failed fits and failures of each measure.

    A fit or a measure may fail at some levels alone, so a cell counts with its worst level.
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
            if counts[column]:
                statements.append(
                    f"the measure {column.removesuffix(FAILURES)} failed for {labels[name]} in "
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
    """Return what each estimator is called."""
    return labels_of(summary, "estimator", NAMES)


def labels_of(summary: pd.DataFrame, column: str, usual: Mapping[str, str]) -> dict[str, str]:
    """Return the label of each name in a column. Names that share a label are added to it."""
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
