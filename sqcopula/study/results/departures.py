"""The settings in which a cell departs from the shipped configs, and so from the paper."""

import json
from collections.abc import Mapping, Sequence
from functools import cache

from sqcopula.rendering.tables import listed
from sqcopula.study.settings.cell import Cell, Settings, flatten
from sqcopula.study.settings.components import Component, cell_setting
from sqcopula.study.settings.shipped import shipped

# Every table has these in its title, its columns or its count of replications.
_LABELS = ("dgp.name", "dgp.p0", "n", "levels", "replications", "protocol.name", "estimators.names")
_LETTERED_FAMILIES = ("gaussian", "clayton", "frank", "parametric")  # The column Fit shows them.


def departures(settings: Settings) -> Settings:
    """Return the settings that are not those of our files. A plug-in's arguments all count."""
    settings = with_later_keys(settings)
    defaults = _defaults(settings)
    changed = {}
    for key in settings | defaults:
        value = settings.get(key)
        is_label = key in _LABELS or key.endswith((".label", ".description"))
        is_lettered = key.startswith("fit.") and value in _LETTERED_FAMILIES
        is_plug_in = key.endswith("._target_") and key not in defaults
        if value != defaults.get(key) and not (is_label or is_lettered or is_plug_in):
            changed[key] = value
    return changed


def with_later_keys(settings: Settings) -> Settings:
    """Add the default of each key that the release which stored these settings did not have."""
    return _general_defaults() | settings


def with_cell_values(settings: Settings, values: Mapping[str, object]) -> Settings:
    """Put its value in the place of each ``${cell:NAME}`` that a caption would show."""
    names = {key: cell_setting(value) for key, value in departures(settings).items()}
    return settings | {key: values[name] for key, name in names.items() if name and name in values}


def departures_note(cells: Sequence[Settings]) -> str:
    """Return a sentence with the values of every setting that departs in one of these cells."""
    keys = dict.fromkeys(key for cell in cells for key in departures(cell))
    statements = [statement for key in keys for statement in _statements(key, cells)]
    if not statements:
        return ""
    return f"Settings that are not the defaults: {'; '.join(statements)}."


def shown(value: object) -> object:
    """Return a setting as one cell of a table."""
    if isinstance(value, list | dict):
        return json.dumps(value, separators=(",", ":"), ensure_ascii=False).replace('"', "")
    if value is None:
        return "null"
    return value


def _statements(key: str, cells: Sequence[Settings]) -> list[str]:
    """State a setting's values, for each design or protocol that has its own."""
    group = key.partition(".")[0]
    by_name: dict[str | None, list[Settings]] = {}
    for cell in cells:
        by_name.setdefault(cell.get(f"{group}.name"), []).append(cell)
    statements = []
    for name, alike in by_name.items():
        if any(key in departures(cell) for cell in alike):
            holders = [with_later_keys(cell) for cell in alike]
            values = listed(shown(cell.get(key)) for cell in holders)
            scope = f" ({name})" if len(by_name) > 1 else ""
            statements.append(f"{key} = {values}{scope}")
    return statements


def _defaults(settings: Settings) -> Settings:
    defaults = _general_defaults() | shipped("protocol", settings["protocol.name"])
    defaults |= shipped("dgp", settings["dgp.name"])
    for key, target in settings.items():
        group, _, rest = key.partition(".")
        # Folders of formats 1 and 2 hold no arguments of the paper's estimators, and no target.
        if group in ("estimators", "measures") and rest.endswith("._target_") and target:
            ours = flatten(shipped(group, rest.removesuffix("._target_")))
            if ours.get(key) == target:
                defaults |= ours
            elif key in ours:
                defaults[key] = ours[key]
    return defaults


@cache
def _general_defaults() -> Settings:
    settings = Cell(dgp=Component(name=""), n=400).settings()
    return {key: settings[key] for key in settings if not key.startswith(("dgp.", "estimators."))}
