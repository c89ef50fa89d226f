"""Functions named in TOML, built in or in a user's file, with their parameters."""

from __future__ import annotations

import ast
import builtins
import functools
import inspect
import re
import sys
import traceback
import types
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mse.base.arrays import Array
from mse.base.errors import InputError, Place, suggest
from mse.base.fingerprints import fingerprint
from mse.settings.library import is_file
from mse.tables.text import read_text

_ARRAY_AS_NUMBER = re.compile("truth value of an array|arrays can be converted to Python scalars")
_ONE_FOR_EACH_REPLICATE = (
    "an array, which has a value for each replicate, is used as one number, as by `if`, `max` or `math.log`. Use "
    "np.where, np.maximum or np.log instead, or put @mse.each_replicate above the function"
)


class ByStock(dict[str, float]):
    """A parameter given as a table by stock. The function receives it as an array [stock, 1]."""

    @property
    def has_counts_or_lists(self) -> bool:
        """The array holds floats, so a function may not be able to use it in place of those."""
        return not all(isinstance(own, float) for own in self.values())


@dataclass(frozen=True)
class Source:
    """A function in a user's file. It carries the text, so that it runs on workers that cannot see the file."""

    path: Path
    name: str
    modules: tuple[tuple[str, str], ...]  # the name and text of the file, and of the files beside it that it imports
    data: str = ""  # a fingerprint of other files that the text names, so that a change to them is noticed

    def load(self) -> Callable[..., Any]:
        """Run the file, if it has not been run, and return the function."""
        module = _executed(self.path, self.modules, self.data, self.path.stem)
        function = getattr(module, self.name, None)
        if not callable(function):
            known = [name for name, value in vars(module).items() if isinstance(value, types.FunctionType)]
            raise InputError(self.path, "", f"there is no function '{self.name}'", suggest(self.name, known))
        return function


@dataclass(frozen=True)
class Plugin:
    """A function, the parameters that a TOML table gives it, and where that table is."""

    target: Callable[..., Any] | Source
    parameters: dict[str, Any]
    place: Place

    @property
    def function(self) -> Callable[..., Any]:
        return self.target.load() if isinstance(self.target, Source) else self.target

    @property
    def arguments(self) -> dict[str, Any]:
        """The function's defaults, with the table's parameters laid over them."""
        declared = inspect.signature(self.function).parameters.values()
        return {each.name: each.default for each in declared if each.default is not each.empty} | self.parameters

    def bind(self, stocks: Sequence[str]) -> Callable[..., Any]:
        """The function with its parameters filled in."""
        parameters = dict(self.parameters)
        for name, value in self.parameters.items():
            if isinstance(value, ByStock):
                parameters[name] = self._column(name, value, stocks)
        return functools.partial(self.function, **parameters)

    def explain(self, error: BaseException) -> str:
        """An error that the function raised, and its likely cause if a count or a list was given by stock."""
        description = describe_error(error)
        for name, value in self.parameters.items():
            if isinstance(value, ByStock) and value.has_counts_or_lists:
                return f"{description}. `{name}` is given by stock, and may need to be one value for all stocks"
        return description

    def _column(self, name: str, value: ByStock, stocks: Sequence[str]) -> Array:
        if set(value) != set(stocks):
            problem = f"`{name}` is given for {', '.join(value)}, but the stocks are {', '.join(stocks)}"
            unknown = [suggest(stock, stocks) for stock in value if stock not in stocks]
            raise self.place.error(problem, " ".join([*unknown[:1], "Give one number, or one for each stock."]))
        try:
            return np.array([[value[stock]] for stock in stocks], dtype=float)
        except (TypeError, ValueError):
            cure = "Give one value for all stocks."
            raise self.place.error(f"`{name}` is given by stock, and only numbers can be", cure) from None


class PluginFailure(Exception):
    """A plug-in raised an error or gave an impossible answer. It fails one model and procedure, not the run."""


def read_source(reference: str) -> Source:
    """The source of `file.py:function`."""
    file, _, name = reference.rpartition(":")
    path = Path(file)
    modules: dict[str, str] = {}
    strings: list[str] = []  # any of which may name a data file
    waiting = [path]
    while waiting:
        current = waiting.pop()
        modules[current.stem] = read_text(current)
        nodes = _syntax_nodes(modules[current.stem], current)
        strings += [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
        beside = [path.with_name(f"{imported}.py") for imported in sorted(_imports(nodes))]
        waiting += [other for other in beside if other.stem not in modules and other.is_file()]
    return Source(path, name, tuple(modules.items()), _data_fingerprint(strings, path.parent))


def _data_fingerprint(strings: list[str], folder: Path) -> str:
    """Of the names, sizes and times of the files that these strings name, in this folder or the working one."""
    candidates = [start / text for text in strings for start in (folder, Path.cwd())]
    stamps = [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in candidates if is_file(file)]
    return fingerprint(list(dict.fromkeys(stamps)))


def describe_error(error: BaseException) -> str:
    """The error, with the last line of the user's code that led to it."""
    description = f"{type(error).__name__}: {error}"
    if _ARRAY_AS_NUMBER.search(description):  # NumPy's own advice, any() or all(), would mix the replicates
        description = f"{type(error).__name__}: {_ONE_FOR_EACH_REPLICATE}"
    package = Path(__file__).parent.parent
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        file = Path(frame.filename)
        if "site-packages" not in frame.filename and not file.is_relative_to(package):
            return f"{description} ({file.name}, line {frame.lineno})"
    return description


def _syntax_nodes(text: str, path: Path) -> list[ast.AST]:
    try:
        return list(ast.walk(ast.parse(text)))
    except SyntaxError as error:
        problem = f"this is not valid Python ({error.msg})"
        raise InputError(path, f"line {error.lineno}", problem, "Correct it.") from None


def _imports(nodes: list[ast.AST]) -> set[str]:
    """The names of the modules that are imported."""
    plain = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    with_from = {node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module}
    return plain | with_from


def forget_modules() -> None:
    """Have the users' files run again when they are next used."""
    _executed.cache_clear()


@functools.lru_cache(maxsize=64)
def _executed(path: Path, modules: tuple[tuple[str, str], ...], data: str, name: str) -> types.ModuleType:
    """The module `name`, run from its text in `modules`. Its imports of the others come from their texts too.

    `data` is there only so that the module is run again when a data file has changed.
    """
    texts = dict(modules)

    def import_module(wanted: str, *args: Any, **kwargs: Any) -> types.ModuleType:
        if wanted in texts and wanted != name:
            return _executed(path, modules, data, wanted)
        return builtins.__import__(wanted, *args, **kwargs)

    file = path.with_name(f"{name}.py")
    module = types.ModuleType(f"mse_plugin_{name}")
    vars(module).update(__file__=str(file), __builtins__=vars(builtins) | {"__import__": import_module})
    sys.modules[module.__name__] = module  # dataclasses look for their module here
    try:
        exec(compile(texts[name], str(file), "exec", dont_inherit=True), vars(module))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        cure = "Correct the file; it must run on its own."
        raise InputError(file, "", f"loading the plug-in raised {describe_error(error)}", cure) from None
    return module
