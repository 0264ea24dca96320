"""Detection of overrides that have no effect on any cell of a study."""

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
    """Return the config keys that have no effect in one cell.

    ``config`` is the cell's resolved config, and ``unresolved`` is its text before interpolation.
    Most arguments of a design, an estimator or a measure count as used. A cell-wide setting, such
    as ``p0`` or ``delta``, counts as used only if a ``${...}`` reference or the protocol reads it.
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
            # An estimator's quantile-level argument is unused, because ``levels`` overrides it.
            if isinstance(node, dict):
                unused.add(f"estimators.{name}.{node.get('level_parameter', 'quantile')}")
    return unused


def refuse_unused(overrides: Sequence[Override], unused: Sequence[set[str]]) -> None:
    """Report each override of a key that no cell uses.

    An override that sweeps over several values raises InputError, and an override with one value
    gives a warning. ``unused`` holds the result of `unused_keys` for each cell.
    """
    for override in overrides:
        if override.deletes or not all(override.key in keys for keys in unused):
            continue
        if any(value != override.values[0] for value in override.values):
            raise InputError(f"{override.key} is swept, but {_REASON}. Leave it out.")
        warnings.warn(f"{override.text} changes nothing: {_REASON}.", stacklevel=2)


def our_design(target: object) -> type | None:
    """Return the class of a built-in design, or None if ``target`` does not name one.

    A plug-in's class is not looked up, because the main process does not import plug-ins.
    """
    if not isinstance(target, str) or not target.startswith("sqcopula."):
        return None
    try:
        return locate(target)
    except ImportError:  # The error is reported later, when the design is built.
        return None
