"""The `Component` class, which specifies a design, an estimator or a measure by import path."""

import hashlib
import inspect
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from hydra.utils import instantiate

from sqcopula.errors import InputError, describe
from sqcopula.study.plugins import code, notebook
from sqcopula.study.settings.hydra_internals import locate
from sqcopula.study.settings.shipped import shipped

TEXTS = ("label", "description")
FILE_DESIGN = "sqcopula.study.FileDesign"
SECONDS = "sqcopula.study.results.measures.seconds"
R_ESTIMATOR = "sqcopula.study.REstimator"
# These built-in classes read a user's file, and so count as plug-ins. Each class maps to the name
# of the argument that holds the file's path.
_FILE_ARGUMENTS = {FILE_DESIGN: "path", R_ESTIMATOR: "script"}
_YES_OR_NO = ("yes", "no", "y", "n", "on", "off", "true", "false")


@dataclass(frozen=True, kw_only=True)
class Component:
    """The specification of a design, an estimator or a measure, from which any worker can build it.

    Parameters
    ----------
    name : str
        The name that identifies the component in the results.
    target : str or None
        The import path of a class or function. None selects the estimator called ``name`` in
        ``configs/estimators``, such as ``proposed``.
    arguments : mapping
        Keyword arguments for the target: numbers, text, and lists or mappings of them. As in
        ``hydra.utils.instantiate``, a nested mapping with a ``_target_`` is instantiated first.
        Hydra's special keys ``_args_``, ``_partial_`` and ``_convert_`` are supported, and
        ``_convert_`` defaults to ``all``.
    folder : str or None
        A folder that is searched for the target's module, and for its script or data file.
    label, description : str or None
        The component's display name in tables and figures, and its description in the report.
    """

    name: str
    target: str | None = None
    arguments: Mapping[str, Any] = field(default_factory=dict)
    folder: str | None = None
    label: str | None = None
    description: str | None = None

    @cached_property
    def plug_ins(self) -> list[str]:
        """The component's import paths that lie outside sqcopula, including nested targets."""
        targets = _targets({"_target_": self.target, **self.arguments})
        return sorted({target for target in targets if target.partition(".")[0] != "sqcopula"})

    @cached_property
    def modules(self) -> list[str]:
        """The names of the top-level modules of the import paths in `plug_ins`."""
        return sorted({target.partition(".")[0] for target in self.plug_ins})

    @cached_property
    def is_plug_in(self) -> bool:
        """Whether the component runs code from outside this package, or reads a user's file."""
        return bool(self.plug_ins) or self.target in _FILE_ARGUMENTS

    @cached_property
    def texts(self) -> dict[str, Any]:
        """The component's ``label`` and ``description`` as a dict, omitting any that is None."""
        return {key: getattr(self, key) for key in TEXTS if getattr(self, key) is not None}

    @property
    def file(self) -> Path | None:
        """The path of the component's R script or data file, or None if it has neither.

        A relative path is looked up in ``folder`` first, and then in the working directory.
        """
        name = self.arguments.get(_FILE_ARGUMENTS.get(str(self.target), ""))
        if name is None:
            return None
        return find_file(str(name), Path(self.folder or "."))

    def taken_texts(self) -> dict[str, Any]:
        """Return the entries of `texts` for which the target has a parameter of the same name."""
        parameters = inspect.signature(self.load()).parameters if self.texts else {}
        return {key: text for key, text in self.texts.items() if key in parameters}

    def load(self) -> Callable[..., Any]:
        """Import and return the target, after importing any targets nested in the arguments.

        A boolean argument that is given as a string, such as "no", raises an InputError.
        """
        for path in self.plug_ins:
            self._import(path)
        target = self._import(str(self.target))
        for key, value in self.arguments.items():
            if isinstance(value, str) and value.lower() in _YES_OR_NO and _is_flag(target, key):
                raise InputError(
                    f"{key}={value} of {self.name} is text, which counts as true. Write true or "
                    "false."
                )
        return target

    def build(self, **arguments: Any) -> Any:
        """Call the target with the given keyword arguments, and return the object it builds."""
        return self.call(arguments, {})

    def call(self, arguments: Mapping[str, Any], objects: Mapping[str, Any]) -> Any:
        """Call the target with ``arguments`` and ``objects`` as keywords, and return the result.

        Hydra processes ``arguments``, and instantiates any nested ``_target_``. The values in
        ``objects`` reach the target unchanged.
        """
        self._enter_folder()
        arguments = {**arguments, **self.taken_texts()}
        if self.file:
            arguments[_FILE_ARGUMENTS[str(self.target)]] = str(self.file)
        try:
            # Plain arguments bypass Hydra's instantiate, which takes longer than a small fit.
            if _is_plain(arguments):
                copies = {key: _copy(value) for key, value in arguments.items()}
                return locate(str(self.target))(**copies, **objects)
            config = {"_convert_": "all", **arguments, "_target_": self.target}
            if objects:
                return instantiate(config, _partial_=True)(**objects)
            return instantiate(config)
        except Exception as error:
            cause = _cause(error)
            if isinstance(cause, InputError):
                raise cause from None
            raise InputError(
                f"{self.name} cannot be built ({describe(cause)}). Check its settings."
            ) from cause

    def digest(self) -> str:
        """Hash the component's script or data file. If it has neither, hash its plug-ins' code."""
        if self.file and self.file.is_file():
            with self.file.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:16]
        digests = []
        for target in self.plug_ins:
            if notebook.is_unimportable(target, self.folder):
                digests.append(notebook.digest(target))
            else:
                digests.append(code.module_digest(target.partition(".")[0], self.folder))
        return " ".join(digests)

    def _enter_folder(self) -> None:
        if self.folder and self.folder not in sys.path and self.is_plug_in:
            sys.path.insert(0, self.folder)

    def _import(self, target: str) -> Callable[..., Any]:
        self._enter_folder()
        name = target.partition(".")[0]
        if self.folder and Path(self.folder, f"{name}.py").is_file() and name in sys.modules:
            loaded = Path(getattr(sys.modules[name], "__file__", None) or "/").resolve()
            if loaded != Path(self.folder, f"{name}.py").resolve():
                raise InputError(
                    f"{name} in {self.folder} is hidden by another module of that name: rename it."
                )
        try:
            return locate(target)
        except Exception as error:
            raise InputError(
                f"_target_={target} of {self.name} cannot be imported ({describe(_cause(error))}). "
                "Give module.Class, with the module installed or in the folder of --config-dir."
            ) from error


