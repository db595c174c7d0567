"""Reads which names and classes a piece of the user's code mentions, without running it."""

from __future__ import annotations

import contextlib
import functools
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, MethodType, ModuleType

from ._sources import is_local, is_psquads


class Mentions:
    """The names and classes in some classes and functions, and in the local code that those refer to."""

    def __init__(self, *roots: object) -> None:
        self.names: set[str] = set()
        self.classes: list[type] = []
        # By ID, since not everything is hashable. The values keep the IDs from being used again.
        self._seen: dict[int, object] = {}
        for root in roots:
            self._visit(root, even_if_installed=True)

    def _visit(self, thing: object, *, even_if_installed: bool = False) -> None:
        if id(thing) in self._seen:
            return
        self._seen[id(thing)] = thing
        if isinstance(thing, type):
            self.classes.append(thing)
            if even_if_installed or is_local_class(thing):
                for member in [*thing.__bases__, *vars(thing).values()]:
                    self._visit(member, even_if_installed=even_if_installed)
        elif isinstance(thing, FunctionType):
            path = thing.__code__.co_filename
            if is_local(path) or (even_if_installed and not is_psquads(path)):
                self._read(thing)
            self._visit(getattr(thing, "__wrapped__", None))
        elif isinstance(thing, staticmethod | classmethod | MethodType):
            self._visit(thing.__func__)
        elif isinstance(thing, property):
            self._visit(thing.fget)
        elif isinstance(thing, functools.partial | functools.cached_property):
            self._visit(thing.func)
        elif type(thing) in (list, tuple, dict):
            for item in thing.values() if isinstance(thing, dict) else thing:  # type: ignore[attr-defined]
                self._visit(item)
        else:
            self._visit(type(thing))

    def _read(self, function: FunctionType) -> None:
        names = set(_names_in(function.__code__))
        self.names |= names
        values = [function.__globals__[name] for name in names if name in function.__globals__]
        for cell in function.__closure__ or ():
            # A variable of the enclosing function may have no value yet.
            with contextlib.suppress(ValueError):
                values.append(cell.cell_contents)
        for value in values:
            if isinstance(value, ModuleType):
                for name in names & vars(value).keys():
                    self._visit(vars(value)[name])
            else:
                self._visit(value)


def is_local_class(cls: type) -> bool:
    if cls.__module__ == "__main__":
        # It may have come from a notebook by pickle, so the file of this `__main__` says nothing.
        return True
    module = sys.modules.get(cls.__module__)
    path = getattr(module, "__file__", None)
    return is_local(path) if path else cls.__module__ not in sys.builtin_module_names


def _names_in(code: CodeType) -> Iterator[str]:
    """The globals and attributes that it uses, in its nested functions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
