"""The entry point of the command line, which parses options and prints errors as short messages."""

import argparse
import os
import shlex
import sys
import warnings
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

from sqcopula.core import __version__
from sqcopula.core.exports import load
from sqcopula.core.signals import ended_like_ctrl_c
from sqcopula.core.streams import make_streams_tolerant
from sqcopula.errors import InputError, say

_SETTINGS = """\
settings (KEY=VALUE, in Hydra's syntax):
  study          the name of study/NAME.yaml in --config-dir, or paper
  dgp            gc, gf, cf, ll1, ll2, linear, censored, panel, file, ...; dgp.path, ...
  n, p0          rows in a sample, and the share of zeros
  fit            design, gc, gf, cf, fc, aic; or fit.occurrence and fit.magnitude
  protocol       published, described; protocol.bandwidth, protocol.pairing, ...
  estimators     a list of proposed, zilqr, linear, default and your plug-ins
  measures       a list of pinball, calibration, bias, bands, effect, parameters, families,
                 seconds and your plug-ins
  levels, delta, grid.lower, grid.upper, grid.points, grid.weights
  replications, seed, n_jobs, timeout, output_dir
  table_columns  a swept setting to spread over the tables' columns; relative_to, an estimator
  printed        a file of published scores to compare with; printed_scale, ...
  backend        local, dask, slurm; backend.address, backend.queue, backend.jobs, ...

examples:
"""
# These argparse settings define an option that takes one or more values and may be repeated.
_LIST: dict[str, Any] = {"nargs": "+", "default": [], "action": "extend"}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the ``sqcopula`` command, and return its exit code.

    Parameters
    ----------
    arguments : sequence of str, optional
        The command-line arguments. The default is ``sys.argv[1:]``.

    Returns
    -------
    int
        0 for success, 1 for a failed comparison or run, 2 for bad input, 130 after Ctrl-C.
    """
    make_streams_tolerant()
    parser = _parser()
    options, rest = parser.parse_known_args(arguments)
    if rest and (not hasattr(options, "settings") or any(a.startswith("-") for a in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    # argparse stops collecting KEY=VALUE settings at the first flag, and leaves any later settings
    # unparsed in `rest`.
    if rest:
        options.settings += rest
    options.line = shlex.join(["sqcopula", *(sys.argv[1:] if arguments is None else arguments)])
    try:
        with warnings.catch_warnings(), ended_like_ctrl_c():
            say_once = cache(partial(_say, "warning"))
            warnings.showwarning = lambda message, *_, **__: say_once(str(message))
            return _dispatch(options)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, OSError) as error:
        if getattr(options, "replay", None) is not None and not isinstance(error, InputError):
            raise
        _say("error", error)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        if hasattr(options, "settings"):
            _say("interrupted", "Run the same command to resume.")
        else:
            _say("interrupted", "Nothing was written.")
        return 130


def _dispatch(options: argparse.Namespace) -> int:
    """Import only the module that implements the chosen command, and run the command."""
    is_analysis = options.command in ("analyze", "predict")
    module_name = "sqcopula.cli.analyze" if is_analysis else "sqcopula.cli.study"
    load(module_name)
    command = getattr(sys.modules[module_name], options.command)
    return command(options)


def _say(kind: str, message: object) -> None:
    say(f"{kind}: {message}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sqcopula", description="Quantile regression for outcomes with many exact zeros."
    )
    parser.add_argument("--version", action="version", version=f"sqcopula {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, epilog: str = "") -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )

    tables = command(
        "tables",
        "run the paper's simulation study and write its tables",
        f"{_SETTINGS}  sqcopula tables seed=7 replications=100 protocol=published output_dir=DIR",
    )
    simulate = command(
        "simulate",
        "run one cell of a study, or with -m a sweep",
        f"{_SETTINGS}  sqcopula simulate dgp=gc n=200 p0=0.2 fit=fc output_dir=DIR\n"
        "  sqcopula simulate -m dgp=gc,gf,cf n=100,400 output_dir=DIR",
    )
    simulate.add_argument("-m", "--multirun", action="store_true", help="sweep over KEY=A,B,...")
    simulate.add_argument(
        "--replay", type=int, metavar="INDEX", help="run this one replication, with tracebacks"
    )
    for study in (tables, simulate):
        study.add_argument("settings", nargs="*", metavar="KEY=VALUE", help="see below")
        study.add_argument("--config-dir", "-cd", metavar="DIR", help="plug-ins and studies")
        study.add_argument("--cfg", "-c", choices=["job"], help="print the settings; run nothing")
        # Hydra's flag --resolve is accepted but ignored, since --cfg always prints resolved values.
        study.add_argument("--resolve", action="store_true", help=argparse.SUPPRESS)
        study.add_argument("--retry-failed", action="store_true", help="rerun the fits that failed")
        study.add_argument("--fresh", action="store_true", help="reuse no stored fit")

    report = command("report", "write a study's figures and its HTML page")
    report.add_argument("folder", metavar="DIR", help="the study's output_dir")
    report.add_argument("--cell", metavar="FINGERPRINT", help="draw this cell of summary.csv")

    compare = command("compare", "exit with 1 if the numbers of two runs differ")
    compare.add_argument("old", metavar="OLD", help="a study's folder, or its summary.csv")
    compare.add_argument(
        "new",
        metavar="NEW",
        help="the run to check; if both are folders, contrasts are compared too",
    )
    compare.add_argument("--tolerance", type=float, help="relative change allowed (default: 1e-4)")
    compare.add_argument(
        "--monte-carlo", action="store_true", help="allow differences within Monte Carlo error"
    )
    compare.add_argument(
        "--allow-new", action="store_true", help="allow rows and measures that only NEW has"
    )
    compare.add_argument(
        "--ignore",
        action="append",
        default=[],
        metavar="COLUMN",
        help="leave out a measure, such as a run time; may be repeated",
    )
    compare.add_argument(
        "--paper", action="store_true", help="also fail if NEW does not match the paper's tables"
    )

    _analyze_options(
        command(
            "analyze",
            "fit three quantile models to a data file and write a report",
            "example:\n  sqcopula analyze claims.xlsx --outcome paid --covariates age region",
        )
    )

    predict = command(
        "predict",
        "predict the rows of a file with the model of an earlier analysis",
        "The folder holds a pickle, which can run any code: use only folders that you trust.",
    )
    predict.add_argument("folder", metavar="FOLDER", help="the --output of sqcopula analyze")
    predict.add_argument("file", metavar="FILE", help="new rows, which need only the covariates")
    predict.add_argument("--output", required=True, metavar="FILE", help="the CSV file to write")
    _file_options(predict)
    return parser


def _analyze_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="text, Excel, ods, Parquet, Stata, SPSS or SAS"
    )
    add = parser.add_argument_group("columns").add_argument
    add("--outcome", required=True, metavar="Y", help="the column to model (zero or positive)")
    add("--covariates", required=True, nargs="+", metavar="X", help="numbers, dates or categories")
    add("--categorical", **_LIST, metavar="X", help="covariates to treat as categories")
    add("--weights", metavar="W", help="sampling weights")
    add("--cluster", metavar="ID", help="resample and cross-validate whole clusters")
    add("--censored", metavar="COLUMN", help="flags the outcomes that are right-censored")
    add("--group", metavar="ID", help="learn from the history of each patient, policy, ...")

    add = parser.add_argument_group("analysis").add_argument
    add(
        "--levels",
        nargs="+",
        type=float,
        default=[0.5, 0.7, 0.9],
        metavar="TAU",
        help="quantile levels (default: 0.5 0.7 0.9)",
    )
    for part in ("occurrence", "magnitude"):
        about = f"copula families for the {part} part (default: auto)"
        add(f"--{part}", nargs="+", default=["auto"], metavar="FAMILY", help=about)
    add("--at", **_LIST, metavar="NAME=VALUE", help="a covariate's fixed value in the curves")
    add("--contrast", **_LIST, metavar="NAME=FROM,TO", help="the values that an effect compares")
    add("--by", metavar="COLUMN", help="also give the effects within each value of this covariate")
    add("--predict", metavar="FILE", help="write predictions.csv for the rows of this file")
    add("--bootstrap", type=int, metavar="B", help="refits for intervals (default: 40; 0: none)")
    add("--seed", type=int, default=1, help="for the folds and the refits (default: 1)")
    add(
        "--workers",
        type=int,
        default=-1,
        metavar="N",
        help="processes (default: one for each core)",
    )
    add(
        "--output",
        default="outputs/analysis",
        metavar="DIR",
        help="the folder to write (default: outputs/analysis)",
    )
    _file_options(parser)


def _file_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file, where it is ambiguous").add_argument
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--delimiter", metavar="CHAR", help="the column separator, or the word tab or space")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--sheet", metavar="NAME", help="the worksheet of a workbook")
    add("--date-order", choices=["dmy", "mdy"], help="how to read 01/02/2024")
    add("--missing", **_LIST, metavar="[COLUMN=]WORD", help="more ways to write 'missing'")
    add("--zero", **_LIST, metavar="[COLUMN=]WORD", help="more ways to write 0, such as T")
    add("--keep", **_LIST, metavar="[COLUMN=]WORD", help="words such as NA that are not missing")
    add(
        "--first-year",
        type=int,
        metavar="YEAR",
        help="the earliest year that two digits can mean (default: 1930)",
    )
    add("--blank-as-zero", action="store_true", help="read a missing outcome as 0")