def shipped_estimator(name: str) -> Component | None:
    """Return the estimator in the shipped ``estimators/NAME.yaml``, or None if there is none."""
    arguments = dict(shipped("estimators", name).get(f"estimators.{name}", {}))
    target = arguments.pop("_target_", None)
    if target is None:
        return None
    return Component(name=name, target=target, arguments=arguments)


def cell_setting(argument: object) -> str | None:
    """Return NAME if the argument is the placeholder ``${cell:NAME}``, and otherwise None."""
    reference = isinstance(argument, str) and re.fullmatch(r"\$\{cell:(\w+)\}", argument)
    return reference[1] if reference else None


def _targets(node: object) -> Iterator[str]:
    if isinstance(node, Mapping):
        if node.get("_target_") is not None:
            yield str(node["_target_"])
        node = list(node.values())
    if isinstance(node, list | tuple):
        for inner in node:
            yield from _targets(inner)


def _is_plain(node: object) -> bool:
    """Tell whether ``node`` is plain data, which Hydra would pass to the target unchanged."""
    if isinstance(node, dict):
        return all(str(key)[:1] != "_" and _is_plain(inner) for key, inner in node.items())
    if isinstance(node, list):
        return all(map(_is_plain, node))
    if isinstance(node, str):
        return "${" not in node and node != "???"
    return node is None or isinstance(node, int | float)


def _copy(argument: object) -> object:
    return deepcopy(argument) if isinstance(argument, list | dict) else argument


def _is_flag(target: Callable[..., object], key: str) -> bool:
    try:
        parameter = inspect.signature(target).parameters[key]
    except (KeyError, TypeError, ValueError):  # A compiled class may have no signature.
        return False
    return isinstance(parameter.default, bool) or parameter.annotation in (bool, "bool")


def _cause(error: BaseException) -> BaseException:
    """Return the original exception inside any chain of Hydra errors and ImportErrors."""
    wrapped = type(error).__module__.startswith("hydra") or isinstance(error, ImportError)
    return _cause(error.__cause__) if wrapped and error.__cause__ else error


def find_file(name: str, folder: Path) -> Path:
    """Resolve ``name`` in ``folder`` if it exists there, and otherwise in the working directory."""
    path = Path(name).expanduser()
    return folder / path if (folder / path).exists() else path
