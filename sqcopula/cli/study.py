"""The commands that run, compare and report on simulation studies."""

import textwrap
from argparse import Namespace
from pathlib import Path

import pandas as pd

from sqcopula.errors import InputError, require_between
from sqcopula.study.plan import Plan, plan
from sqcopula.study.results.beside_print import agreement_sentence
from sqcopula.study.results.compare import TOLERANCE, Allowance, compare_runs
from sqcopula.study.results.description import settings_note
from sqcopula.study.results.findings import findings, precision
from sqcopula.study.results.manuscript import own_tables
from sqcopula.study.results.paper.match import closeness, verdict
from sqcopula.study.results.runs import Run, changed_inputs
from sqcopula.study.results.summary import (
    FAILURES,
    Results,
    count_columns,
    merged_warnings,
    read_comparison,
    read_results,
)
from sqcopula.study.results.view import View, failure_counts
from sqcopula.study.runner import run_study
from sqcopula.study.running.replay import replay

# `sqcopula simulate` prints a table to the terminal only if the table has at most this many rows.
_MOST_LINES = 60


def tables(options: Namespace) -> int:
    """Run the paper's simulation study, write its tables and print the main findings."""
    study_plan = _plan(options)
    if options.cfg:
        return _show(study_plan)
    folder = Path(study_plan.output_dir or "results").expanduser()
    results = _run(study_plan, folder, options, paper_layout=True)
    summary = results.summary
    if (summary["protocol"] == "published").any():
        _print_verdict(summary)
    for paragraph in findings(View.of(results, study_plan.layout)):
        print(textwrap.fill(paragraph, 100))
    print(f"Wrote {folder / 'summary.csv'} and {folder / 'tables'}")
    match = closeness(summary) or closeness(summary, summary["protocol"].iloc[0])
    if match:
        print(f"{match} {settings_note(results.cells)}".strip())
    return _exit_code(results)


def simulate(options: Namespace) -> int:
    """Run a simulation study, with either one combination of settings or a sweep over several.

    With ``--replay``, rerun a single replication instead.
    """
    study_plan = _plan(options)
    if options.cfg:
        return _show(study_plan)
    folder = Path(study_plan.output_dir or "outputs/simulate").expanduser()
    if options.replay is not None:
        if len(study_plan.cells) > 1:
            raise InputError("--replay takes one cell: give each setting one value.")
        print(f"Wrote {replay(study_plan.cells[0], options.replay, folder)}")
        return 0
    results = _run(study_plan, folder, options, paper_layout=False)
    view = View.of(results, study_plan.layout)
    for table in own_tables(view).values():
        if len(table.rows) <= _MOST_LINES:
            print(table.with_note(settings_note(results.cells)).plain())
    if line := precision(view):
        print(line)
    if view.failure_note:
        print(textwrap.fill(view.failure_note, 100))
    print(f"Wrote {folder / 'summary.csv'} and {folder / 'table.md'}")
    return _exit_code(results)


def report(options: Namespace) -> int:
    """Write the HTML report and the figures of a finished study."""
    from sqcopula.study.results.report import write_report  # matplotlib is slow to load.

    print(f"Wrote {write_report(Path(options.folder).expanduser(), options.cell)}")
    return 0


def compare(options: Namespace) -> int:
    """Compare the results of two runs, and return 1 if they differ.

    With ``--paper``, also return 1 if the new run does not match the paper's published tables.
    """
    tolerance = TOLERANCE if options.tolerance is None else options.tolerance
    if tolerance:
        require_between("--tolerance", tolerance, 0)
    old = Run.read(Path(options.old).expanduser())
    new = Run.read(Path(options.new).expanduser())
    allowed = Allowance(tolerance, options.monte_carlo, options.allow_new, options.ignore)
    comparison = compare_runs(old, new, allowed)
    for line in [*changed_inputs(old, new), *comparison.lines()]:
        print(line)
    matches = not options.paper or _print_verdict(new.results.summary)
    return 0 if matches and not comparison.differences else 1


