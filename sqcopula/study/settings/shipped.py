"""Access to the YAML config files that are shipped with the package."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

_PACKAGE = Path(__file__).parents[2]
# The configs folder is inside the package in a wheel, and beside the package in a source checkout.
CONFIGS = next(p for p in (_PACKAGE / "configs", _PACKAGE.parent / "configs") if p.is_dir())


@cache
def shipped(group: str, name: str) -> dict[str, Any]:
    """Return the settings of the shipped file ``group/name.yaml``, as ``{"group.key": value}``.

    Settings that the file inherits through ``defaults`` are included. The result is empty if the
    file does not exist.
    """
    files = {file.stem: file for file in CONFIGS.glob(f"{group}/*.yaml")}
    if name.lower() not in files:
        return {}
    content = yaml.safe_load(files[name.lower()].read_bytes())
    settings: dict[str, Any] = {}
    for parent in content.pop("defaults", []):
        settings |= shipped(group, parent)
    return settings | {f"{group}.{key}": value for key, value in content.items()}
