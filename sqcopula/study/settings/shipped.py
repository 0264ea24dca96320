"""The configs that come with the package."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

_PACKAGE = Path(__file__).parents[2]
# A wheel holds the configs inside the package; a checkout holds them beside it.
CONFIGS = next(p for p in (_PACKAGE / "configs", _PACKAGE.parent / "configs") if p.is_dir())


@cache
def shipped(group: str, name: str) -> dict[str, Any]:
    """Return the settings of one of our files under their full keys; none if there is no such."""
    files = {file.stem: file for file in CONFIGS.glob(f"{group}/*.yaml")}
    if name.lower() not in files:
        return {}
    content = yaml.safe_load(files[name.lower()].read_bytes())
    settings: dict[str, Any] = {}
    for parent in content.pop("defaults", []):
        settings |= shipped(group, parent)
    return settings | {f"{group}.{key}": value for key, value in content.items()}
