"""Finds the user's own files among those that a program runs. psquad knows a program by their contents."""

from __future__ import annotations

import ast
import os
import sys
from collections.abc import Iterator

_PACKAGE = os.path.dirname(__file__) + os.sep
_STANDARD_LIBRARY = os.path.dirname(os.__file__) + os.sep
_INSTALLED = {"site-packages", "dist-packages"}


def is_psquads(path: str) -> bool:
    return path.startswith(_PACKAGE)


def is_local(path: str) -> bool:
    """Whether a file or folder is neither Python's, nor this package's, nor installed."""
    is_foreign = (path + os.sep).startswith((_STANDARD_LIBRARY, _PACKAGE, "<frozen "))
    return not is_foreign and _INSTALLED.isdisjoint(path.split(os.sep))


def local_files() -> list[str]:
    """The local modules that have been imported, and those that their functions may yet import."""
    paths = [getattr(module, "__file__", None) for module in list(sys.modules.values())]
    pending = [os.path.abspath(path) for path in paths if isinstance(path, str)]
    found: set[str] = set()
    while pending:
        path = pending.pop()
        if path not in found and is_local(path) and os.path.isfile(path):
            found.add(path)
            pending.extend(_possible_imports(path))
    return sorted(found)


def _possible_imports(path: str) -> Iterator[str]:
    """Every place where a module that this file imports could lie."""
    try:
        with open(path, "rb") as file:
            tree = ast.parse(file.read())
    except (SyntaxError, ValueError):
        # It is compiled code, or it would fail before it imported anything.
        return
    roots = [root for root in map(os.path.abspath, sys.path) if is_local(root)]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _places(roots, alias.name)
        elif isinstance(node, ast.ImportFrom):
            package = os.path.normpath(os.path.join(path, *[os.pardir] * node.level))
            for alias in node.names:
                name = f"{node.module}.{alias.name}" if node.module else alias.name
                yield from _places([package] if node.level else roots, name)


def _places(roots: list[str], dotted_name: str) -> Iterator[str]:
    for place in roots:
        for part in dotted_name.split("."):
            place = os.path.join(place, part)
            yield f"{place}.py"
            yield os.path.join(place, "__init__.py")
