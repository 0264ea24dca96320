"""Loading a finished run for `compare`, and listing the inputs in which two runs differ."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from sqcopula.rendering.tables import listed
from sqcopula.study.results import provenance
from sqcopula.study.results.departures import shown, with_later_keys
from sqcopula.study.results.summary import Results, read_results, records_behind
from sqcopula.study.running.store import Record, Store
from sqcopula.study.settings.cell import Settings

_NOT_SET = "(not set)"


@dataclass(frozen=True)
class Run:
    """The results of one run of a study, with the recorded settings, versions and input files.

    Attributes
    ----------
    results : Results
    path : Path
        The folder or summary file that the user gave.
    cells : list of dict
        The settings of each cell.
    versions, inputs : dict
        The version of each library, and the hash of each source, YAML and data file.
    records : dict
        The stored record of each cell, by fingerprint.
    unfinished : str or None
        The command of a later run in the same folder, if that run has not finished.
    """

    results: Results
    path: Path = Path()
    cells: list[Settings] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    records: dict[str, Record] = field(default_factory=dict)
    unfinished: str | None = None

    @classmethod
    def read(cls, path: Path) -> "Run":
        """Read a run from a study's folder, or from a summary file and the folder that holds it."""
        results = read_results(path)
        folder = path if path.is_dir() else path.parent
        store = Store(folder)
        records = {each["fingerprint"]: each for each in records_behind(results.summary, store)}
        # The folder's provenance record describes summary.csv, and not a file with another name.
        if path != folder and path.name != "summary.csv":
            return cls(results, path, results.cells, records=records)
        stored_versions = next((record["versions"] for record in records.values()), {})
        return cls(
            results=results,
            path=path,
            cells=provenance.read_settings(folder) or results.cells,
            versions=provenance.read_versions(folder) or stored_versions,
            inputs=provenance.read_inputs(folder),
            records=records,
            # An archived run in the folder ``earlier`` shares its store with the latest run. The
            # store's "unfinished" marker describes only the latest run, so archived runs ignore it.
            unfinished=store.unfinished() if store.folder.parent == folder else None,
        )

    @property
    def store(self) -> Store:
        """The store that holds the run's fits and cell records."""
        return Store(self.path if self.path.is_dir() else self.path.parent)


def changed_inputs(old: Run, new: Run) -> Iterator[str]:
    """Yield a line for each setting, version and file that differs between two runs."""
    if old.cells and new.cells:
        for change in _changed_settings(old.cells, new.cells):
            yield f"Changed setting {change}"
    for name, version in old.versions.items():
        if new.versions.get(name, version) != version:
            what = "digest of sqcopula's source" if name == "source" else f"version of {name}"
            yield f"Changed {what}: {version} -> {new.versions[name]}"
    for name, digest in old.inputs.items():
        if new.inputs.get(name, digest) != digest:
            yield f"Changed file {name}"


def _changed_settings(old: list[Settings], new: list[Settings]) -> Iterator[str]:
    """Yield a line for each setting whose set of values differs between two runs.

    A setting of a design or protocol is compared separately for each design or protocol that both
    runs have.
    """
    old = [with_later_keys(cell) for cell in old]
    new = [with_later_keys(cell) for cell in new]
    for key in dict.fromkeys(key for cell in (*old, *new) for key in cell):
        before = _values_by_owner(old, key)
        after = _values_by_owner(new, key)
        # Designs or protocols with the same change are grouped, so that they share one line.
        owners: dict[str, list[str]] = {}
        for owner, values in before.items():
            if owner in after and set(values) != set(after[owner]):
                owners.setdefault(f"{listed(values)} -> {listed(after[owner])}", []).append(owner)
        for change, names in owners.items():
            scope = f" ({listed(names)})" if len(before | after) > 1 else ""
            yield f"{key}{scope}: {change}"


def _values_by_owner(cells: list[Settings], key: str) -> dict[str, list[str]]:
    """Return the values of the setting ``key``, grouped by the name of its design or protocol.

    If the setting belongs to no design or protocol, its values form one group with the key ''.
    """
    group, _, rest = key.partition(".")
    values: dict[str, list[str]] = {}
    for cell in cells:
        if group in ("estimators", "measures") and rest != "names":
            applies = any(key.startswith(prefix) for prefix in _component_prefixes(cell))
            applies |= group == "measures" and rest.endswith("._target_")
        else:
            # A missing top-level setting is skipped, because earlier releases did not record the
            # timeout.
            applies = key in cell or bool(rest)
        if applies:
            owner = cell.get(f"{group}.name", "") if rest != "name" else ""
            text = str(shown(cell.get(key, _NOT_SET)))
            values.setdefault(owner, []).append(text.removesuffix(".0"))
    return values


def _component_prefixes(cell: Settings) -> list[str]:
    """Return the key prefixes of a cell's design, estimators and measures, such as ``dgp.``."""
    targets = [key for key in cell if key.endswith("._target_") and cell[key]]
    return [key.removesuffix("_target_") for key in targets]
