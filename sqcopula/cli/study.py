"""The commands that run, compare and report on studies."""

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

_MOST_LINES = 60


def tables(options: Namespace) -> int:
    """Run the paper's study."""
    asked = _plan(options)
    if options.cfg:
        return _show(asked)
    folder = Path(asked.output_dir or "results").expanduser()
    results = _run(asked, folder, options, paper_layout=True)
    summary = results.summary
    if (summary["protocol"] == "published").any():
        _print_verdict(summary)
    for paragraph in findings(View.of(results, asked.layout)):
        print(textwrap.fill(paragraph, 100))
    print(f"Wrote {folder / 'summary.csv'} and {folder / 'tables'}")
    match = closeness(summary) or closeness(summary, summary["protocol"].iloc[0])
    if match:
        print(f"{match} {settings_note(results.cells)}".strip())
    return _exit_code(results)


def simulate(options: Namespace) -> int:
    """Run one cell or a sweep, or replay one replication."""
    asked = _plan(options)
    if options.cfg:
        return _show(asked)
    folder = Path(asked.output_dir or "outputs/simulate").expanduser()
    if options.replay is not None:
        if len(asked.cells) > 1:
            raise InputError("--replay takes one cell: give each setting one value.")
        print(f"Wrote {replay(asked.cells[0], options.replay, folder)}")
        return 0
    results = _run(asked, folder, options, paper_layout=False)
    view = View.of(results, asked.layout)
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
    """Write a study's page and figures."""
    from sqcopula.study.results.report import write_report  # matplotlib is slow to load.

    print(f"Wrote {write_report(Path(options.folder), options.cell)}")
    return 0


def compare(options: Namespace) -> int:
    """Compare two runs, and on request the new one with print."""
    tolerance = TOLERANCE if options.tolerance is None else options.tolerance
    if tolerance:
        require_between("--tolerance", tolerance, 0)
    old = Run.read(Path(options.old))
    new = Run.read(Path(options.new))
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


def _show(asked: Plan) -> int:
    print(asked.yaml(), end="")
    return 0


def _run(asked: Plan, folder: Path, options: Namespace, *, paper_layout: bool) -> Results:
    run_study(
        asked.cells,
        output_dir=folder,
        n_jobs=asked.n_jobs,
        backend=asked.backend,
        timeout=asked.timeout,
        retry_failed=options.retry_failed,
        fresh=options.fresh,
        paper_layout=paper_layout,
        printed=asked.printed,
        printed_scale=asked.printed_scale,
        printed_replications=asked.printed_replications,
        table_columns=asked.layout.table_columns,
        relative_to=asked.layout.relative_to,
        progress=True,
        command=options.line,
    )
    results = read_results(folder)
    by_failures = results.summary.sort_values("failures")  # A fit may fail at one level alone.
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
        print(f"  See {folder / 'problems.csv'}; rerun one with simulate --replay INDEX.")
    if asked.printed:
        print(f"Against {asked.printed}: {agreement_sentence(read_comparison(folder))}")
        print(f"Wrote {folder / 'comparison.csv'}")
    return results


def _exit_code(results: Results) -> int:
    """Return 1, and say why, if every fit of an estimator or every value of a measure failed."""
    summary = results.summary
    counts = summary.groupby("estimator", sort=False)[["failures", "replications"]].sum()
    lost = counts.index[counts["failures"] == counts["replications"]]
    for name in lost:
        causes = results.problems.query("estimator == @name and kind == 'failure'")["cause"]
        print(f"Every fit of {name} failed, with {causes.iloc[0]}")
    lost_measures = [
        column.removesuffix(FAILURES)
        for column in count_columns(summary)
        if (summary[column] + summary["failures"] == summary["replications"]).all()
    ]
    for name in lost_measures:
        print(f"Every value of the measure {name} failed.")
    return 1 if len(lost) or lost_measures else 0


def _print_verdict(summary: pd.DataFrame) -> bool:
    lines = list(verdict(summary))
    print("The published protocol (a reconstruction) against print:")
    for text, met in lines:
        print(f"  {'ok  ' if met else 'MISS'} {text}")
    return all(met for _, met in lines)
