"""Designs, estimators and measures, named by import path."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from hydra._internal.utils import _locate
from hydra.utils import instantiate

from sqcopula.errors import InputError, describe
from sqcopula.study.settings import code


@dataclass(frozen=True, kw_only=True)
class Component:
    """A design, an estimator or a measure, described so that any worker can build it.

    Parameters
    ----------
    name : str
        Its label in results.
    target : str or None
        The import path of a class or function. None for ``proposed`` and ``zilqr``, which are set
        up from the cell's other settings.
    arguments : mapping
        Keyword arguments for the target: numbers, text, and lists or mappings of them. As in
        ``hydra.utils.instantiate``, a mapping with a ``_target_`` is built first, and ``_args_``,
        ``_partial_`` and ``_convert_`` apply. ``_convert_`` is ``all`` unless it is given.
    folder : str or None
        A folder to import the target from.
    """

    name: str
    target: str | None = None
    arguments: Mapping[str, Any] = field(default_factory=dict)
    folder: str | None = None

    @property
    def is_plug_in(self) -> bool:
        """Whether it runs code from outside this package."""
        return bool(self._modules())

    def load(self) -> Any:
        """Import the target."""
        self.digest()
        with self._importing(str(self.target)):
            return _locate(str(self.target))  # get_object would log the error as well.

    def build(self, **arguments: Any) -> Any:
        """Call the target with these arguments."""
        if self.is_plug_in:
            code.enter(self.folder)
        try:
            if _is_plain(arguments):  # Hydra would take longer than a small fit.
                return _locate(str(self.target))(**deepcopy(arguments))
            return instantiate({"_convert_": "all", **arguments, "_target_": self.target})
        except Exception as error:
            cause = _cause(error)
            if isinstance(cause, InputError):
                raise cause from None
            raise InputError(
                f"{self.name} cannot be built ({describe(cause)}). Check its settings."
            ) from cause

    def digest(self) -> str:
        """Import the plug-ins that this needs, and return a digest of their code."""
        for module, target in self._modules().items():
            with self._importing(target):
                code.load_module(module, self.folder)
        return " ".join(map(code.module_digest, self._modules()))

    def _modules(self) -> dict[str, str]:
        targets = _targets({"_target_": self.target, **self.arguments})
        modules = {target.partition(".")[0]: target for target in targets}
        return {module: modules[module] for module in sorted(modules) if module != "sqcopula"}

    @contextmanager
    def _importing(self, target: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"_target_={target} of {self.name} cannot be imported ({describe(_cause(error))}). "
                "Give module.Class, with the module installed or in the folder of --config-dir."
            ) from error


def _targets(node: Any) -> Iterator[str]:
    if isinstance(node, Mapping):
        if node.get("_target_") is not None:
            yield str(node["_target_"])
        node = list(node.values())
    if isinstance(node, list | tuple):
        for inner in node:
            yield from _targets(inner)


def _is_plain(node: Any) -> bool:
    """Tell whether Hydra would pass these arguments on as they are."""
    if isinstance(node, dict):
        return all(str(key)[:1] != "_" and _is_plain(inner) for key, inner in node.items())
    if isinstance(node, list):
        return all(map(_is_plain, node))
    if isinstance(node, str):
        return "${" not in node and node != "???"
    return node is None or isinstance(node, int | float)


def _cause(error: BaseException) -> BaseException:
    """Return the error that Hydra wrapped."""
    wrapped = type(error).__module__.startswith("hydra") or isinstance(error, ImportError)
    return _cause(error.__cause__) if wrapped and error.__cause__ else error
