"""Finding the overrides that nothing in a study reads."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

from sqcopula.errors import InputError
from sqcopula.study.designs import CopulaDesign
from sqcopula.study.paper.protocol import SHARED_KEYS, keys_in_use
from sqcopula.study.settings.hydra_internals import locate
from sqcopula.study.settings.overrides import Override

_REASON = "no design, estimator or measure of this study uses it"


def unused_keys(config: dict[str, Any], unresolved: str) -> set[str]:
    """Return the keys of one cell that take no effect, given its config before interpolation.

    The arguments of a design, an estimator or a measure reach it. The other settings count only
    if one of those, or the protocol, refers to them.
    """
    interpolations = " ".join(re.findall(r"\$\{([^}]*)", unresolved))
    references = {name.lstrip(".") for name in re.findall(r"(?:cell:)?[\w.]+", interpolations)}
    protocol = config.get("protocol")
    is_ramped = isinstance(protocol, dict) and protocol.get("reference") == "ramped"
    design = config["dgp"] if isinstance(config.get("dgp"), dict) else {}
    design_class = our_design(design.get("_target_"))
    used = references | keys_in_use(references, design_class, is_ramped)
    used |= {key.partition(".")[0] for key in used}
    unused = {"p0", "fit", "protocol", *SHARED_KEYS} - used
    if design_class is CopulaDesign:
        for part in ("occurrence", "magnitude"):
            if design.get(f"{part}_tau") is not None:
                unused.add(f"dgp.{part}_parameter")
        if design.get("dimension", 1) == 1:
            unused.add("dgp.correlation")
    estimators = config.get("estimators")
    if isinstance(estimators, dict):
        for name, node in estimators.items():
            if isinstance(node, dict):  # The cell's levels take the place of this argument.
                unused.add(f"estimators.{name}.{node.get('level_parameter', 'quantile')}")
    return unused


def refuse_unused(overrides: Sequence[Override], unused: Sequence[set[str]]) -> None:
    """Refuse a sweep over a key that no cell uses; warn of a single value."""
    for override in overrides:
        if override.deletes or not all(override.key in keys for keys in unused):
            continue
        if any(value != override.values[0] for value in override.values):
            raise InputError(f"{override.key} is swept, but {_REASON}. Leave it out.")
        warnings.warn(f"{override.text} changes nothing: {_REASON}.", stacklevel=2)


def our_design(target: object) -> type | None:
    """Return a design's class, unless it is a plug-in, which the command does not import."""
    if not isinstance(target, str) or not target.startswith("sqcopula."):
        return None
    try:
        return locate(target)
    except ImportError:  # Building it will say so.
        return None
