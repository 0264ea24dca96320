"""Support for config overrides that replace the class of ``proposed`` or ``zilqr``.

In earlier releases, the YAML files of these two estimators listed no constructor arguments, so an
override could change ``_target_`` alone.
"""

from typing import Any


def for_other_classes(config: dict[str, Any], overridden: set[str]) -> dict[str, Any]:
    """Drop the configured arguments of ``proposed`` or ``zilqr`` if its class is overridden.

    The replacement class may not accept the arguments. ``overridden`` holds the overridden keys.
    """
    estimators = config.get("estimators") or {}
    names = [name for name in ("proposed", "zilqr") if name in estimators]
    emptied: dict[str, Any] = {
        name: {} for name in names if f"estimators.{name}._target_" in overridden
    }
    if not emptied:
        return config
    return config | {"estimators": estimators | emptied}
