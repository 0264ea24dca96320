"""All imports of Hydra's private modules, kept in one file because an upgrade may break them."""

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
    """Register ``${now:FORMAT}`` and ``${hydra:runtime.cwd}`` for use outside a Hydra app."""

    def hydra(key: str) -> str:
        if key != "runtime.cwd":
            raise UnsupportedInterpolationType(key)
        return str(Path.cwd())

    if not HydraConfig.initialized():
        # The clock is read once, so that all cells of a sweep get the same time.
        now = datetime.now()
        OmegaConf.register_new_resolver("hydra", hydra, replace=True)
        OmegaConf.register_new_resolver("now", lambda form: now.strftime(form), replace=True)


def locate(target: str) -> Any:
    """Import a class or function by its dotted path.

    Hydra's public ``get_object`` is avoided because it logs each error as well as raising it.
    """
    return _locate_cached(target) if target.startswith("sqcopula.") else _locate(target)


# Only sqcopula's own targets are cached, because a user may redefine a class during a session.
_locate_cached = cache(_locate)


def config_loader(shipped: Path, user: Path | None) -> ConfigLoaderImpl:
    """Return a config loader that searches the folder ``user`` before the folder ``shipped``.

    Hydra's public compose API is unsuitable. It uses global state, so it fails inside a running
    Hydra app, and it would search the shipped folder first.
    """
    search = create_config_search_path(f"file://{shipped}")
    if user is not None:
        search.prepend("user", f"file://{user}", SearchPathQuery(provider="main"))
    return ConfigLoaderImpl(search)
