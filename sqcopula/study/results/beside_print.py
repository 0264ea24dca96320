"""Tables of our scores beside printed ones. Nothing that computes a result may use this module."""

import math

import pandas as pd

from sqcopula.rendering.tables import Table, times, ungrouped
from sqcopula.study.results.summary import CELL, setting_columns
from sqcopula.study.results.tables import (
    HEADINGS,
    SCORE_HEADINGS,
    protocol_note,
    scenarios,
)
from sqcopula.study.results.view import estimator_labels
from sqcopula.study.running.store import Row

#: Two numbers that are further apart than this do not agree.
STANDARD_ERRORS = 3


def compared_scores(comparison: pd.DataFrame) -> list[str]:
    """Return the scores and measures that a comparison has printed values for."""
    return [name for name in comparison if f"{name}_distance_z" in comparison]


def print_scales(comparison: pd.DataFrame, score: str) -> pd.Series:
    """Return what each printed value of a score was multiplied by."""
    scales = comparison.get(f"print_scale_{score}", comparison["print_scale"])
    return scales[comparison[f"printed_{score}"].notna()]


def our_columns(comparison: pd.DataFrame) -> pd.DataFrame:
    """Return a comparison without all that it adds to the summary."""
    first = comparison.columns.get_loc(f"printed_{compared_scores(comparison)[0]}")
    return comparison.iloc[:, :first]


def comparison_tables(comparison: pd.DataFrame) -> dict[str, Table]:
    """Return the number-by-number comparison, and the count of those that agree."""
    tables = {}
    if len(comparison):
        tables["comparison"] = comparison_table(comparison)
        if not too_few_note(comparison):
            tables["agreement"] = _agreement(comparison)
    return tables


def comparison_note(comparison: pd.DataFrame) -> str:
    """Return what a reader must know before trusting a comparison."""
    return too_few_note(comparison) + protocol_note(comparison)


def comparison_table(comparison: pd.DataFrame) -> Table:
    """Return each score beside the printed one."""
    scores = compared_scores(comparison)
    scales = {scale for score in scores for scale in print_scales(comparison, score)}
    names = estimator_labels(comparison)
    keys = [*CELL, *setting_columns(our_columns(comparison)), "tau"]
    keys = [key for key in keys if _tells_something(comparison, key)]
    rows = []
    for scenario in scenarios(comparison, keys):
        labels = scenario.labels
        for estimator, row in scenario.results.items():
            cells = [cell for score in scores for cell in _beside(row, score)]
            rows.append([*labels, names[estimator], *cells])
            labels = [""] * len(keys)
    columns = [("", HEADINGS.get(key, key)) for key in keys] + [("", "Estimator")]
    for score in scores:
        heading = SCORE_HEADINGS.get(score, score)
        own = set(print_scales(comparison, score))
        if len(scales) > 1 and len(own) == 1:
            heading += times(*own)
        columns += [(heading, side) for side in ("Ours", "Print", "z")]
    common_scale = times(*scales) if len(scales) == 1 else ""
    note = f"Values{common_scale or ' as printed'}; "
    note += f"z is the difference in its standard errors.{comparison_note(comparison)}"
    return Table("Scores against print", note, columns, rows, len(keys) + 1)


def agreement_sentence(comparison: pd.DataFrame) -> str:
    """Return how many printed numbers agree with ours, if that may be counted."""
    if note := too_few_note(comparison):
        return note.strip()
    return f"{count_of_matches(comparison)}."


def _tells_something(comparison: pd.DataFrame, key: str) -> bool:
    """Tell whether a label needs a column. The paper's two estimators always show all."""
    if "proposed" in set(comparison["estimator"]):
        return True
    if key == "protocol":
        return bool((comparison[key] != "described").any())
    return key != "fit" and bool(comparison[key].notna().any())


def _beside(row: Row, score: str) -> list[str]:
    """Return our value, the printed one and their distance, in the scale and digits of print."""
    scale = row.get(f"print_scale_{score}", row["print_scale"])
    if pd.isna(row[f"printed_{score}"]):
        return ["", "", ""]
    decimals = max(round(-math.log10(scale * row[f"print_digit_{score}"])), 0)
    printed = f"{scale * row[f'printed_{score}']:.{decimals}f}"
    if pd.isna(row[score]):
        return ["none", printed, ""]
    return [f"{scale * row[score]:.{decimals}f}", printed, f"{row[f'{score}_distance_z']:+.1f}"]


def too_few_note(comparison: pd.DataFrame) -> str:
    """Return why matches may not be counted. A smaller run matches more, by being less precise."""
    if (comparison["replications"] >= comparison["print_replications"]).all():
        return ""
    return (
        f" With fewer replications than the paper's {comparison['print_replications'].max()}, the "
        "standard errors are too wide to show a match."
    )


def _agreement(comparison: pd.DataFrame) -> Table:
    scores = compared_scores(comparison)
    names = estimator_labels(comparison)
    rows = []
    for (protocol, name), part in comparison.groupby(["protocol", "estimator"], sort=False):
        counts = [str(count_within(part, score)) for score in scores]
        rows.append([protocol, names[name], str(len(part)), *counts])
    columns = ungrouped("Protocol", "Estimator", "Rows")
    for score in scores:
        columns.append(("Within three standard errors", SCORE_HEADINGS.get(score, score)))
    return Table("Agreement with print", protocol_note(comparison).strip(), columns, rows, 2)


def count_within(comparison: pd.DataFrame, score: str) -> int:
    """Return how many printed values of a score agree with ours."""
    return int((comparison[f"{score}_distance_z"].abs() <= STANDARD_ERRORS).sum())


def count_of_matches(comparison: pd.DataFrame) -> str:
    """Say how many printed numbers agree with ours."""
    scores = compared_scores(comparison)
    matches = sum(count_within(comparison, score) for score in scores)
    printed = sum(comparison[f"printed_{score}"].count() for score in scores)
    return f"{matches} of {printed} printed numbers are within three standard errors of ours"
