"""Building and reading ``summary.csv``, which has a row for each cell, level and estimator."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from sqcopula.core.migration import compat
from sqcopula.core.types import Floats
from sqcopula.errors import InputError
from sqcopula.rendering.files import as_typed
from sqcopula.rendering.tables import short
from sqcopula.study.results import contrasts
from sqcopula.study.results.departures import shown, with_cell_values
from sqcopula.study.results.paper.cells import is_as_printed
from sqcopula.study.results.scores import SCORES
from sqcopula.study.running.sampling import as_frame, as_rows
from sqcopula.study.running.store import FORMAT_VERSION, Averages, Record, Row, Store
from sqcopula.study.settings.cell import Settings

CELL = ["protocol", "dgp", "fit", "n", "p0"]
REQUIRED = [*CELL, "tau", "estimator", "replications", "failures", *SCORES]
_METADATA_COLUMNS = [
    "warnings",
    "seed",
    "held_parameter",
    "as_printed",
    "fingerprint",
    "format_version",
]
# These columns are optional. ``ranked_by`` appears only if a design has no true quantiles, and the
# other two appear only if a design or an estimator has a display label.
_OPTIONAL = ["ranked_by", "dgp_label", "estimator_label"]
# These columns appear only in the table of scores at each point.
_POINT_COLUMNS = ["point_label", "point_size"]
#: The suffix of the column that counts a measure's failures. The column exists only if the measure
#: failed at least once.
FAILURES = "_failures"
#: A measure's column cannot have any of these names, because the result tables already use them.
RESERVED = {
    *REQUIRED,
    *_METADATA_COLUMNS,
    *_OPTIONAL,
    "replication",
    "ise",
    "failure",
    "delta",
    "levels",
}

#: Two scores count as equal within this relative tolerance. The tolerance is far above the rounding
#: differences between processors, and below any Monte Carlo error.
ROUNDING = 1e-6

# These settings appear in the summary under a shorter column name.
SHORT_NAMES = {"protocol.name": "protocol", "dgp.name": "dgp", "dgp.p0": "p0"}
_NUMBER = re.compile(r"((?<![\w'.])-?\d+(?:[.,]\d+)*(?:e[+-]?\d+)?(?!\w)|…)")
_PROBLEM_COLUMNS = ["estimator", "kind", "cause", "count", "first_replication"]
_TEXT_COLUMNS = ["protocol", "dgp", "fit", "estimator", "numerator", "denominator", "fingerprint"]
_TEXT_COLUMNS += _OPTIONAL


@dataclass(frozen=True)
class Results:
    """The contents of a study's ``summary.csv``, ``contrasts.csv`` and ``problems.csv``.

    The fields ``cells``, ``over_levels`` and ``scored_at`` come from the cells' stored records, and
    omit any cell without a record. ``cells`` has each cell's settings. ``over_levels`` maps a
    cell's fingerprint to its scores averaged over the quantile levels. ``scored_at`` describes the
    points at which each cell was scored.
    """

    summary: pd.DataFrame
    contrasts: pd.DataFrame
    problems: pd.DataFrame
    cells: list[Settings]
    over_levels: dict[str, Averages]
    scored_at: list[str] = field(default_factory=list)

    @property
    def has_contrasts(self) -> bool:
        """Whether the results are in format 2 or later. Format 1 did not store contrasts."""
        return "format_version" in self.summary and self.summary["format_version"].min() > 1


def summarise(records: Iterable[Record]) -> Results:
    """Build the result tables from the records of finished cells, reading each record once."""
    settings = {}
    scores = []
    scored_at = []
    ratios = []
    problems = []
    cells = []
    over_levels: dict[str, Averages] = {}
    for record in records:
        cells.append(with_cell_values(record["settings"], record.get("cell_values", {})))
        over_levels |= _over_levels(record)
        scored_at += _scored_at(record)
        cell = {"fingerprint": record["fingerprint"], "ranked_by": record.get("ranked_by", "imse")}
        settings[record["fingerprint"]] = _settings(record)
        scores += [row | cell for row in _scores(record)]
        ratios += [row | cell for row in record.get("contrasts", [])]
        problems += [row | cell for row in _problems(record)]

    table = pd.DataFrame(list(settings.values()), list(settings), dtype=object)
    varied = _varied(table)
    labels = table[[*CELL, "replications", "seed", *varied]].infer_objects()
    labels["p0"] = pd.to_numeric(labels["p0"], errors="coerce")

    def labelled(rows: list[Row], columns: list[str]) -> pd.DataFrame:
        frame = pd.DataFrame(rows) if rows else pd.DataFrame({"fingerprint": []}, dtype=object)
        return frame.join(labels, on="fingerprint").reindex(columns=columns)

    measures = [name for row in scores for name in row if name not in RESERVED]
    has_failures = any(row["failures"] or row["ranked_by"] + FAILURES in row for row in scores)
    common = contrasts.COMMON if has_failures else []
    optional = [
        name for name in _OPTIONAL if any(row[name] not in (None, "imse") for row in scores)
    ]
    ranked_by = ["ranked_by"] if "ranked_by" in optional else []
    measures = sorted(dict.fromkeys(measures), key=lambda name: _place(name, measures))
    summary = labelled(scores, [*REQUIRED, *measures, *_METADATA_COLUMNS, *optional, *varied])
    return Results(
        with_zeros(summary),
        labelled(ratios, [*labels, *contrasts.COLUMNS, *common, *ranked_by, "fingerprint"]),
        labelled(problems, [*labels, *_PROBLEM_COLUMNS]),
        cells,
        over_levels,
        scored_at,
    )


def _place(name: str, names: list[str]) -> int:
    """Return the sort key of a measure's column, which is its position in ``names``.

    A measure's failure count gets the same key as the measure's standard error, so that the two
    columns end up side by side.
    """
    error = f"{name.removesuffix(FAILURES)}_se"
    return names.index(error if name.endswith(FAILURES) and error in names else name)


def measure_columns(summary: pd.DataFrame) -> list[str]:
    """Return the columns of a summary that hold a measure's mean, excluding IMSE and its parts."""
    return [name for name in summary if f"{name}_se" in summary and name not in SCORES]


