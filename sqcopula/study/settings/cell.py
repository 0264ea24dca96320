"""The settings of one cell of a study, checked when they are made."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sqcopula.errors import InputError, require_between, require_choice, require_integer
from sqcopula.inputs.levels import check_levels
from sqcopula.study.paper.protocol import Families, Protocol
from sqcopula.study.plugins.code import library_version
from sqcopula.study.settings.components import Component, shipped_estimator
from sqcopula.study.settings.versions import versions

MOST_ROWS = 5_000_000
MOST_LEVELS = 9_999
MOST_VALUES = 100_000_000  # One cell's estimates, which are in memory together.

#: A cell's settings under their config keys, such as ``grid.points``.
Settings = dict[str, Any]


class _NotSet(int):
    """A default number, which can be told from the same number that a user has given."""


_POINTS = _NotSet(101)


@dataclass(frozen=True, kw_only=True)
class Grid:
    """The points over which errors are averaged.

    Parameters
    ----------
    lower, upper : float or None
        The ends. None stands for those of the design's support.
    points : int, default=101
        The number of equally spaced points, or of rows drawn from a design that has several
        covariates or no support. If you give this or an end, the grid takes the place of a
        protocol's own points.
    weights : {"uniform", "density"}
        Equal weights, or the density of X.
    """

    lower: float | None = None
    upper: float | None = None
    points: int = _POINTS
    weights: str = "uniform"

    def __post_init__(self) -> None:
        if self.points is None:
            object.__setattr__(self, "points", _POINTS)
        for key, end in (("lower", self.lower), ("upper", self.upper)):
            if end is not None:
                require_between(f"grid.{key}", end, -1e100, 1e100)
        require_integer("grid.points", self.points, 2, 10_001)
        require_choice("grid.weights", self.weights, ("uniform", "density"))

    def given(self) -> dict[str, float | None]:
        """Return the ends and the number of points, with None for each that was not given."""
        points = None if isinstance(self.points, _NotSet) else self.points
        return {"lower": self.lower, "upper": self.upper, "points": points}


@dataclass(frozen=True, kw_only=True)
class Cell:
    """Every setting that decides the numbers of one cell.

    Parameters
    ----------
    dgp : Component
        The design.
    n : int
        Rows in each sample.
    fit : Families
    protocol : Protocol
    estimators : tuple of Component
        All see the same samples.
    measures : tuple of Component
        What to measure besides the squared error; see `Replication`.
    levels : tuple of float
        Quantile levels. A whole number K stands for the K levels k / (K + 1).
    delta : float
        The ramp above the jump has the width ``n ** -delta``.
    grid : Grid
    replications : int
    seed : int
    """

    dgp: Component
    n: int
    fit: Families = field(default_factory=Families)
    protocol: Protocol = field(default_factory=Protocol)
    estimators: tuple[Component, ...] = (Component(name="proposed"), Component(name="zilqr"))
    measures: tuple[Component, ...] = ()
    levels: tuple[float, ...] = (0.5, 0.7, 0.9)
    delta: float = 0.499
    grid: Grid = Grid()
    replications: int = 500
    seed: int = 1

    def __post_init__(self) -> None:
        require_integer("n", self.n, 10, MOST_ROWS)
        require_integer("replications", self.replications, 2)
        require_integer("seed", self.seed, 0)
        require_between("delta", self.delta, 0)
        levels = np.unique(check_levels(_spelt_out(self.levels), "levels"))
        object.__setattr__(self, "levels", tuple(levels.tolist()))
        object.__setattr__(self, "estimators", tuple(map(_with_target, self.estimators)))
        names = [estimator.name for estimator in self.estimators]
        if not names or len(set(names)) < len(names):
            raise InputError(f"estimators={names} is not allowed: name one or more, each once.")
        if len({measure.name for measure in self.measures}) < len(self.measures):
            raise InputError("measures has a name twice: give each its own.")
        if self.replications * self.grid.points * len(levels) * len(names) > MOST_VALUES:
            raise InputError(
                f"replications={self.replications} is too many: times grid.points, levels and "
                f"estimators it may reach {MOST_VALUES:,}. Lower one, or sweep over seeds."
            )

    @property
    def components(self) -> tuple[Component, ...]:
        """The design, the estimators and the measures."""
        return (self.dgp, *self.estimators, *self.measures)

    @cached_property
    def has_plug_ins(self) -> bool:
        """Whether it runs code from outside this package."""
        return any(component.is_plug_in for component in self.components)

    @property
    def is_quick(self) -> bool:
        """Whether it has only the paper's estimators, whose cost is known and small."""
        targets = [str(estimator.target) for estimator in self.estimators]
        are_the_paper_s = all(target.startswith("sqcopula.study.paper.") for target in targets)
        return are_the_paper_s and not self.measures and not self.has_plug_ins

    @property
    def folders(self) -> list[str]:
        """The folders from which it imports."""
        return sorted({component.folder for component in self.components if component.folder})

    def code(self) -> list[Any]:
        """Return the versions that every process of a run must share."""
        modules = sorted({module for each in self.components for module in each.modules})
        return [versions(), *map(library_version, modules)]

    def config(self) -> dict[str, Any]:
        """Return every setting, nested as in a resolved config."""

        def node(component: Component) -> dict[str, Any]:
            return {"_target_": component.target, **component.arguments, **component.texts}

        return asdict(self) | {
            "grid": asdict(self.grid) | self.grid.given(),
            "dgp": {"name": self.dgp.name, **node(self.dgp)},
            "estimators": {estimator.name: node(estimator) for estimator in self.estimators},
            "measures": {measure.name: node(measure) for measure in self.measures},
        }

    def settings(self) -> Settings:
        """Return every setting under its config key."""
        return settings_of(self.config())

    def fingerprint(self) -> str:
        """Return a name that changes with any setting, and with the code of any plug-in."""
        plug_ins = [component.digest() for component in self.components]
        return digest([self.settings(), plug_ins])[:20]

    def stream(self) -> int:
        """Return a number that depends on the data-generating settings alone."""
        arguments = dict(self.dgp.arguments)
        if self.dgp.file:  # However the way to it is written.
            arguments["path"] = self.dgp.file.name
        return int(digest([self.dgp.name, arguments, self.n])[:16], 16)


