"""Converting Hydra's overrides into a `Plan`: a study's cells and the options for its run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypeVar

from sqcopula.errors import InputError, require_between, suggest
from sqcopula.study.paper.protocol import Families, Protocol
from sqcopula.study.results.view import TableLayout
from sqcopula.study.running.executor import Backend
from sqcopula.study.settings.cell import Cell, Grid
from sqcopula.study.settings.components import FILE_DESIGN, TEXTS, Component, find_file
from sqcopula.study.settings.compose import RUNNING, Composer, Config, to_yaml
from sqcopula.study.settings.shipped import shipped

_Group = TypeVar("_Group", Backend, Cell, Families, Grid, Protocol)


@dataclass(frozen=True)
class Plan:
    """The cells that a command line requests, with the options for running and tabulating them."""

    cells: list[Cell]
    backend: Backend
    n_jobs: int
    output_dir: str | None
    timeout: float | None = None
    configs: list[Config] = field(default_factory=list)
    printed: Path | None = None
    printed_scale: float | Mapping[str, float] = 1
    printed_replications: int | None = None
    layout: TableLayout = field(default_factory=TableLayout)

    def yaml(self) -> str:
        """Return the resolved settings as YAML, with one document for each distinct cell."""
        return "---\n".join(dict.fromkeys(to_yaml(config) for config in self.configs))


def load_cells(
    *overrides: str, paper: bool = False, config_dir: str | Path | None = None
) -> list[Cell]:
    """Return the cells that ``sqcopula simulate -m`` would run with the given overrides.

    A cell is one design with one value of every setting. This function also works inside a running
    Hydra app.

    Parameters
    ----------
    *overrides : str
        Hydra's overrides, such as ``"n=100,400"`` or ``"study=mine"``.
    paper : bool, default=False
        Whether to apply the overrides to the paper's study, as ``sqcopula tables`` does.
    config_dir : str or Path, optional
        A folder of plug-ins and study files.

    Returns
    -------
    list of Cell

    Examples
    --------
    >>> [cell.n for cell in load_cells("dgp=gf", "n=100,400")]
    [100, 400]
    """
    return plan(overrides, paper=paper, config_dir=config_dir).cells


def plan(
    overrides: Sequence[str],
    *,
    paper: bool = False,
    multirun: bool = True,
    config_dir: str | Path | None = None,
) -> Plan:
    """Compose Hydra's overrides into a `Plan`, which holds the cells and the options of the run."""
    composer = Composer(config_dir)
    configs = composer.compose(overrides, paper=paper, multirun=multirun)
    cells = [_cell(config, str(composer.folder)) for config in configs]
    first = configs[0]
    for key in RUNNING:
        if any(config.get(key) != first.get(key) for config in configs):
            raise InputError(
                f"{key} differs between the sweeps of the study: give every sweep the same value."
            )
    output_dir = None if first.get("output_dir") is None else str(first["output_dir"])
    backend = _backend(first.get("backend"))
    printed = first.get("printed")
    return Plan(
        cells=cells,
        backend=backend,
        n_jobs=first.get("n_jobs", -1),
        output_dir=output_dir,
        timeout=first.get("timeout"),
        configs=configs,
        printed=None if printed is None else find_file(str(printed), composer.folder),
        printed_scale=first.get("printed_scale", 1),
        printed_replications=_whole(first.get("printed_replications")),
        layout=TableLayout(first.get("table_columns"), first.get("relative_to")),
    )


def _cell(config: Config, folder: str) -> Cell:
    """Build a `Cell` from a resolved config. Plug-ins are imported from ``folder``."""

    def component(setting: str, name: object, node: object) -> Component:
        if not isinstance(node, dict):
            raise InputError(f"{setting}={node} must be a mapping: indent its keys under a name.")
        arguments = dict(node)
        target = arguments.pop("_target_", None)
        texts = {key: arguments.pop(key) for key in TEXTS if key in arguments}
        return Component(name=str(name), target=target, arguments=arguments, folder=folder, **texts)

    def components(group: str) -> tuple[Component, ...]:
        nodes = component(group, group, config.get(group) or {})
        if nodes.target is not None:
            raise InputError(f"{group} has a _target_ with no name: indent its keys under a name.")
        return tuple(
            component(f"{group}.{name}", name, node)
            for name, node in nodes.arguments.items()
            if node is not None
        )

    if "p0" in config:
        require_between("p0", config["p0"], 0, 1)
    design = config.get("dgp")
    if not isinstance(design, dict) or "name" not in design or "_target_" not in design:
        raise InputError("dgp needs a name and a _target_: add them to its YAML file.")
    arguments = {key: value for key, value in design.items() if key != "name"}
    settings = {key: value for key, value in config.items() if key not in ("p0", *RUNNING)}
    settings |= {
        "n": config.get("n"),
        "dgp": component("dgp", design["name"], arguments),
        "estimators": components("estimators"),
        "measures": components("measures"),
        "fit": _build_dataclass(Families, "fit.", config.get("fit")),
        "protocol": _build_dataclass(Protocol, "protocol.", config.get("protocol")),
        "grid": _build_dataclass(Grid, "grid.", config.get("grid")),
    }
    # Real data have no true quantile and hence no IMSE, so the default score is the pinball loss.
    if design["_target_"] == FILE_DESIGN and not settings["measures"]:
        pinball = shipped("measures", "pinball")["measures.pinball"]
        settings["measures"] = (component("measures", "pinball", pinball),)
    return _build_dataclass(Cell, "", settings)


def _backend(node: object) -> Backend:
    if isinstance(node, dict) and node.get("name") == "slurm":
        own = {key: node[key] for key in ("name", "address", "timeout", "jobs") if key in node}
        node = own | {"cluster": {key: node[key] for key in node if key not in own}}
    return _build_dataclass(Backend, "backend.", node)


def _build_dataclass(kind: type[_Group], prefix: str, node: object) -> _Group:
    """Build the dataclass ``kind`` from the config mapping ``node``, and reject unknown keys.

    In error messages, each key is shown with ``prefix``, such as ``"grid."``, in front of it.
    """
    known = [prefix + setting.name for setting in fields(kind)]
    if node is None:
        node = {}
    if not isinstance(node, dict):
        raise InputError(f"{prefix[:-1]} is a group of settings. {suggest('', known)}")
    for key in node:
        if f"{prefix}{key}" not in known:
            raise InputError(f"{prefix}{key} is not a setting. {suggest(f'{prefix}{key}', known)}")
    counts = [setting.name for setting in fields(kind) if setting.type is int] + ["levels"]
    return kind(**node | {name: _whole(node[name]) for name in counts if name in node})


def _whole(value: Any) -> Any:
    """Convert a whole-valued float, such as 1e3, to an int; return any other value unchanged."""
    return int(value) if isinstance(value, float) and value.is_integer() else value
