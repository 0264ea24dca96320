"""The HTML report of an analysis."""

import re

import numpy as np

from sqcopula.analysis import tables
from sqcopula.analysis.check_plots import MOST_CHECKED
from sqcopula.analysis.comparison import disagreements
from sqcopula.analysis.curves import ALL
from sqcopula.analysis.report_data import ReportData
from sqcopula.analysis.result import Analysis as Analysis
from sqcopula.analysis.result import Figures, figures_of
from sqcopula.core import __version__
from sqcopula.estimators.arguments import DEFAULT, model_name
from sqcopula.rendering.pages import Page
from sqcopula.rendering.tables import listed, percent

# The report expands this many figures of curves, in order of covariate importance. The remaining
# figures start collapsed.
_MOST_UNFOLDED = 3
# The report omits the table of checks by covariate if there are more checks than this.
_MOST_CHECKS = 600
CITATION = (
    "G. Lyu, M. Belalia and A. Hussein, Semiparametric copula-based quantile regression for "
    "semicontinuous outcomes with application to healthcare data. Software: The sqcopula "
    f"developers, sqcopula, version {__version__}."
)


def build_page(result: Analysis, report_data: ReportData, source: str, command: str) -> Page:
    """Return the report of an analysis as a page.

    The report quotes ``source``, the name of the data file, and ``command``, the call or command
    line that ran the analysis.
    """
    sample = report_data.sample
    figures = figures_of(result, report_data)
    page = Page(f"What goes with {sample.columns.outcome}", list(result.findings))
    for note in result.notes:
        page.text(note, warning=True)
    page.section(
        "The data",
        "All results come from the rows used. Every row that was left out is counted below.",
    )
    page.table(tables.column_table(sample))
    facts = {"File": source, "Refits for intervals": report_data.refits, "Seed": report_data.seed}
    page.table(tables.row_table(sample, facts), folded=not sample.left_out)
    _checks(page, result, report_data, figures)
    _effects(page, result, report_data, figures)
    _models(page, result, report_data, figures)
    _curves(page, result, report_data, figures)
    page.section("Details", "")
    caption = (
        "Residuals of held-out rows, on the normal scale. Where a model has the whole distribution "
        "right, its points follow the line; those beyond ±3.6 are drawn there."
    )
    page.figure("residuals", figures["residuals"], caption, folded=True)
    page.table(tables.copula_table(result.models["copula"].summary()), folded=True)
    page.section("Methods and citation", "")
    page.terms(
        [("Command", command), ("Methods", _methods(result, report_data)), ("Citation", CITATION)]
    )
    return page


def _checks(page: Page, result: Analysis, report_data: ReportData, figures: Figures) -> None:
    """Add the section that compares observed values with the copula model's fitted values."""
    checks = result.checks
    sample = report_data.sample
    assert checks is not None
    count = checks["p_value"].count()
    guide = f"The copula model fits in all {count:,} comparisons with the data."
    if misses := checks["alarm"].sum():
        guide = f"The copula model misses the data in {misses} of {count:,} comparisons."
    guide += (
        " A miss is a gap that is not negligible, and that chance does not explain, allowing for "
        "the number of comparisons. Each row is predicted by a fit that has not seen it. A tenth "
        "of the rows should lie above a 90% quantile, or fewer where that quantile is zero."
    )
    if sample.columns.weights:
        guide += " All shares and means here are weighted."
    if sample.censored is not None:
        guide += " A censored outcome counts as a draw above its limit from the model."
    page.section("Does the model fit?", guide)
    page.table(tables.check_table(checks[checks["covariate"] == ALL], "All rows"))
    caption = "Observed and fitted values along each covariate."
    if sample.X.shape[1] > MOST_CHECKED:
        caption += f" These are {MOST_CHECKED} of them."
    page.figure("checks", figures["checks"], caption)
    if len(checks) <= _MOST_CHECKS:
        table = tables.check_table(checks[checks["covariate"] != ALL], "The comparisons in numbers")
        page.table(table, folded=True)


def _effects(page: Page, result: Analysis, report_data: ReportData, figures: Figures) -> None:
    """Add the section on the covariates' effects, and a section on any subgroups' effects."""
    if result.effects is None or result.effects.empty:
        return
    page.section(
        "Effects",
        "An effect is the change in the copula model's prediction when one covariate is changed "
        "and the others stay as they are, averaged over the rows. A number goes from its lower to "
        "its upper quartile, or further if those are equal, and a category is compared with the "
        "commonest; --contrast chooses other values. P(Y > 0) is the chance of a positive outcome. "
        "A 90% quantile is the value that nine in ten outcomes stay at or below.",
    )
    if corrected := tables.corrected_effects(result.effects):
        page.text(
            f"Effects on {listed(corrected.values())} are corrected by the model's residuals, "
            "which removes most of the bias that smoothing leaves. So they can differ from the "
            "curves below. The other effects are the model's own, and may be shrunk toward zero."
        )
    caption = "The effects, with 95% intervals." if report_data.refits else "The effects."
    page.figure("effects", figures["effects"], caption)
    page.table(report_data.effect_table)
    caption = "Importance: how much the error on held-out rows rises when a covariate is shuffled."
    page.figure("importance", figures["importance"], caption)
    if report_data.subgroup_table:
        by = report_data.sample.columns.by
        page.section(
            f"Effects by {by}",
            f"Each effect is averaged over the rows that have one value of {by}. All come from the "
            "same fit to all rows. The correction differs between the subgroups, so they need "
            f"not average exactly to the overall effect. If {by} is a treatment, then its effect "
            "in the treated rows is known as the effect on the treated.",
        )
        caption = f"The effects within each value of {by}."
        page.figure("subgroup_effects", figures["subgroup_effects"], caption)
        page.table(report_data.subgroup_table)


