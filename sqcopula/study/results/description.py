"""A study described from its settings: aims, designs, estimands, methods and measures."""

from pathlib import Path
from typing import Any

import pandas as pd

from sqcopula.rendering.tables import Table, listed, percent
from sqcopula.study.results.summary import measure_columns, shown
from sqcopula.study.results.view import estimator_labels, labels_of
from sqcopula.study.settings.cell import Cell
from sqcopula.study.settings.components import FILE_DESIGN, Component
from sqcopula.study.settings.shipped import shipped

Settings = dict[str, Any]

_DESIGNS = {
    "CopulaDesign": "a {occurrence} copula ({occurrence_parameter}) decides whether the outcome is "
    "positive, and a {magnitude} copula ({magnitude_parameter}) how large it is; the margins are "
    "Kumaraswamy, and p₀ is the share of zeros",
    "WavyLinearDesign": "logistic zeros, and a non-zero part that is linear in a normal x, with a "
    "slope that follows a {wave} wave in the level; the outcome is often negative, and no copula "
    "model is true",
    "FileDesign": "rows of {path}, drawn without replacement, with the outcome {outcome}; "
    "each fit is scored on the other rows",
    "LinearDesign": "logistic zeros and linear positive quantiles, so that ZILQR is the true model",
    "CovariateDesign": "logistic zeros and lognormal amounts on three covariates, with a {shape} "
    "truth",
    "CensoredDesign": "lognormal amounts, recorded only up to a limit that depends on x; the truth "
    "is the uncensored outcome",
    "PanelDesign": "rows in groups that share a random effect in each part; the truth is that of a "
    "new group",
}
_METHODS = {
    "proposed": "the paper's two-part copula estimator, with the families of the label Fit "
    "(occurrence, then magnitude: G is Gaussian, C Clayton, F Frank)",
    "zilqr": "zero-inflated linear quantile regression (Ling et al. 2022): logistic regression for "
    "the zeros, then linear quantile regression",
    "default": "the copula estimator as analysts get it, choosing everything from the data",
    "naive": "the default estimator, not told of censoring or groups",
    "lognormal": "probit zeros and lognormal amounts, with censoring or random intercepts",
    "linear": "linear quantile regression, which ignores the two parts",
}
_PROTOCOLS = {
    "described": "the method as the paper's text states it, against ZILQR as its authors state it; "
    "judge the method by this one",
    "published": "a reconstruction, with settings inferred so that the printed tables come out; it "
    "tells the proposed estimator a parameter that an analyst would not know",
}
_MEASURES = {
    "bias": "the mean error of the estimate, relative to the true quantile",
    "pinball": "the quantile loss on new rows; lower is better",
    "calibration": "the share of new outcomes up to the estimate, which should equal τ",
    "coverage": "how often a pointwise band holds the true quantile",
    "width": "the width of that band",
    "simultaneous_coverage": "how often the simultaneous band holds the whole curve",
    "jump_coverage": "coverage at a level just above P(Y = 0 | x)",
    "proba_coverage": "coverage of P(Y > 0 | x)",
    "effect_coverage": "how often the interval for an average quantile effect holds the truth",
    "effect_width": "the width of that interval",
}


def describe_study(summary: pd.DataFrame, cells: list[Settings]) -> list[tuple[str, str]]:
    """Return terms and their meanings. Without stored cells, the shipped designs are assumed."""
    names, designs = estimator_labels(summary), labels_of(summary, "dgp", {})
    fits = f"{listed(summary['replications'])} samples of n = {listed(summary['n'])} rows"
    levels = listed(map(percent, sorted(summary["tau"].unique())))
    aim = f"How well {listed(names.values())} can estimate the quantiles"
    terms = [("Aim", f"{aim} of an outcome with many zeros, from {fits} in each cell.")]
    for name, label in designs.items():
        settings = next((c for c in cells if c["dgp.name"] == name), None) or shipped("dgp", name)
        terms.append(
            (f"Design {label}", _given(cells, "dgp", name) or _sentence(_design(settings)))
        )
    estimand = (
        f"The {levels} quantiles (τ) of the outcome given x. A scenario is one cell at one τ."
    )
    terms.append(("Estimands", estimand))
    for name, label in names.items():
        terms.append((f"Method {label}", _given(cells, "estimators", name) or _method(cells, name)))
    if "proposed" in names or (summary["protocol"] != "described").any():
        for name in summary["protocol"].unique():
            terms.append((f"Protocol {name}", _sentence(_PROTOCOLS.get(name, "see its settings"))))
    imse = (
        "The squared error of an estimated quantile, averaged over x and over samples. It is the "
        "sum of the squared bias, IBIAS², and the variance, IVAR."
    )
    terms += [("Measure IMSE", imse)] * bool(summary["imse"].notna().any())
    for name in measure_columns(summary):
        usual = _sentence(_MEASURES.get(name, "a plug-in's measure"))
        terms.append((f"Measure {name}", _given(cells, "measures", name) or usual))
    return [*terms, ("Monte Carlo error", "How much a figure would change with new samples.")]