def share_columns(summary: pd.DataFrame) -> dict[str, list[str]]:
    """Return the columns ``MEASURE=NAME`` of each categorical measure, such as a copula family.

    Each column holds the share of the replications in which the measure returned NAME, so the
    columns of one measure sum to 1.
    """
    groups: dict[str, list[str]] = {}
    for name in measure_columns(summary):
        if "=" in name:
            groups.setdefault(name.partition("=")[0], []).append(name)
    return {
        measure: names
        for measure, names in groups.items()
        if np.allclose(summary[names].sum(axis=1, min_count=1).dropna(), 1)
    }


def numeric_measures(summary: pd.DataFrame) -> list[str]:
    """Return the columns of the numeric measures, excluding the shares of categorical measures."""
    shares = {name for names in share_columns(summary).values() for name in names}
    return [name for name in measure_columns(summary) if name not in shares]


def count_columns(summary: pd.DataFrame) -> list[str]:
    """Return the columns that count the failures of a measure."""
    measures = measure_columns(summary)
    names = [f"{name}{FAILURES}" for name in measures]
    return [name for name in names if name in summary and name not in measures]


def all_measure_columns(summary: pd.DataFrame) -> list[str]:
    """Return the columns that hold the measures' means, standard errors and failure counts."""
    means = [name + end for name in measure_columns(summary) for end in ("", "_se")]
    return means + count_columns(summary)


def with_zeros(summary: pd.DataFrame) -> pd.DataFrame:
    """Replace missing failure counts, and missing shares of a categorical measure, with 0.

    A count or share is missing when the failure or category occurred only in other rows. Shares
    stay missing in a row to which the measure does not apply.
    """
    summary = summary.copy()
    for names in share_columns(summary).values():
        columns = [name + end for name in names for end in ("", "_se")]
        applies = summary[names].notna().any(axis=1)
        summary.loc[applies, columns] = summary.loc[applies, columns].fillna(0)
    counts = count_columns(summary)
    return summary.fillna(dict.fromkeys(counts, 0)).astype(dict.fromkeys(counts, int))


def setting_columns(summary: pd.DataFrame) -> list[str]:
    """Return the columns of the settings that vary between cells, excluding the `CELL` columns."""
    known = [
        *REQUIRED,
        *_METADATA_COLUMNS,
        *_OPTIONAL,
        *_POINT_COLUMNS,
        *all_measure_columns(summary),
    ]
    extra = [name for name in summary if name not in known]
    for name in ("replications", "seed"):
        if name in summary and summary[name].nunique() > 1:
            extra.append(name)
    return extra


