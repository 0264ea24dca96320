"""The report's description of a study: its aim, designs, estimands, methods and measures."""

import re
from pathlib import Path

import pandas as pd

from sqcopula.rendering.tables import listed, percent
from sqcopula.study.results.departures import departures_note
from sqcopula.study.results.summary import numeric_measures, share_columns
from sqcopula.study.results.view import estimator_labels, labels_of
from sqcopula.study.settings.cell import Settings
from sqcopula.study.settings.components import FILE_DESIGN
from sqcopula.study.settings.shipped import shipped

_DESIGNS = {
    "CopulaDesign": "a {occurrence} copula ({occurrence_strength}) decides whether the outcome is "
    "positive, and a {magnitude} copula ({magnitude_strength}) how large it is; X is {x_margin}, "
    "the amounts are {y_margin}, and p₀ is the share of zeros",
    "WavyLinearDesign": "logistic zeros, and a non-zero part that is linear in a normal x, with a "
    "slope that follows a {wave} wave in the level; the outcome can be negative",
    "FileDesign": "rows of {path}, drawn without replacement, with the outcome {outcome}; "
    "each fit is scored on the other rows",
    "LinearDesign": "logistic zeros and linear positive quantiles, so that ZILQR is the true model",
    "CovariateDesign": "logistic zeros and lognormal amounts on three covariates, with a {shape} "
    "truth",
    "TreatmentDesign": "logistic zeros and gamma amounts, with a treatment that is randomised or "
    "confounded",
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
    "published": "a reconstruction, with settings that were inferred from the printed tables",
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
    "mean_effect_bias": "the estimated effect on the mean, less the true one",
    "mean_effect_coverage": "how often the interval for the effect on the mean holds the truth",
    "mean_effect_width": "the width of that interval",
    "seconds": "the time to fit, and to predict at the points",
}
for _part in ("occurrence", "magnitude"):
    _MEASURES |= {
        f"{_part}_family": f"how often the {_part} copula has each family",
        f"{_part}_tau": f"the mean of the {_part} copula's estimated Kendall's tau",
        f"{_part}_tau_bias": "that mean, less the design's tau",
        f"{_part}_tau_sd": "the standard deviation of that estimate",
        f"{_part}_tau_rmse": "the root mean squared error of that estimate",
    }


def describe_study(summary: pd.DataFrame, cells: list[Settings]) -> list[tuple[str, str]]:
    """Return the (term, explanation) pairs with which the report describes a study.

    A design whose settings are not in ``cells`` is described from its built-in config.
    """
    names = estimator_labels(summary)
    designs = labels_of(summary, "dgp", {})
    fits = f"{listed(summary['replications'])} samples of n = {listed(summary['n'])} rows"
    levels = listed(map(percent, sorted(summary["tau"].unique())))
    aim = f"How well {listed(names.values())} can estimate the quantiles"
    terms = [("Aim", f"{aim} of an outcome with many zeros, from {fits} in each cell.")]
    for name, label in designs.items():
        alike = [cell for cell in cells if cell["dgp.name"] == name] or [shipped("dgp", name)]
        terms.append(
            (
                f"Design {label}",
                _configured_description(cells, "dgp", name) or _sentence(_design(alike)),
            )
        )
    estimand = (
        f"The {levels} quantiles (τ) of the outcome given x. A scenario is one cell at one τ."
    )
    terms.append(("Estimands", estimand))
    for name, label in names.items():
        terms.append(
            (
                f"Method {label}",
                _configured_description(cells, "estimators", name) or _method(cells, name),
            )
        )
    if "proposed" in names or (summary["protocol"] != "described").any():
        for name in summary["protocol"].unique():
            terms.append((f"Protocol {name}", _sentence(_PROTOCOLS.get(name, "see its settings"))))
    imse = (
        "The squared error of an estimated quantile, averaged over x and over samples. It is the "
        "sum of the squared bias, IBIAS², and the variance, IVAR."
    )
    if summary["imse"].notna().any():
        terms.append(("Measure IMSE", imse))
    for name in [*numeric_measures(summary), *share_columns(summary)]:
        usual = _sentence(_MEASURES.get(name, "a plug-in's measure"))
        terms.append((f"Measure {name}", _configured_description(cells, "measures", name) or usual))
    return [*terms, ("Monte Carlo error", "How much a figure would change with new samples.")]


