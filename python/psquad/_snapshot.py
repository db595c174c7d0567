"""Pickles a judge with the user's modules as they are in this process, which their files need not tell.

Of each module, only the attributes that the judge's code names are sent. The rest may be large, or secret.
"""

from __future__ import annotations

import contextlib
import functools
import io
import marshal
import os
import pickle
import sys
import threading
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ._sources import is_installed, is_local, is_psquads
from ._witness import Question, Witness

# What Python's imports need of a module.
_BASICS = ("__file__", "__package__", "__path__")
_CACHED_FUNCTION = type(functools.cache(len))
# cloudpickle has one list, for all threads, of the modules that it pickles by value.
_registry_lock = threading.Lock()


class Snapshot:
    """Unpickles as `value`, once stand-ins have taken the place of the user's modules."""

    def __init__(self, value: object, cloudpickle: Any) -> None:
        modules = dict(sys.modules)
        own = {name: module for name, module in modules.items() if name == "__main__" or _is_own(module)}
        self._outlines = {name: _outline(module) for name, module in own.items()}
        names: set[str] = set()
        reached: set[str] = set()

        class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
            def reducer_override(self, thing: Any) -> Any:
                if isinstance(thing, CodeType):
                    names.update(part for name in thing.co_names for part in name.split("."))
                    names.update(text for text in thing.co_consts if isinstance(text, str))
                    # This way it keeps its file's name, for tracebacks.
                    return marshal.loads, (marshal.dumps(thing),)
                if isinstance(thing, ModuleType) and modules.get(thing.__name__) is thing:
                    reached.add(thing.__name__)
                    return _module, (thing.__name__,)
                if isinstance(thing, FunctionType) and _is_a_librarys(thing, cloudpickle):
                    # It goes by its name, but the settings that it reads go with it.
                    reached.update({thing.__module__} & modules.keys())
                    names.update(thing.__code__.co_names)
                if thing is os.environ:
                    return getattr, (os, "environ")
                if isinstance(thing, _CACHED_FUNCTION) and thing.__module__ in own:
                    return _cached, (thing.__wrapped__, thing.cache_parameters())
                return super().reducer_override(thing)

        file = io.BytesIO()
        pickler = Pickler(file)
        sent: set[tuple[str, str]] = set()
        with _by_value(cloudpickle, own):
            pickler.dump(value)
            # An attribute may be a function, which names more.
            while fresh := {
                (name, key): item
                for name in sorted(reached | {name for name in own if name.rpartition(".")[2] in names})
                for key, item in list(vars(modules[name]).items())
                if key in names and (name, key) not in sent and (name in own or _is_setting(key, item))
            }:
                sent.update(fresh)
                pickler.dump(fresh)
        pickler.dump(None)
        self._pickled = file.getvalue()

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._outlines, self._pickled)


def _is_own(module: object) -> bool:
    """Whether it is a module of the user's in Python, or a folder of them."""
    if type(module) is not ModuleType or sys.modules.get(module.__name__) is not module:
        return False
    if path := vars(module).get("__file__"):
        return bool(path.endswith(".py")) and is_local(path)
    return any(map(is_local, vars(module).get("__path__", ())))


def _is_a_librarys(function: FunctionType, cloudpickle: ModuleType) -> bool:
    """Whether it is installed, and is no part of the means of pickling."""
    path = function.__code__.co_filename
    return is_installed(path) and not is_psquads(path) and not path.startswith(cloudpickle.__path__[0])


def _is_setting(key: str, value: object) -> bool:
    """Whether an attribute of an installed module is of a kind that a script sets."""
    return not key.startswith("__") and (type(value) in (bool, int, float, str) or value is sys.argv)


def _outline(module: ModuleType) -> tuple[dict[str, Any], set[str]]:
    """Its basic attributes, and the names of all."""
    basics = {key: value for key, value in vars(module).items() if key in _BASICS}
    if "__path__" in basics:
        basics["__path__"] = list(basics["__path__"])
    return basics, set(vars(module))


@contextlib.contextmanager
def _by_value(cloudpickle: Any, modules: dict[str, ModuleType]) -> Iterator[None]:
    with _registry_lock, contextlib.ExitStack() as stack:
        for module in modules.values():
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def _module(name: str) -> ModuleType:
    __import__(name)
    return sys.modules[name]


def _cached(function: Any, parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


def _stand_in(name: str, basics: dict[str, Any], keys: set[str]) -> ModuleType:
    """A module that tells the witness if it is asked for more than it was sent."""

    class StandIn(ModuleType):
        def __getattribute__(self, key: str) -> Any:
            held = super().__getattribute__("__dict__")
            is_withheld = key not in held and (key in keys or "__getattr__" in keys)
            asker = sys._getframe(1).f_code.co_filename
            if Witness.current and (is_withheld or key == "__dict__") and not is_psquads(asker):
                Witness.current.note(Question.UNANSWERABLE, f"reads {name}.{key} without naming it", None)
            return super().__getattribute__(key)

    module = StandIn(name)
    vars(module).update(basics)
    return module


def _restore(outlines: dict[str, tuple[dict[str, Any], set[str]]], pickled: bytes) -> object:
    sys.modules.update({name: _stand_in(name, *outline) for name, outline in outlines.items()})
    unpickler = pickle.Unpickler(io.BytesIO(pickled))
    value = unpickler.load()
    for attributes in iter(unpickler.load, None):
        for (name, key), item in attributes.items():
            setattr(_module(name), key, item)
    return value