def read_results(path: Path) -> Results:
    """Read a study's result tables from its folder or summary file, in any released format."""
    summary = read_summary(path)
    folder = path if path.is_dir() else path.parent
    if "as_printed" not in summary:
        summary["as_printed"] = compat("folders").as_printed(summary)
    cells = []
    scored_at = []
    over_levels: dict[str, Averages] = {}
    for record in records_behind(summary, Store(folder)):
        cells.append(with_cell_values(record["settings"], record.get("cell_values", {})))
        over_levels |= _over_levels(record)
        scored_at += _scored_at(record)
        # Earlier releases set ``as_printed`` by a looser rule, so the flag is recomputed.
        rows = summary["fingerprint"] == record["fingerprint"]
        summary.loc[rows, "as_printed"] = [row["as_printed"] for row in _scores(record)]
    ratios = _read_result_table(folder / "contrasts.csv")
    problems = _read_result_table(folder / "problems.csv")
    if len(problems) and "format_version" in summary and summary["format_version"].max() < 4:
        summary = compat("folders").with_measure_failures(summary, Store(folder))
    return Results(summary, ratios, problems, cells, over_levels, scored_at)


def read_comparison(folder: Path) -> pd.DataFrame:
    """Read ``comparison.csv``, which compares a study with the user's table of published values.

    The result is empty if the study was run without the setting ``printed``.
    """
    comparison = _read_result_table(folder / "comparison.csv")
    return comparison if "print_scale" in comparison else pd.DataFrame()


def read_summary(path: str | Path) -> pd.DataFrame:
    """Read a study's summary.

    Parameters
    ----------
    path : str or Path
        A ``summary.csv``, or the folder that holds it.

    Returns
    -------
    DataFrame
        One row for each cell, level and estimator.
    """
    path = Path(path).expanduser()
    file = path / "summary.csv" if path.is_dir() else path
    remedy = "Give a summary.csv that sqcopula wrote."
    try:
        summary = _read_csv(file)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is not a CSV table"
        raise InputError(f"{file} cannot be read: {cause}. {remedy}") from None
    if absent := [name for name in REQUIRED if name not in summary]:
        raise InputError(f"{file} lacks the column {absent[0]!r}. {remedy}")
    if summary.empty:
        raise InputError(f"{file} has no rows. {remedy}")
    for name in ["n", "p0", "tau", "replications", "failures", *SCORES, "format_version"]:
        if name in summary and summary[name].dtype.kind not in "if":
            raise InputError(f"{file} has text in the column {name!r}. {remedy}")
    if "format_version" in summary and summary["format_version"].max() > FORMAT_VERSION:
        raise InputError(f"{file} was written by a later release: upgrade sqcopula to read it.")
    return summary


def records_behind(summary: pd.DataFrame, store: Store) -> Iterator[Record]:
    """Yield the stored record of each cell in a summary.

    A cell that was refitted has several stored records. The record whose scores match the summary
    is yielded, and a cell with no matching record is skipped.
    """
    names = ["imse", *measure_columns(summary)]
    if "fingerprint" not in summary:
        return
    for fingerprint, rows in summary.groupby("fingerprint", sort=False):
        for record in store.read_versions(str(fingerprint)):
            results = [row | row.get("measures", {}) for row in record["results"]]
            stored = np.array([[row.get(name, np.nan) for name in names] for row in results], float)
            if len(stored) != len(rows):
                continue
            # If a categorical measure never took some value in this cell, that value's share is 0
            # in the summary but NaN in ``stored``. These zeros become NaN, so that the two match.
            expected = np.where(np.isnan(stored) & (rows[names] == 0), np.nan, rows[names])
            if np.allclose(stored, expected, rtol=ROUNDING, atol=0, equal_nan=True):
                yield record
                break


def points_of(record: Record) -> pd.DataFrame:
    """Return the covariate values at which a cell was scored, with one row per point."""
    if "columns" in record:
        return pd.DataFrame(record["x"], columns=record["columns"])
    return as_frame(as_rows(record["x"]))


def truth_of(record: Record) -> Floats:
    """Return the reference quantiles against which a cell was scored, of shape (points, levels)."""
    return np.transpose(list({row["tau"]: row["truth"] for row in record["results"]}.values()))


def point_labels(record: Record) -> list[str]:
    """Return a label for each point at which a cell was scored, as in 'age = 50, health = fair'."""
    labels = []
    for point in points_of(record).to_dict("records"):
        texts = {key: short(x, 4) if isinstance(x, float) else x for key, x in point.items()}
        labels.append(", ".join(f"{key} = {text}" for key, text in texts.items()))
    return labels


def _read_result_table(file: Path) -> pd.DataFrame:
    """Read a CSV table that sqcopula wrote, or return an empty table for any other file."""
    if file.is_file() and file.read_bytes().startswith(b"protocol,dgp,fit,"):
        return _read_csv(file)
    return pd.DataFrame()


