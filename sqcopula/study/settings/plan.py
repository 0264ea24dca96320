"""From Hydra's overrides to the typed cells of a study."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import islice, product
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from sqcopula.errors import InputError, require_between, require_choice, suggest
from sqcopula.study.running.backends import Backend
from sqcopula.study.settings.cell import Cell, Families, Grid, Protocol
from sqcopula.study.settings.components import Component

MOST_CELLS = 10_000
_GROUPS = ("dgp", "fit", "protocol", "estimators", "backend")
_PACKAGE = Path(__file__).parents[2]
# A wheel holds the configs inside the package; a checkout holds them beside it.
CONFIGS = next(p for p in (_PACKAGE / "configs", _PACKAGE.parent / "configs") if p.is_dir())

#: Each overridden key, with its values.
Sweep = dict[str, list[Any]]


@dataclass(frozen=True)
class Plan:
    """The cells that a command line asks for, and how to run them."""

    cells: list[Cell]
    backend: Backend
    n_jobs: int
    output_dir: str | None


def load_cells(*overrides: str, paper: bool = False, config_dir: str | None = None) -> list[Cell]:
    """Return the cells that ``sqcopula simulate -m`` would run.

    Parameters
    ----------
    *overrides : str
        Hydra's overrides, such as ``"n=100,400"``.
    paper : bool, default=False
        Lay them over the paper's study, as ``sqcopula tables`` does.
    config_dir : str, optional
        A folder of plug-ins.

    Returns
    -------
    list of Cell

    Examples
    --------
    >>> [cell.n for cell in load_cells("dgp=gf", "n=100,400")]
    [100, 400]
    """
    return plan(overrides, paper=paper, config_dir=config_dir).cells


def _paper_sweeps() -> list[list[str]]:
    """Return the overrides that make up the paper's study."""
    study: Any = OmegaConf.load(CONFIGS / "study" / "paper.yaml")
    return [line.split() for line in study.sweeps]


def plan(
    overrides: Sequence[str],
    *,
    paper: bool = False,
    multirun: bool = True,
    config_dir: str | None = None,
) -> Plan:
    """Expand the overrides, on request laid over the paper's study, and check every cell."""
    folder = Path(config_dir or ".").expanduser().resolve()
    if not folder.is_dir():
        raise InputError(f"--config-dir {config_dir} is not a folder. Check the path.")
    try:
        given = _parse(overrides)
        for key, values in given.items():
            if len(values) > 1 and key.partition(".")[0] in ("backend", "n_jobs", "output_dir"):
                raise InputError(f"{key} changes no result and cannot be swept: give one value.")
            if len(values) > 1 and not multirun:
                raise InputError(f"{key} has several values: add -m to sweep over them.")
        grids = [_parse(sweep) | given for sweep in (_paper_sweeps() if paper else [[]])]
        if sum(math.prod(map(len, grid.values())) for grid in grids) > MOST_CELLS:
            raise InputError(f"The sweep has more than {MOST_CELLS:,} cells: split it.")
        with initialize_config_dir(str(CONFIGS), version_base="1.3"):
            configs = _expand(grids, [CONFIGS, folder] if config_dir else [CONFIGS])
    except (HydraException, OmegaConfBaseException, YAMLError) as error:
        cause = " ".join(str(error).split("\n\n")[0].split())
        raise InputError(f"The settings cannot be read: {cause}") from None
    first = configs[0]
    return Plan(
        [_cell(config, str(folder)) for config in configs],
        _typed(Backend, "backend.", first["backend"]),
        first["n_jobs"],
        None if first["output_dir"] is None else str(first["output_dir"]),
    )


