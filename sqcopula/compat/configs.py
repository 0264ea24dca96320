"""Support for config overrides that replace the class of the ``proposed`` or ``zilqr`` estimator.

In earlier releases, the YAML files of these two estimators listed no constructor arguments. A user
could switch to any class by overriding only ``_target_``, and such overrides must still work.
"""

from typing import Any


def for_other_classes(config: dict[str, Any], overridden: set[str]) -> dict[str, Any]:
    """Empty the config of the ``proposed`` or ``zilqr`` estimator if the user replaces its class.

    The new class might reject the original class's arguments. ``overridden`` holds the config keys
    that the user overrides.
    """
    estimators = config.get("estimators") or {}
    names = [name for name in ("proposed", "zilqr") if name in estimators]
    emptied: dict[str, Any] = {
        name: {} for name in names if f"estimators.{name}._target_" in overridden
    }
    if not emptied:
        return config
    return config | {"estimators": estimators | emptied}