def _spelt_out(levels: ArrayLike) -> ArrayLike:
    if not isinstance(levels, Integral):
        return levels
    require_integer("levels", levels, 2, MOST_LEVELS)
    return np.arange(1, int(levels) + 1) / (int(levels) + 1)


def _with_target(estimator: Component) -> Component:
    if estimator.target is not None:
        return estimator
    ours = shipped_estimator(estimator.name)
    if estimator.arguments or not ours:
        raise InputError(f"estimators.{estimator.name} needs a _target_: the class to import.")
    return replace(ours, **estimator.texts)


def settings_of(config: Mapping[str, Any]) -> Settings:
    """Return a cell's config under full keys, with the order of its estimators as one more."""
    estimators = config["estimators"]
    return flatten({**config, "estimators": {"names": list(estimators), **estimators}})


def flatten(tree: Mapping[str, Any], prefix: str = "") -> Settings:
    """Return nested settings under their full keys."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        is_margin = key in ("x_margin", "y_margin")  # Its name and parameters are one setting.
        if isinstance(value, Mapping) and not is_margin:
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = _plain(value)
    return flat


def _plain(value: object) -> object:
    """Return a value as JSON would give it back."""
    return json.loads(json.dumps(value, default=lambda number: number.tolist()))


def digest(content: object) -> str:
    """Return a hash of settings that does not depend on the order of keys."""

    def canonical(value: object) -> object:
        if isinstance(value, Mapping):
            return {key: canonical(inner) for key, inner in value.items()}
        if isinstance(value, list | tuple):
            return [canonical(inner) for inner in value]
        if isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer():
            return math.floor(value)  # So that 2 and 2.0 draw the same samples.
        return _plain(value)

    return hashlib.sha256(json.dumps(canonical(content), sort_keys=True).encode()).hexdigest()