def settings_note(cells: list[Settings]) -> str:
    """Return the note for every table's caption, on non-default settings and on data files."""
    return f"{departures_note(cells)} {_file_note(cells)}".strip()


def _file_note(cells: list[Settings]) -> str:
    """Return a caveat for designs that sample from a data file, or '' if there are none.

    The caveat says that the Monte Carlo errors are conditional on the file's data.
    """
    paths = [Path(c["dgp.path"]).name for c in cells if c.get("dgp._target_") == FILE_DESIGN]
    if not paths:
        return ""
    return (
        f"Monte Carlo errors are conditional on the file {listed(paths)}: they say what other "
        "draws of its rows would show, not what other data would."
    )


def _configured_description(cells: list[Settings], group: str, name: str) -> str:
    """Return the configured ``description`` of a design, estimator or measure, or '' if unset."""
    key = "dgp.description" if group == "dgp" else f"{group}.{name}.description"
    cells = [cell for cell in cells if group != "dgp" or cell["dgp.name"] == name]
    return _first_value(cells, key)


def _first_value(cells: list[Settings], key: str) -> str:
    for cell in cells:
        if cell.get(key):
            return str(cell[key])
    return ""


def _method(cells: list[Settings], name: str) -> str:
    target = _first_value(cells, f"estimators.{name}._target_")
    if name in _METHODS and target in ("", _shipped_target(name)):
        return _sentence(_METHODS[name])
    if target.endswith(".REstimator"):
        return f"The R script {_first_value(cells, f'estimators.{name}.script')}."
    return f"{target or 'A plug-in'}."


def _design(cells: list[Settings]) -> str:
    """Describe the design that the cells share, listing every value that each argument takes."""
    target = str(cells[0].get("dgp._target_", "a design whose settings this folder does not hold"))
    template = _DESIGNS.get(target.rpartition(".")[2])
    if template is None or not target.startswith("sqcopula."):
        return f"drawn by {target}"
    arguments = {}
    for name in re.findall(r"{(\w+)}", template):
        values = [design_term(cell, name) for cell in cells]
        arguments[name] = " or ".join(dict.fromkeys(values))
    return template.format(**arguments)


def design_term(cell: Settings, name: str) -> str:
    """Format one argument of a cell's design, such as a copula family or a margin, as text."""
    value = cell.get(f"dgp.{name}")
    if name in ("occurrence", "magnitude"):
        return str(value).capitalize()
    if name.endswith("_strength"):
        part = name.removesuffix("_strength")
        if cell.get(f"dgp.{part}_tau") is not None:
            return f"Kendall's tau {cell[f'dgp.{part}_tau']:g}"
        return f"{cell[f'dgp.{part}_parameter']:g}"
    if not name.endswith("_margin"):
        return str(value)
    if isinstance(value, dict):
        parameters = ", ".join(f"{key} = {value[key]:g}" for key in value if key != "name")
        text = f"{value['name']}({parameters})"
    else:
        text = f"Kumaraswamy({', '.join(f'{shape:g}' for shape in value or [])})"
    if name == "x_margin" and cell.get("dgp.dimension", 1) > 1:
        correlation = cell.get("dgp.correlation", 0)
        text += f" in {cell['dgp.dimension']} covariates with the correlation {correlation:g}"
    return text.removesuffix("()")


def _shipped_target(name: str) -> str | None:
    return shipped("estimators", name).get(f"estimators.{name}", {}).get("_target_")


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
