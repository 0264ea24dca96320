"""The settings in which a cell differs from the built-in configs, and hence from the paper."""

import json
from collections.abc import Mapping, Sequence
from functools import cache

from sqcopula.rendering.tables import listed
from sqcopula.study.settings.cell import Cell, Settings, flatten
from sqcopula.study.settings.components import Component, cell_setting
from sqcopula.study.settings.shipped import shipped

# Every table already shows these settings, so a caption never lists them as non-default.
_LABELS = ("dgp.name", "dgp.p0", "n", "levels", "replications", "protocol.name", "estimators.names")
# Tables already show these fitted copula families in the column "Fit", so captions omit them.
_LETTERED_FAMILIES = ("gaussian", "clayton", "frank", "parametric")


def departures(settings: Settings) -> Settings:
    """Return the settings that differ from the built-in configs.

    Settings that the tables already show, such as the sample size, are omitted. A plug-in has no
    built-in config, so all of its arguments count as differences.
    """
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
    """Return stored ``settings`` completed with defaults for the keys that later releases added."""
    return _general_defaults() | settings


def with_cell_values(settings: Settings, values: Mapping[str, object]) -> Settings:
    """Replace each ``${cell:NAME}`` among the non-default settings with ``values[NAME]``.

    Captions list the non-default settings, and should show the value instead of the placeholder.
    """
    names = {key: cell_setting(value) for key, value in departures(settings).items()}
    return settings | {key: values[name] for key, name in names.items() if name and name in values}


def departures_note(cells: Sequence[Settings]) -> str:
    """Return a sentence for captions that lists each non-default setting of any of the cells."""
    keys = dict.fromkeys(key for cell in cells for key in departures(cell))
    statements = [statement for key in keys for statement in _statements(key, cells)]
    if not statements:
        return ""
    return f"Settings that are not the defaults: {'; '.join(statements)}."


def shown(value: object) -> object:
    """Format a setting's value for a table: a list or dict as compact text, and None as 'null'."""
    if isinstance(value, list | dict):
        return json.dumps(value, separators=(",", ":"), ensure_ascii=False).replace('"', "")
    if value is None:
        return "null"
    return value


def _statements(key: str, cells: Sequence[Settings]) -> list[str]:
    """Return 'key = values' for each design or protocol in which a setting is not the default."""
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
        # Results in the file formats 1 and 2 record neither a ``_target_`` nor arguments for the
        # paper's estimators. Those estimators get no defaults here, since every default would count
        # as a difference.
        if group in ("estimators", "measures") and rest.endswith("._target_") and target:
            built_in = flatten(shipped(group, rest.removesuffix("._target_")))
            if built_in.get(key) == target:
                defaults |= built_in
            elif key in built_in:
                defaults[key] = built_in[key]
    return defaults


@cache
def _general_defaults() -> Settings:
    settings = Cell(dgp=Component(name=""), n=400).settings()
    return {key: settings[key] for key in settings if not key.startswith(("dgp.", "estimators."))}
