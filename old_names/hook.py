"""The import hook that serves the table of old names. It imports a new module only when an old name is asked for."""

import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from inspect import signature
from types import ModuleType
from typing import Any

from old_names.table import MOVED, RENAMED_ARGUMENTS


def _names_that_left() -> dict[str, set[str]]:
    """For each released module or package, the names and submodules in it that have an entry in the table."""
    names = defaultdict(set)
    for old in MOVED:
        module, _, name = old.rpartition(":" if ":" in old else ".")
        names[module].add(name)
    return dict(names)


_NAMES_THAT_LEFT = _names_that_left()


def _warn(old: str, new: str, *, stacklevel: int) -> None:
    message = f"{old} is now {new}. The old name keeps working.".replace(":", ".")
    warnings.warn(message, DeprecationWarning, stacklevel=stacklevel + 1)


def _new_home(module: str, name: str) -> tuple[ModuleType, str]:
    """The module that holds a released name today, and what it is called there."""
    new = MOVED.get(f"{module}:{name}") or f"{MOVED[module]}:{name}"
    new_module, _, new_name = new.partition(":")
    return import_module(new_module), new_name


@cache
def _with_old_keywords(function: Callable[..., Any], old: str) -> Callable[..., Any]:
    new_keywords = RENAMED_ARGUMENTS[old]
    old_keywords = {new: keyword for keyword, new in new_keywords.items()}

    @wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        return function(*args, **{new_keywords.get(keyword, keyword): value for keyword, value in kwargs.items()})

    current = signature(function)
    parameters = [each.replace(name=old_keywords.get(each.name, each.name)) for each in current.parameters.values()]
    wrapper.__signature__ = current.replace(parameters=parameters)  # type: ignore[attr-defined]
    return wrapper


def _look_up(module: str, name: str) -> Any:
    """What `module.name` was in a release. The warning points at the line that asked for it."""
    old, submodule = f"{module}:{name}", f"{module}.{name}"
    if submodule in MOVED:
        _warn(submodule, MOVED[submodule], stacklevel=3)
        return import_module(submodule)

    if old in MOVED or (module in MOVED and not name.startswith("__")):
        home, new_name = _new_home(module, name)
        if hasattr(home, new_name):
            _warn(old, f"{home.__name__}:{new_name}", stacklevel=3)
            found = getattr(home, new_name)
            return _with_old_keywords(found, old) if old in RENAMED_ARGUMENTS else found
    raise AttributeError(f"module '{module}' has no attribute '{name}'")


class _MovedModule(ModuleType):
    """Stands for a module that has moved. Setting a name on it, as `mock.patch` does, sets the real one."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        vars(self)["_replaced_values"] = defaultdict(list)

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [each for each in dir(self) if not each.startswith("_")]
        return _look_up(self.__name__, name)

    def __dir__(self) -> list[str]:
        return sorted({*dir(import_module(MOVED[self.__name__])), *_NAMES_THAT_LEFT.get(self.__name__, ())})

    def __setattr__(self, name: str, value: Any) -> None:
        # Python's import system sets the special names, and binds each submodule to its package.
        if name.startswith("__") or f"{self.__name__}.{name}" in MOVED:
            super().__setattr__(name, value)
            return
        home, new_name = _new_home(self.__name__, name)
        if hasattr(home, new_name):
            self._replaced_values[name].append(getattr(home, new_name))
        setattr(home, new_name, value)

    def __delattr__(self, name: str) -> None:
        """Undoes the last setting. That is how a patch ends, because it takes the name for an inherited one."""
        home, new_name = _new_home(self.__name__, name)
        if self._replaced_values[name]:
            setattr(home, new_name, self._replaced_values[name].pop())
        else:
            delattr(home, new_name)


class _MovedModuleLoader(Loader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _MovedModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        _warn(module.__name__, MOVED[module.__name__], stacklevel=2)


def _serve_names_that_left(module: ModuleType) -> None:
    """For a module that is still in its place. Python calls its `__getattr__` only for a name that it lacks."""

    def old_name(name: str) -> Any:
        return _look_up(module.__name__, name)

    vars(module)["__getattr__"] = old_name


class _LoaderWithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        _serve_names_that_left(module)
        super().exec_module(module)


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in MOVED:
            was_a_package = any(old.startswith(f"{name}.") for old in MOVED)
            return ModuleSpec(name, _MovedModuleLoader(), is_package=was_a_package)
        if name in _NAMES_THAT_LEFT:
            spec = PathFinder.find_spec(name, path)
            if spec and spec.origin and isinstance(spec.loader, SourceFileLoader):
                spec.loader = _LoaderWithOldNames(name, spec.origin)
                return spec
        return None


def install() -> None:
    sys.meta_path.insert(0, _Finder())
    # The app whose `__init__` is importing this package was found before there was a hook.
    for name in _NAMES_THAT_LEFT.keys() & sys.modules.keys():
        _serve_names_that_left(sys.modules[name])
