"""All that is taken from Hydra's private modules, which an upgrade may move."""

from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import _locate, create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.hydra_config import HydraConfig
from omegaconf import OmegaConf
from omegaconf.errors import UnsupportedInterpolationType

INTERPOLATIONS = "${KEY}, ${oc.env:NAME}, ${now:FORMAT} or ${hydra:runtime.cwd}"


def register_hydra_resolvers() -> None:
    """Provide the date and the working directory, which Hydra provides only within its own apps."""

    def hydra(key: str) -> str:
        if key != "runtime.cwd":
            raise UnsupportedInterpolationType(key)
        return str(Path.cwd())

    if not HydraConfig.initialized():
        now = datetime.now()  # Once, so that all cells of a sweep get the same time.
        OmegaConf.register_new_resolver("hydra", hydra, replace=True)
        OmegaConf.register_new_resolver("now", lambda form: now.strftime(form), replace=True)


def locate(target: str) -> Any:
    """Import a class or function. Hydra's public ``get_object`` would also log any error."""
    return _locate_ours(target) if target.startswith("sqcopula.") else _locate(target)


_locate_ours = cache(_locate)  # A user's class may be defined again; ours stay.


def config_loader(shipped: Path, user: Path | None) -> ConfigLoaderImpl:
    """Return a loader that searches the user's folder and then ours.

    The public compose API is global, so it fails inside a running Hydra app, and it searches the
    primary folder before the user's.
    """
    search = create_config_search_path(f"file://{shipped}")
    if user is not None:
        search.prepend("user", f"file://{user}", SearchPathQuery(provider="main"))
    return ConfigLoaderImpl(search)
