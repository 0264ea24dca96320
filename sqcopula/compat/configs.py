"""Overrides that were written when the paper's estimators had no arguments in their files."""

from typing import Any


def for_other_classes(config: dict[str, Any], overridden: set[str]) -> dict[str, Any]:
    """Leave out the arguments of ``proposed`` or ``zilqr``, if an override changes its class."""
    estimators = config.get("estimators") or {}
    names = [name for name in ("proposed", "zilqr") if name in estimators]
    emptied: dict[str, Any] = {
        name: {} for name in names if f"estimators.{name}._target_" in overridden
    }
    if not emptied:
        return config
    return config | {"estimators": estimators | emptied}