def _plan(options: Namespace) -> Plan:
    paper = options.command == "tables"
    multirun = paper or options.multirun
    return plan(options.settings, paper=paper, multirun=multirun, config_dir=options.config_dir)


def _show(study_plan: Plan) -> int:
    print(study_plan.yaml(), end="")
    return 0


def _run(study_plan: Plan, folder: Path, options: Namespace, *, paper_layout: bool) -> Results:
    """Run a study, print its counts of failures and warnings, and return its results."""
    run_study(
        study_plan.cells,
        output_dir=folder,
        n_jobs=study_plan.n_jobs,
        backend=study_plan.backend,
        timeout=study_plan.timeout,
        retry_failed=options.retry_failed,
        fresh=options.fresh,
        paper_layout=paper_layout,
        printed=study_plan.printed,
        printed_scale=study_plan.printed_scale,
        printed_replications=study_plan.printed_replications,
        table_columns=study_plan.layout.table_columns,
        relative_to=study_plan.layout.relative_to,
        progress=True,
        command=options.line,
    )
    results = read_results(folder)
    # The number of failures can differ between quantile levels, so the largest number is reported.
    by_failures = results.summary.sort_values("failures")
    fits = by_failures.drop_duplicates(["fingerprint", "estimator"], keep="last")
    cells = fits.drop_duplicates("fingerprint")
    failed = f"Failed fits: {fits['failures'].sum():,}."
    if counts := count_columns(results.summary):
        failed += f" Failed measures: {failure_counts(results.summary)[counts].sum().sum():,}."
    print(
        f"Cells: {len(cells):,}. Replications: {cells['replications'].sum():,}. {failed} "
        f"Fits with warnings: {fits['warnings'].sum():,}."
    )
    if len(results.problems):
        problems = results.problems
        is_warning = problems["kind"] == "warning"
        merged = problems["cause"].map(merged_warnings(problems.loc[is_warning, "cause"]))
        problems = problems.assign(cause=problems["cause"].mask(is_warning, merged))
        by_cause = problems.groupby(["kind", "estimator", "cause"])["count"].sum()
        commonest = by_cause.groupby("kind", group_keys=False).nlargest(5)
        for (kind, name, cause), count in commonest.items():
            print(f"  {count:,} x {kind}, {name}: {cause}")
        print(f"  See {folder / 'problems.csv'}; rerun a replication with simulate --replay INDEX.")
    if study_plan.printed:
        print(f"Against {study_plan.printed}: {agreement_sentence(read_comparison(folder))}")
        print(f"Wrote {folder / 'comparison.csv'}")
    return results


def _exit_code(results: Results) -> int:
    """Return 1 if some estimator or measure failed in every replication, and otherwise 0.

    The name of each such estimator or measure is printed.
    """
    summary = results.summary
    counts = summary.groupby("estimator", sort=False)[["failures", "replications"]].sum()
    failed_estimators = counts.index[counts["failures"] == counts["replications"]]
    for name in failed_estimators:
        causes = results.problems.query("estimator == @name and kind == 'failure'")["cause"]
        print(f"Every fit of {name} failed, with {causes.iloc[0]}")
    failed_measures = [
        column.removesuffix(FAILURES)
        for column in count_columns(summary)
        if (summary[column] + summary["failures"] == summary["replications"]).all()
    ]
    for name in failed_measures:
        print(f"Every value of the measure {name} failed.")
    return 1 if len(failed_estimators) or failed_measures else 0


def _print_verdict(summary: pd.DataFrame) -> bool:
    """Print each criterion for matching the paper's tables, and return whether all are met."""
    lines = list(verdict(summary))
    print("The published protocol (a reconstruction) against print:")
    for text, met in lines:
        print(f"  {'ok  ' if met else 'MISS'} {text}")
    return all(met for _, met in lines)
