"""Finds the files of the user's that a program runs or reads. psquad knows a program by their contents."""

from __future__ import annotations

import ast
import contextlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from typing import Any

_PACKAGE = os.path.dirname(__file__) + os.sep
_STANDARD_LIBRARY = os.path.dirname(os.__file__) + os.sep
_INSTALLED = {"site-packages", "dist-packages"}
# Libraries read settings and caches here, which differ from host to host or from moment to moment.
_SYSTEM_FOLDERS = (
    *("/dev/", "/etc/", "/private/etc/", "/proc/", "/sys/", "/System/", "/usr/lib/", "/usr/share/"),
    *(os.path.join(sys.base_prefix, folder, "") for folder in ("lib", "share")),
    *(os.path.expanduser(f"~/{folder}/") for folder in (".cache", ".config", ".matplotlib")),
)


class _OpenedFiles:
    """The files that this process opens, from the import of this package until the greeting."""

    def __init__(self) -> None:
        self._read: set[str] = set()
        self._written: set[str] = set()
        self._is_watching = True
        sys.addaudithook(self._note)

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and self._is_watching:
            path, _, flags = arguments
            self._add(path, self._written if flags & (os.O_WRONLY | os.O_RDWR) else self._read)
        elif event == "os.rename" and self._is_watching:
            self._add(arguments[1], self._written)

    @staticmethod
    def _add(path: Any, paths: set[str]) -> None:
        # It may be a descriptor, and an error here would become an error of the user's `open`.
        with contextlib.suppress(TypeError, ValueError, OSError):
            paths.add(os.path.abspath(os.fsdecode(path)))

    def finish(self) -> set[str]:
        """Stops watching, and gives the user's files that were read and not written."""
        self._is_watching = False
        read = {path for path in map(_source_of, list(self._read)) if is_local(path) and os.path.isfile(path)}
        written = set(map(os.path.realpath, list(self._written)))
        return {
            path
            for path in read
            if not path.startswith(_SYSTEM_FOLDERS) and os.path.realpath(path) not in written
        }


_opened = _OpenedFiles()


def _source_of(path: str) -> str:
    """A module's cached bytecode stands for its source, which Python reads only if the cache is stale."""
    if path.endswith(".pyc"):
        with contextlib.suppress(ValueError):
            return importlib.util.source_from_cache(path)
    return path


def is_psquads(path: str) -> bool:
    return path.startswith(_PACKAGE)


def is_installed(path: str) -> bool:
    return not _INSTALLED.isdisjoint(path.split(os.sep))


def is_local(path: str) -> bool:
    """Whether a file or folder is neither Python's, nor this package's, nor installed."""
    is_foreign = (path + os.sep).startswith((_STANDARD_LIBRARY, _PACKAGE, "<frozen "))
    return not is_foreign and not is_installed(path)


def local_files(*scripts: str) -> list[str]:
    """The local files that have been imported or read, and the modules that functions may yet import.

    `scripts` are files that were run, and so are not among the modules.
    """
    read = _opened.finish()
    paths = [*scripts, *(getattr(module, "__file__", None) for module in list(sys.modules.values()))]
    pending = [os.path.abspath(path) for path in paths if isinstance(path, str)]
    found: set[str] = set()
    while pending:
        path = pending.pop()
        if path not in found and is_local(path) and os.path.isfile(path):
            found.add(path)
            pending.extend(_possible_imports(path))
    return sorted(found | read)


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
