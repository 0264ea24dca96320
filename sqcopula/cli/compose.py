"""The first step of a study's commands: compose the settings, and start workers if they pay."""

from argparse import Namespace

from sqcopula.core.parallel import start_workers
from sqcopula.study.running.cost import is_small
from sqcopula.study.settings.compose import Config, compose


def prepare(options: Namespace) -> None:
    """Add ``composition`` to the options."""
    paper, work = options.command == "tables", []
    waiting = not options.cfg and getattr(options, "replay", None) is None

    def watch(config: Config) -> None:
        nonlocal waiting
        if waiting and config.get("backend", {}) == {"name": "local"}:
            work.append(_work(config))
            if not (waiting := is_small(work)):
                start_workers(config.get("n_jobs"), "sqcopula.study.running.runner")

    options.composition = compose(
        options.settings,
        paper=paper,
        multirun=paper or options.multirun,
        config_dir=options.config_dir,
        watch=watch,
    )


def _work(config: Config) -> tuple[int, int, bool]:
    count, n = (
        value if type(value := config.get(key)) is int else 0 for key in ("replications", "n")
    )
    built_in = config.get("estimators") in (
        {"proposed": {}, "zilqr": {}},
        {"proposed": {}},
        {"zilqr": {}},
    )
    return count, n, built_in and not config.get("measures")
