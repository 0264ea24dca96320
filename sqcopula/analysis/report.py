"""An analysis as a page."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from sqcopula.analysis import plots, tables
from sqcopula.analysis.comparison import disagreements
from sqcopula.analysis.curves import Profile, shown_apart
from sqcopula.analysis.result import Analysis as Analysis
from sqcopula.analysis.sample import Sample
from sqcopula.inference.validation import HeldOut
from sqcopula.rendering.pages import Page

_MOST_UNFOLDED = 3


def build_page(
    result: Analysis,
    sample: Sample,
    profiles: list[Profile],
    held_out: Mapping[str, HeldOut],
    facts: Mapping[str, Any],
) -> Page:
    """Return the report; ``facts`` holds the source, the number of resamples and the seed."""
    page = Page(f"What goes with {sample.columns.outcome}", list(result.findings))
    for note in result.notes:
        page.text(note, warning=True)
    page.section("The data", "Everything below rests on the rows used; none is dropped uncounted.")
    page.table(tables.column_table(sample))
    page.table(tables.row_table(sample, facts), folded=not sample.left_out)
    _effects(page, result)
    _models(page, result, sample, held_out)
    _curves(page, result, sample, profiles, facts["Bootstrap resamples"])
    page.section("Details", "")
    caption = (
        "Residuals of held-out rows, on the normal scale. Where a model has the whole distribution "
        "right, its points follow the line; those beyond ±3.6 are drawn there."
    )
    page.figure("residuals", partial(plots.residual_figure, held_out, sample), caption, folded=True)
    page.table(tables.copula_table(result.models["copula"].summary()), folded=True)
    return page


def _effects(page: Page, result: Analysis) -> None:
    effects, importance = result.effects, result.importance
    if effects is None or importance is None or effects.empty:
        return
    page.section(
        "Effects",
        "An effect is the change in the copula model's prediction when one covariate is changed "
        "and the others stay as they are, averaged over the rows. A number goes from its lower to "
        "its upper quartile, or further if those are equal; a category is compared with the "
        "commonest. P(Y > 0) is the chance of a positive outcome, and a 90% quantile is the value "
        "that nine in ten outcomes stay at or below.",
    )
    caption = (
        "Bars are 95% intervals from refitting to random halves of the data. Importance is "
        "how much the error on held-out rows rises when the covariate's values are shuffled."
    )
    page.figure("effects", partial(plots.effect_figure, effects, importance), caption)
    page.table(tables.effect_table(effects), folded=True)


def _models(page: Page, result: Analysis, sample: Sample, held_out: Mapping[str, HeldOut]) -> None:
    names = tables.model_names(sample)
    guide = (
        "The two-part copula model and ZILQR (zero-inflated linear quantile regression) first "
        "model whether the outcome is positive, and then how large it is; the former can follow "
        "curves and interactions. Linear quantile regression ignores the two parts. Each row is "
        "predicted by a fit that has not seen it."
    )
    if sample.censored is not None:
        guide += (
            " A censored outcome is scored as a draw above its limit from the copula model, which "
            "favours that model a little."
        )
    if sample.groups is not None:
        guide += (
            " Clusters are held out whole, so groups within them have no history here."
            if sample.clusters is not None
            else " The copula model knows a row's group from its rows in the other folds."
        )
    page.section("Which model", guide)
    page.table(tables.comparison_table(result.comparison, names))
    for model, covariates in disagreements(result.curves):
        page.text(
            f"{names[model]} and the copula model disagree beyond their bands along "
            f"{', '.join(covariates)}. They cannot both be right there: prefer the lower error.",
            warning=True,
        )
    page.table(tables.score_table(result.scores, names), folded=True)
    caption = "Points near the line mean that predicted chances come true as often as stated."
    page.figure("calibration", partial(plots.calibration_figure, held_out, sample), caption)


def _curves(
    page: Page, result: Analysis, sample: Sample, profiles: list[Profile], resamples: int
) -> None:
    guide = (
        "Each figure moves one covariate. Where bands are wide or "
        "the grey bars low, the data say little."
    )
    page.section(
        "The curves", guide + " They are for a group with no history." * (sample.groups is not None)
    )
    rank = (
        {} if result.importance is None else result.importance.rank(ascending=False, method="first")
    )
    for number, profile in sorted(
        enumerate(profiles, start=1), key=lambda pair: rank[pair[1].name]
    ):
        held = [f"{p.name} = {shown_apart([p.typical])[0]}" for p in profiles if p is not profile]
        note = f"Pointwise 95% bands from {resamples} refits. " * bool(resamples)
        note += f"Held fixed: {', '.join(held)}." * bool(held)
        stem = f"{number}_{re.sub(r'[^A-Za-z0-9]+', '_', profile.name)[:40].strip('_')}".rstrip("_")
        draw = partial(plots.covariate_figure, result.curves, profile, sample, note)
        # The figure carries the note itself, but cuts a long one short.
        caption = f"Against {profile.name}." + f" {note}" * (len(note) > 200)
        page.figure(stem, draw, caption, folded=rank[profile.name] > _MOST_UNFOLDED)