def _models(page: Page, result: Analysis, report_data: ReportData, figures: Figures) -> None:
    """Add the section that compares the models by their cross-validated losses."""
    sample = report_data.sample
    assert result.comparison is not None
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
    if sample.groups is not None and sample.clusters is not None:
        guide += " Clusters are held out whole, so groups within them have no history here."
    elif sample.groups is not None:
        guide += " The copula model knows a row's group from its rows in the other folds."
    page.section("Which model", guide)
    page.table(tables.comparison_table(result.comparison, names))
    losses = result.comparison.set_index("model")
    copula_loss = losses.loc["copula"]
    for model, covariates in disagreements(result.curves):
        text = (
            f"{names[model]} gives other curves than the copula model along {listed(covariates)}."
        )
        is_better = losses.loc[model, "gap"] == 0 and copula_loss["gap"] > 2 * copula_loss["gap_se"]
        if is_better:
            text += " It also predicts better, so treat the copula model's curves with caution."
        page.text(text, warning=is_better)
    page.table(tables.score_table(result.scores, names), folded=True)
    caption = "Points near the line mean that predicted chances come true as often as stated."
    page.figure("calibration", figures["calibration"], caption)


def _curves(page: Page, result: Analysis, report_data: ReportData, figures: Figures) -> None:
    """Add the section with a figure of curves for each covariate, the most important first."""
    guide = (
        "Each figure moves one covariate. Where bands are wide or the grey bars low, the data say "
        "little."
    )
    if report_data.sample.groups is not None:
        guide += " They are for a group with no history."
    page.section("The curves", guide)
    assert result.importance is not None
    rank = result.importance.rank(ascending=False, method="first")
    numbered = enumerate(report_data.profiles, start=1)
    for number, profile in sorted(numbered, key=lambda pair: rank[pair[1].name]):
        plain_name = re.sub(r"[^A-Za-z0-9]+", "_", profile.name)[:40].strip("_")
        stem = f"{number}_{plain_name}".rstrip("_")
        caption = f"Against {profile.name}."
        note = report_data.curve_note(profile)
        if len(note) > 200:  # The figure truncates a long note, so the caption gives it in full.
            caption += f" {note}"
        draw = figures[f"along {profile.name}"]
        page.figure(stem, draw, caption, folded=rank[profile.name] > _MOST_UNFOLDED)


def _methods(result: Analysis, report_data: ReportData) -> str:
    """Return a paragraph that describes the analysis, for the methods section of a paper."""
    columns = report_data.sample.columns
    model = result.models["copula"]
    families = {
        part: listed(np.atleast_1d(getattr(model, part))) for part in ("occurrence", "magnitude")
    }
    pure = [part for part in families if model_name(model, part) != DEFAULT]
    parts = [f"The {part} copula was {families[part]}." for part in pure]
    if len(parts) < 2:
        subject = "The other part" if parts else "Each part"
        parts.append(
            f"{subject} was a vine of averaged copulas with "
            "penalised corrections, which are sqcopula's additions to the published model."
        )
    levels = listed(map(percent, result.scores["tau"]))
    sentences = [
        f"We modelled the {levels} quantiles and the mean of {columns.outcome} in {result.rows:,} "
        f"complete rows, given {listed(columns.covariates)}, by two-part copula regression (Lyu, "
        "Belalia and Hussein). One part is whether the outcome is positive, and one its size.",
        *parts,
    ]
    if columns.weights:
        sentences.append(f"Rows were weighted by {columns.weights}.")
    if columns.censored:
        sentences.append(f"Outcomes flagged by {columns.censored} were right-censored.")
    if columns.group:
        sentences.append(f"Rows with the same {columns.group} shared a random effect.")
    sentences.append("Effects are average differences of predictions.")
    assert result.effects is not None
    corrected = tables.corrected_effects(result.effects)
    if corrected:
        sentences.append(
            f"Those on {listed(corrected.values())} were corrected by one Newton step of an "
            "unpenalised regression of the residuals, which is a doubly robust estimator."
        )
    if report_data.refits:
        intervals = "Intervals"
        if corrected:
            sentences.append(
                "Their intervals use jackknife standard errors, with model-based lower bounds."
            )
            intervals = "Other intervals"
        unit = columns.cluster or columns.group
        halved = f"values of {unit}" if unit else "rows"
        sentences.append(
            f"{intervals} come from half-sampling: {report_data.refits} refits to random halves of "
            f"the {halved}."
        )
    sentences.append(
        "The fit was checked by five-fold cross-validation, with Bonferroni's correction."
    )
    return " ".join(sentences)