def _read_csv(file: Path) -> pd.DataFrame:
    # Only blanks and NaN are read as missing, because "null" and "NA" can be settings or names.
    table = pd.read_csv(
        file,
        dtype=dict.fromkeys(_TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=["", "nan", "NaN"],
    )
    return as_typed(table)


def _over_levels(record: Record) -> dict[str, Averages]:
    if "over_levels" not in record:  # Releases before 0.4 did not store averages over the levels.
        return {}
    averages = record["over_levels"]
    if averages["by_point"]:
        averages = averages | {"points": point_labels(record)}
    return {record["fingerprint"]: averages}


def _scored_at(record: Record) -> list[str]:
    """Describe the points at which a cell was scored, in a list of at most one phrase.

    If the record has a sample of X (``rug``), the phrase also counts the points that lie outside
    the sample's range.
    """
    if "x" not in record:
        return []
    x = record["x"]
    if not record["rug"]:
        return [f"{len(x)} rows of covariates"]
    is_even = len(set(record.get("weights", [1]))) == 1
    weighting = "with equal weights" if is_even else "weighted by the density of X"
    text = f"{len(x)} points from {short(min(x))} to {short(max(x))}, {weighting}"
    if beyond := sum(not min(record["rug"]) <= point <= max(record["rug"]) for point in x):
        text += f", of which {beyond} lie beyond a sample of {len(record['rug'])} values of X"
    return [text]


def _settings(record: Record) -> Row:
    given = record["settings"]
    settings = {SHORT_NAMES.get(name, name): shown(value) for name, value in given.items()}
    return settings | {"fit": record["fit"], "p0": given.get("dgp.p0")}


def _scores(record: Record) -> list[Row]:
    settings = record["settings"]
    rows = []
    for result in record["results"]:
        estimator = result["estimator"]
        row = {name: result[name] for name in result if name in RESERVED}
        row |= result.get("measures", {})
        row["held_parameter"] = settings["protocol.magnitude_parameter"] == "held"
        row["as_printed"] = is_as_printed(settings, record["fit"], estimator, result["tau"])
        row["format_version"] = FORMAT_VERSION
        row["dgp_label"] = settings.get("dgp.label")
        row["estimator_label"] = settings.get(f"estimators.{estimator}.label")
        rows.append(row)
    return rows


def merged_warnings(causes: Iterable[str]) -> dict[str, str]:
    """Map each warning message to a merged text, so that similar warnings can be counted together.

    Messages that differ only in their numbers share one text, in which … replaces each number that
    differs.
    """
    alike = defaultdict(list)
    for cause in dict.fromkeys(causes):
        pieces = _NUMBER.split(cause)
        alike[tuple(pieces[::2])].append(pieces)
    merged: dict[str, str] = {}
    for group in alike.values():
        text = "".join(same[0] if len(set(same)) == 1 else "…" for same in zip(*group, strict=True))
        merged |= {"".join(pieces): text for pieces in group}
    return merged


def _problems(record: Record) -> list[Row]:
    merged = merged_warnings(cause for _, _, kind, cause in record["problems"] if kind == "warning")
    replications: dict[tuple[str, str, str], set[int]] = defaultdict(set)
    for replication, estimator, kind, cause in record["problems"]:
        text = merged[cause] if kind == "warning" else cause
        replications[estimator, kind, text].add(replication)
    return [
        dict(zip(_PROBLEM_COLUMNS, (*what, len(indices), min(indices)), strict=True))
        for what, indices in replications.items()
    ]


def _varied(table: pd.DataFrame) -> list[str]:
    """Return the settings that vary between cells and need their own column in the summary.

    A setting needs no column if the name of the design, protocol or fit (such as GC) already
    determines its value.
    """
    varied = []
    for name in table.columns.drop([*CELL, "replications", "seed"]):
        if table[name].nunique(dropna=False) == 1:
            continue
        group = name.partition(".")[0]
        labels = {"dgp": ["dgp"], "protocol": ["protocol"], "fit": ["dgp", "fit"]}.get(group, [])
        groups = table.groupby(labels or (lambda _: "all"), sort=False)
        # For a design's settings, a missing value counts as a distinct value. Two designs with the
        # same name are then told apart even if only one of them has this setting.
        differs = groups[name].nunique(dropna=group != "dgp").max() > 1
        if differs and not name.endswith(".description"):
            varied.append(name)
    return varied
