"""The settings of one cell of a study, which are validated on construction."""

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
# This bounds replications * points * levels * estimators, the number of estimates that one cell
# holds in memory at once.
MOST_VALUES = 100_000_000

#: A cell's settings as a flat dict with dotted config keys, such as ``grid.points``.
Settings = dict[str, Any]


class _NotSet(int):
    """An int subclass that marks a default, to distinguish it from an equal value from the user."""


_POINTS = _NotSet(101)


@dataclass(frozen=True, kw_only=True)
class Grid:
    """The covariate values over which a cell's estimation errors are averaged.

    Parameters
    ----------
    lower, upper : float or None
        The endpoints of the grid. None selects the corresponding endpoint of the design's support.
    points : int, default=101
        The number of equally spaced points. If the design has several covariates or no support,
        this many rows are drawn from the design instead. Setting ``points``, ``lower`` or ``upper``
        overrides ``protocol.points=coarse``.
    weights : {"uniform", "density"}
        Whether the points are weighted equally, or by the density of X.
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
        """Return ``lower``, ``upper`` and ``points``, with None for any that was not set."""
        points = None if isinstance(self.points, _NotSet) else self.points
        return {"lower": self.lower, "upper": self.upper, "points": points}


@dataclass(frozen=True, kw_only=True)
class Cell:
    """One cell of a study: a design, with one value of every setting that affects the results.

    Parameters
    ----------
    dgp : Component
        The design, or data-generating process, which draws the samples.
    n : int
        The number of rows in each sample.
    fit : Families
        The copula families that the estimator ``proposed`` fits.
    protocol : Protocol
        The choices for the details of the study on which the paper is ambiguous.
    estimators : tuple of Component
        The estimators to compare. All estimators are fitted to the same samples.
    measures : tuple of Component
        The measures to compute besides the squared error; see `Replication`.
    levels : tuple of float
        The quantile levels. An integer K selects the levels k / (K + 1), for k = 1, ..., K.
    delta : float
        The exponent of the ramp's width, ``n ** -delta``. The ramp is a linear piece that joins the
        zero quantiles to the positive quantiles, at the levels just above P(Y = 0 | x).
    grid : Grid
        The covariate values over which estimation errors are averaged.
    replications : int
        The number of samples to draw.
    seed : int
        The seed from which the random stream of each replication is derived.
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
        levels = np.unique(check_levels(_expand_level_count(self.levels), "levels"))
        object.__setattr__(self, "levels", tuple(levels.tolist()))
        object.__setattr__(self, "estimators", tuple(map(_with_target, self.estimators)))
        names = [estimator.name for estimator in self.estimators]
        if not names or len(set(names)) < len(names):
            raise InputError(f"estimators={names} is not allowed: name one or more, each once.")
        if len({measure.name for measure in self.measures}) < len(self.measures):
            raise InputError("measures has a name twice: give each measure a different name.")
        if self.replications * self.grid.points * len(levels) * len(names) > MOST_VALUES:
            raise InputError(
                f"replications={self.replications} is too many: replications * grid.points * "
                f"levels * estimators must not exceed {MOST_VALUES:,}. Reduce one of these, or "
                "sweep over seeds."
            )

    @property
    def components(self) -> tuple[Component, ...]:
        """The design, the estimators and the measures."""
        return (self.dgp, *self.estimators, *self.measures)

    @cached_property
    def has_plug_ins(self) -> bool:
        """Whether any component runs code from outside this package, or reads a user's file."""
        return any(component.is_plug_in for component in self.components)

    @property
    def is_quick(self) -> bool:
        """Whether the cell is known to run fast.

        A cell is fast if it uses only the paper's estimators, and has no measures or plug-ins.
        """
        targets = [str(estimator.target) for estimator in self.estimators]
        only_paper_estimators = all(
            target.startswith("sqcopula.study.paper.") for target in targets
        )
        return only_paper_estimators and not self.measures and not self.has_plug_ins

    @property
    def folders(self) -> list[str]:
        """The folders from which the cell's components import their plug-ins."""
        return sorted({component.folder for component in self.components if component.folder})

    def code(self) -> list[Any]:
        """Return the versions of the code and libraries, which must agree across all workers."""
        modules = sorted({module for each in self.components for module in each.modules})
        return [versions(), *map(library_version, modules)]

    def config(self) -> dict[str, Any]:
        """Return the cell's settings as a nested dict, in the layout of a resolved config."""

        def node(component: Component) -> dict[str, Any]:
            return {"_target_": component.target, **component.arguments, **component.texts}

        return asdict(self) | {
            "grid": asdict(self.grid) | self.grid.given(),
            "dgp": {"name": self.dgp.name, **node(self.dgp)},
            "estimators": {estimator.name: node(estimator) for estimator in self.estimators},
            "measures": {measure.name: node(measure) for measure in self.measures},
        }

    def settings(self) -> Settings:
        """Return the cell's settings as a flat dict with dotted keys, such as ``grid.points``."""
        return settings_of(self.config())

    def fingerprint(self) -> str:
        """Return a hash that identifies the cell by its settings and its plug-ins' code or data."""
        plug_ins = [component.digest() for component in self.components]
        return digest([self.settings(), plug_ins])[:20]

    def stream(self) -> int:
        """Return the key of the cell's random stream: a hash of n and the design's settings.

        Cells that differ only in other settings, such as the estimators, draw the same samples.
        """
        arguments = dict(self.dgp.arguments)
        # Only the data file's name is hashed, so that the samples do not depend on its folder.
        if self.dgp.file:
            arguments["path"] = self.dgp.file.name
        return int(digest([self.dgp.name, arguments, self.n])[:16], 16)


def _expand_level_count(levels: ArrayLike) -> ArrayLike:
    if not isinstance(levels, Integral):
        return levels
    require_integer("levels", levels, 2, MOST_LEVELS)
    return np.arange(1, int(levels) + 1) / (int(levels) + 1)


def _with_target(estimator: Component) -> Component:
    if estimator.target is not None:
        return estimator
    built_in = shipped_estimator(estimator.name)
    if estimator.arguments or not built_in:
        raise InputError(f"estimators.{estimator.name} needs a _target_: the class to import.")
    return replace(built_in, **estimator.texts)


def settings_of(config: Mapping[str, Any]) -> Settings:
    """Flatten a cell's config, and record the order of its estimators as ``estimators.names``."""
    estimators = config["estimators"]
    return flatten({**config, "estimators": {"names": list(estimators), **estimators}})


def flatten(tree: Mapping[str, Any], prefix: str = "") -> Settings:
    """Return nested settings as a flat dict with dotted keys, such as ``grid.points``."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        # A margin is not flattened, because its distribution and parameters form one setting.
        is_margin = key in ("x_margin", "y_margin")
        if isinstance(value, Mapping) and not is_margin:
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = _plain(value)
    return flat


def _plain(value: object) -> object:
    """Return a value after a round trip through JSON, so tuples and arrays become lists."""
    return json.loads(json.dumps(value, default=lambda number: number.tolist()))


def digest(content: object) -> str:
    """Return a hash of settings that does not depend on the order of keys."""

    def canonical(value: object) -> object:
        if isinstance(value, Mapping):
            return {key: canonical(inner) for key, inner in value.items()}
        if isinstance(value, list | tuple):
            return [canonical(inner) for inner in value]
        if isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer():
            return math.floor(value)  # 2 and 2.0 must hash alike, to give the same samples.
        return _plain(value)

    return hashlib.sha256(json.dumps(canonical(content), sort_keys=True).encode()).hexdigest()
