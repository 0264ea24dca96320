"""The commands that run, compare and report on studies."""

from argparse import Namespace
from pathlib import Path

import pandas as pd

from sqcopula.errors import InputError, require_between
from sqcopula.study import read_summary, run_study
from sqcopula.study.paper.printed import verdict
from sqcopula.study.results.compare import TOLERANCE, differences
from sqcopula.study.results.tables import score_table
from sqcopula.study.running.replay import replay
from sqcopula.study.settings.plan import Plan, plan

_MOST_LINES = 40


def tables(options: Namespace) -> int:
    """Run the paper's study."""
    asked = plan(options.settings, paper=True, config_dir=options.config_dir)
    folder = Path(asked.output_dir or "results")
    summary = _run(asked, folder, paper_layout=True)
    if (summary["protocol"] == "published").any():
        _print_verdict(summary)
    scores = summary.pivot_table("imse", ["protocol", "fingerprint", "tau"], "estimator")
    if {"proposed", "zilqr"} <= set(scores):
        for name, ratio in (scores["proposed"] / scores["zilqr"]).groupby("protocol"):
            print(f"Median of proposed IMSE / ZILQR IMSE under {name}: {ratio.median():.2f}")
    print(f"Wrote {folder / 'summary.csv'} and {folder / 'tables'}")
    return 0


def simulate(options: Namespace) -> int:
    """Run one cell or a sweep, or replay one replication."""
    asked = plan(options.settings, multirun=options.multirun, config_dir=options.config_dir)
    folder = Path(asked.output_dir or "outputs/simulate")
    if options.replay is not None:
        if len(asked.cells) > 1:
            raise InputError("--replay takes one cell: give each setting one value.")
        print(f"Wrote {replay(asked.cells[0], options.replay, folder)}")
        return 0
    table = score_table(_run(asked, folder, paper_layout=False), "Integrated errors", errors=True)
    if len(table.rows) <= _MOST_LINES:
        print(table.plain())
    print(f"Wrote {folder / 'summary.csv'} and {folder / 'table.md'}")
    return 0


def report(options: Namespace) -> int:
    """Write a study's page and figures."""
    from sqcopula.study.results.report import write_report  # matplotlib is slow to load.

    print(f"Wrote {write_report(Path(options.folder), options.cell)}")
    return 0


def compare(options: Namespace) -> int:
    """Compare two summaries, and on request the new one with print."""
    tolerance = TOLERANCE if options.tolerance is None else options.tolerance
    if tolerance:
        require_between("--tolerance", tolerance, 0)
    old, new = read_summary(options.old), read_summary(options.new)
    moved = list(differences(old, new, tolerance))
    print(
        *moved,
        f"Rows that differ: {len(moved)}." if moved else f"All {len(new)} rows agree.",
        sep="\n",
    )
    matches = not options.paper or _print_verdict(new)
    return int(bool(moved) or not matches)


def _run(asked: Plan, folder: Path, *, paper_layout: bool) -> pd.DataFrame:
    summary = run_study(
        asked.cells,
        output_dir=folder,
        n_jobs=asked.n_jobs,
        backend=asked.backend,
        paper_layout=paper_layout,
        progress=True,
    )
    fits = summary.drop_duplicates(["fingerprint", "estimator"])
    cells = summary.drop_duplicates("fingerprint")
    print(
        f"Cells: {len(cells):,}. Replications: {cells['replications'].sum():,}. "
        f"Failed fits: {fits['failures'].sum():,}. Fits with warnings: {fits['warnings'].sum():,}."
    )
    if fits[["failures", "warnings"]].any(axis=None):
        problems = pd.read_csv(folder / "problems.csv")
        counts = problems.groupby(["kind", "estimator", "cause"])["count"].sum()
        for (kind, name, cause), count in (
            counts.groupby("kind", group_keys=False).nlargest(5).items()
        ):
            print(f"  {count:,} x {kind} of {name}: {cause}")
        print(f"  See {folder / 'problems.csv'}; rerun one with simulate --replay INDEX.")
    return summary


def _print_verdict(summary: pd.DataFrame) -> bool:
    lines = list(verdict(summary))
    print("IMSE under the published protocol (a reconstruction), against print:")
    for text, met in lines:
        print(f"  {'ok  ' if met else 'MISS'} {text}")
    return all(met for _, met in lines)