def _parse(overrides: Sequence[str]) -> Sweep:
    sweep: Sweep = {}
    for text in overrides:
        key, equals, rest = text.partition("=")
        if key == "output_dir" and not rest.startswith(("'", '"')):
            sweep[key] = [rest]  # Paths hold characters that Hydra's grammar refuses.
            continue
        try:
            (override,) = OverridesParser.create().parse_overrides([text])
            if not equals or override.is_delete() or override.is_interval_sweep():
                raise HydraException
        except HydraException:
            raise InputError(f"{text} is not a setting: write key=value, or key=a,b.") from None
        values = [override.value()]
        if override.is_sweep_override():
            values = list(islice(override.sweep_iterator(), MOST_CELLS + 1))
        if not values:
            raise InputError(f"{text} gives no values. Check the range.")
        added = override.is_add() or override.is_force_add()
        sweep["+" * added + override.key_or_group] = [getattr(v, "text", v) for v in values]
    return sweep


def _expand(grids: list[Sweep], folders: list[Path]) -> list[Any]:
    """Return each cell's resolved config. A key applies to the cells that have it."""
    composed: dict[tuple[str, ...], Any] = {}  # Composing is slow, so once for each set of files.
    search = [f"hydra.searchpath=['file://{folder}']" for folder in folders[1:]]
    configs = []
    for grid in grids:
        for values in product(*grid.values()):
            chosen = dict(zip(grid, values, strict=True))
            files = tuple(_choose(g, chosen.pop(g), folders) for g in _GROUPS if g in chosen)
            if files not in composed:
                composed[files] = OmegaConf.to_container(compose("config", [*files, *search]))
            config, keys = OmegaConf.create(composed[files]), set(_keys(composed[files]))
            for key, value in chosen.items():
                if key.startswith("+") or key in keys:
                    OmegaConf.update(config, key.lstrip("+"), value)
            configs.append(OmegaConf.to_container(config, resolve=True, throw_on_missing=True))
    known = sorted({key for tree in composed.values() for key in _keys(tree)})
    for key in (key for grid in grids for key in grid):
        if not key.startswith("+") and key not in known:
            raise InputError(f"{key} is not a setting here. {suggest(key, known)}")
    return configs


def _choose(group: str, value: Any, folders: list[Path]) -> str:
    options = sorted({file.stem for folder in folders for file in folder.glob(f"{group}/*.yaml")})
    names = value if group == "estimators" and isinstance(value, list) else [value]
    # The tables say GC and the file is gc.yaml; accept both.
    names = [name if name in options else str(name).lower() for name in names]
    for name in names:
        require_choice(group, name, options)
    return f"{group}=[{','.join(names)}]" if group == "estimators" else f"{group}={names[0]}"


def _keys(tree: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in tree.items():
        yield f"{prefix}{key}"
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")


def _cell(config: dict[str, Any], folder: str) -> Cell:
    def component(setting: str, name: Any, node: Any) -> Component:
        if not isinstance(node, dict):
            raise InputError(f"{setting}={node} must be a mapping: indent its keys under a name.")
        arguments = dict(node)
        target = arguments.pop("_target_", None)
        return Component(name=str(name), target=target, arguments=arguments, folder=folder)

    require_between("p0", config["p0"], 0, 1)
    design = dict(config["dgp"])
    if "name" not in design or "_target_" not in design:
        raise InputError("dgp needs a name and a _target_: add them to its YAML file.")
    estimators = config.get("estimators", {}).items()
    running = ("p0", "backend", "n_jobs", "output_dir")
    settings = {key: value for key, value in config.items() if key not in running} | {
        "dgp": component("dgp", design.pop("name"), design),
        "estimators": tuple(component(f"estimators.{k}", k, node) for k, node in estimators),
        "fit": _typed(Families, "fit.", config["fit"]),
        "protocol": _typed(Protocol, "protocol.", config["protocol"]),
        "grid": _typed(Grid, "grid.", config["grid"]),
    }
    return _typed(Cell, "", settings)


def _typed(kind: type, prefix: str, node: Any) -> Any:
    known = [prefix + field.name for field in fields(kind)]
    if not isinstance(node, dict):
        raise InputError(f"{prefix[:-1]} is a group of settings. {suggest('', known)}")
    for key in node:
        if f"{prefix}{key}" not in known:
            raise InputError(f"{prefix}{key} is not a setting. {suggest(f'{prefix}{key}', known)}")
    return kind(**node)
