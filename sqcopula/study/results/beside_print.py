"""Tables that compare a study's scores with published ("printed") scores.

Code that computes results must not use this module, so that the published values cannot influence
the results.
"""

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

#: A score agrees with the published value if they differ by at most this many standard errors.
STANDARD_ERRORS = 3


def compared_scores(comparison: pd.DataFrame) -> list[str]:
    """Return the names of the scores and measures for which ``comparison`` has published values."""
    return [name for name in comparison if f"{name}_distance_z" in comparison]


def print_scales(comparison: pd.DataFrame, score: str) -> pd.Series:
    """Return the factor, such as 1000, by which each published value of a score was multiplied."""
    scales = comparison.get(f"print_scale_{score}", comparison["print_scale"])
    return scales[comparison[f"printed_{score}"].notna()]


def our_columns(comparison: pd.DataFrame) -> pd.DataFrame:
    """Return the columns of a comparison that come from the study's summary."""
    first = comparison.columns.get_loc(f"printed_{compared_scores(comparison)[0]}")
    return comparison.iloc[:, :first]


def comparison_tables(comparison: pd.DataFrame) -> dict[str, Table]:
    """Return the table of scores beside published values, and the table of agreement counts.

    The counts are omitted if the study has fewer replications than the publication.
    """
    tables = {}
    if len(comparison):
        tables["comparison"] = comparison_table(comparison)
        if not too_few_note(comparison):
            tables["agreement"] = _agreement(comparison)
    return tables


def comparison_note(comparison: pd.DataFrame) -> str:
    """Return the notes for a comparison's caption.

    One note warns of too few replications, and another describes the protocol.
    """
    return too_few_note(comparison) + protocol_note(comparison)


def comparison_table(comparison: pd.DataFrame) -> Table:
    """Return a table of each score, its published value, and their standardised difference."""
    scores = compared_scores(comparison)
    scales = {scale for score in scores for scale in print_scales(comparison, score)}
    names = estimator_labels(comparison)
    keys = [*CELL, *setting_columns(our_columns(comparison)), "tau"]
    keys = [key for key in keys if _needs_column(comparison, key)]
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
    """Return a sentence that counts the published values that agree with the study's scores.

    If the study has fewer replications than the publication, return a caveat instead.
    """
    if note := too_few_note(comparison):
        return note.strip()
    return f"{count_of_matches(comparison)}."


def _needs_column(comparison: pd.DataFrame, key: str) -> bool:
    """Return whether the comparison table needs a column for the setting ``key``.

    If the paper's proposed estimator is among the rows, every setting gets a column.
    """
    if "proposed" in set(comparison["estimator"]):
        return True
    if key == "protocol":
        return bool((comparison[key] != "described").any())
    return key != "fit" and bool(comparison[key].notna().any())


def _beside(row: Row, score: str) -> list[str]:
    """Format a score, its published value and their difference in standard errors.

    The score and the published value are shown with the publication's scale factor and decimals.
    """
    scale = row.get(f"print_scale_{score}", row["print_scale"])
    if pd.isna(row[f"printed_{score}"]):
        return ["", "", ""]
    decimals = max(round(-math.log10(scale * row[f"print_digit_{score}"])), 0)
    printed = f"{scale * row[f'printed_{score}']:.{decimals}f}"
    if pd.isna(row[score]):
        return ["none", printed, ""]
    return [f"{scale * row[score]:.{decimals}f}", printed, f"{row[f'{score}_distance_z']:+.1f}"]


def too_few_note(comparison: pd.DataFrame) -> str:
    """Return a caveat if the study has fewer replications than the publication, or else ''.

    A smaller study has larger standard errors, so a count of agreeing values would overstate the
    match.
    """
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
    """Count the published values of ``score`` that agree with the study's values.

    Two values agree if they differ by at most `STANDARD_ERRORS` standard errors.
    """
    return int((comparison[f"{score}_distance_z"].abs() <= STANDARD_ERRORS).sum())


def count_of_matches(comparison: pd.DataFrame) -> str:
    """Return a clause that states how many published values agree with the study's scores."""
    scores = compared_scores(comparison)
    matches = sum(count_within(comparison, score) for score in scores)
    printed = sum(comparison[f"printed_{score}"].count() for score in scores)
    return f"{matches} of {printed} printed numbers are within three standard errors of ours"
