"""The form in which a finished cell is stored. All of it is plain JSON."""

from typing import Any, TypedDict

from sqcopula.study.settings.cell import Settings

#: One row of a table of results, by column.
Row = dict[str, Any]


class Averages(TypedDict, total=False):
    """A cell's scores and contrasts, averaged over its levels.

    Attributes
    ----------
    results, contrasts : list of dict
        A row for each estimator, and for each pair of them.
    by_point : list of dict
        A row for each estimator and named point.
    points : list of str
        Those points in words. They are added on reading.
    """

    results: list[Row]
    contrasts: list[Row]
    by_point: list[Row]
    points: list[str]


class Record(TypedDict, total=False):
    """All that tables and figures need of a finished cell. Earlier formats lack some keys.

    Attributes
    ----------
    settings, versions : dict
    fingerprint, fit : str
        As in ``summary.csv``.
    ranked_by : str
        ``imse``, or the measure that takes its place.
    x, columns, weights : list
        The points, as values or rows; any names of their columns; and their weights.
    rug, mismatch
        As in `Experiment`.
    files : dict
        A digest of each file that its plug-ins read.
    keys : dict
        For each estimator, the folder of its estimates and of each measure.
    results, contrasts : list of dict
        A row for each level and estimator, with its curves; and for each level and pair.
    over_levels : Averages
    problems : list of (replication, estimator, kind, cause)
    """

    settings: Settings
    versions: dict[str, str]
    fingerprint: str
    fit: str
    ranked_by: str
    x: list[Any]
    columns: list[str]
    weights: list[float]
    rug: list[float]
    mismatch: str | None
    files: dict[str, str]
    keys: dict[str, dict[str, str]]
    results: list[Row]
    contrasts: list[Row]
    over_levels: Averages
    problems: list[tuple[int, str, str, str]]