def file_note(cells: list[Settings]) -> str:
    """Return a caution, if some samples are rows of a file."""
    paths = [Path(c["dgp.path"]).name for c in cells if c.get("dgp._target_") == FILE_DESIGN]
    if not paths:
        return ""
    return (
        f"Monte Carlo errors are conditional on the file {listed(paths)}: they say what other "
        "draws of its rows would show, not what other data would."
    )


def _given(cells: list[Settings], group: str, name: str) -> str:
    """Return the description in a YAML file."""
    key = "dgp.description" if group == "dgp" else f"{group}.{name}.description"
    cells = [cell for cell in cells if group != "dgp" or cell["dgp.name"] == name]
    return next((str(cell[key]) for cell in cells if cell.get(key)), "")


def _method(cells: list[Settings], name: str) -> str:
    target, script = (
        next(filter(None, (cell.get(f"estimators.{name}.{key}") for cell in cells)), None)
        for key in ("_target_", "script")
    )
    if name in _METHODS and target in (None, _shipped_target(name)):
        return _sentence(_METHODS[name])
    return f"The R script {script}." if str(target).endswith(".REstimator") else f"{target}."


def changed_settings(cells: list[Settings]) -> Table | None:
    """Return every setting that differs from its default in some cell."""
    base = Cell(dgp=Component(name=""), n=400).settings() | {"dgp.p0": 0.1}
    values: dict[str, dict[str, None]] = {}
    defaults: dict[str, str] = {}
    changed = set()
    for cell in cells:
        default = (
            shipped("dgp", cell["dgp.name"]) | base | shipped("protocol", cell["protocol.name"])
        )
        for group, _, name in (key.partition(".") for key in cell if key.endswith("._target_")):
            default |= _flat(shipped(group, name.partition(".")[0]))
        default |= {"dgp.name": "GC", "protocol.name": "described"}
        default["dgp._target_"] = shipped("dgp", cell["dgp.name"]).get("dgp._target_")
        for key, value in cell.items():
            if value != default.get(key) and not key.endswith((".label", ".description")):
                changed.add(key)
                defaults.setdefault(key, str(shown(default.get(key, "–"))))
            if value is not None:
                values.setdefault(key, {})[str(shown(value))] = None
    rows = [
        [key, listed(values.get(key, ["null"])), defaults[key].replace("None", "–")]
        for key in dict.fromkeys(key for cell in cells for key in cell)
        if key in changed
    ]
    columns = [("", heading) for heading in ("Setting", "Values in this study", "Default")]
    return Table("Settings that are not the defaults", "", columns, rows, 3) if rows else None


def _flat(settings: Settings) -> Settings:
    """Return the settings of a shipped estimator or measure under their full keys."""
    nodes = [(key, node) for key, node in settings.items() if isinstance(node, dict)]
    return {f"{key}.{name}": value for key, node in nodes for name, value in node.items()}


def _design(settings: Settings) -> str:
    target = str(settings.get("dgp._target_", "a design whose settings this folder does not hold"))
    arguments = {key[4:]: value for key, value in settings.items() if key.startswith("dgp.")}
    for part in ("occurrence", "magnitude"):
        arguments[part] = str(arguments.get(part)).capitalize()
    try:
        return _DESIGNS[target.rpartition(".")[2] * target.startswith("sqcopula.")].format(
            **arguments
        )
    except KeyError:
        return f"drawn by {target}"


def _shipped_target(name: str) -> Any:
    return shipped("estimators", name).get(f"estimators.{name}", {}).get("_target_")


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
