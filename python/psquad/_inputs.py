"""Turns graphs and programs into arguments of the command."""

from __future__ import annotations

import atexit
import contextlib
import functools
import hashlib
import html
import importlib
import json
import numbers
import os
import pickle
import re
import shlex
import sys
import tempfile
import unicodedata
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ._cell import Program
from ._lines import valid_text
from ._process import Process
from ._scratch import scratch_folder

if TYPE_CHECKING:
    import networkx

GraphLike: TypeAlias = "str | os.PathLike[str] | networkx.Graph[Any]"
ProgramLike: TypeAlias = "str | os.PathLike[str] | Program | type[Process]"


def optional_module(name: str, purpose: str) -> Any:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(f"{purpose} needs {name}: pip install {name}", name=name) from error


@functools.cache
def inputs_folder() -> str:
    """It lasts as long as this process, so that a counterexample's command can be run."""
    stack = contextlib.ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(scratch_folder())


def _store(name: str, content: bytes) -> str:
    path = Path(inputs_folder(), hashlib.sha256(content).hexdigest()[:12], name)
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        # Another thread may be storing the same content, or running it.
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(content)
        os.replace(file.name, path)
    return str(path)


def as_process(program: ProgramLike) -> type[Process] | None:
    return program if isinstance(program, type) and issubclass(program, Process) else None


def command_that_serves(server: object, name: str, purpose: str) -> str:
    """An `exec:` argument that unpickles `server` in a new Python, and calls its method `serve`."""
    pickled = optional_module("cloudpickle", purpose).dumps(server)
    # Relative to the stored files, so that on a worker they lead to the modules that came with those.
    folders = [os.path.relpath(folder or os.curdir, inputs_folder()) for folder in sys.path]
    path = _store(name, pickle.dumps((folders, pickled)))
    return "exec:" + shlex.join([sys.executable, "-m", "psquad._pickled", path])


def program_argument(program: ProgramLike) -> str:
    if isinstance(program, Program) or as_process(program):
        return command_that_serves(program, "program.pickle", "passing a class or a function as the program")
    if isinstance(program, os.PathLike):
        return os.path.abspath(program)
    if not isinstance(program, str):
        raise TypeError(
            f"expected a name, a path, rule text, a subclass of Process or a @psquad.program, not {program!r}"
        )
    is_text = not program.startswith("exec:") and ("\n" in program or "->" in program)
    return _store("rules.psys", program.encode()) if is_text else program


class GraphInput:
    """A graph as an argument, and the command's names for its nodes."""

    def __init__(self, graph: GraphLike, *, shuffled: bool = False, weight_from: str | None = None) -> None:
        self.graph: networkx.Graph[Any] | None = None
        self._names: dict[Hashable, str] = {}
        if isinstance(graph, str):
            self.argument = graph
        elif isinstance(graph, os.PathLike):
            self.argument = os.path.abspath(graph)
        elif hasattr(graph, "is_directed"):
            self.graph = graph
            self._names = _name_nodes(graph)
            if shuffled and all(_is_id(name) for name in self._names.values()):
                # The output would know these cells only by their new IDs, so they get names as well.
                ids, self._names = self._names, {node: f"node {name}" for node, name in self._names.items()}
                self.argument = _store("graph.gml", _gml(graph, ids, self._names, weight_from))
            else:
                self.argument = _store("graph.json", _node_link(graph, self._names, weight_from))
        else:
            raise TypeError(f"expected a networkx graph, a family or a path, not {type(graph).__name__}")
        self._nodes = {name: node for node, name in self._names.items()}

    def name(self, node: Hashable) -> str:
        return self._names.get(node, str(node))

    def node(self, cell_id: int, name: str | None) -> Hashable:
        """The node that the command's JSON means. Without a networkx graph, it is the name or the ID."""
        known_as = cell_id if name is None else name
        return self._nodes.get(str(known_as), known_as)

    def has(self, names: set[str], arcs: set[tuple[str, str]]) -> bool:
        """Whether this is a networkx graph with just these cells, and these arcs in one direction or both."""
        if self.graph is None or names != self._nodes.keys():
            return False
        own = {
            (self.name(parent), self.name(child)) for parent, child in self.graph.edges() if parent != child
        }
        is_two_way = arcs == own | {(child, parent) for parent, child in own}
        return is_two_way or (arcs == own and self.graph.is_directed())

    def with_names(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        """The keywords, with names in place of the nodes in `general`, `put` and `cell`."""
        named = dict(keywords)
        if (general := named.get("general")) is not None:
            named["general"] = self.name(general)
        if isinstance(put := named.get("put"), Mapping):
            named["put"] = [f"{self.name(node)}: {symbols}" for node, symbols in put.items()]
        if (cell := named.get("cell")) is not None:
            named["cell"] = [self.name(node) for node in (cell if isinstance(cell, list | set) else [cell])]
        return named


def _name_nodes(nodes: Iterable[Hashable]) -> dict[Hashable, str]:
    """Distinct names that the command keeps as they are."""
    names: dict[Hashable, str] = {}
    used: set[str] = set()
    for node in nodes:
        name = unicodedata.normalize("NFC", valid_text(str(node)))
        # The command would take `07` and `7.0` for 7.
        if not name or (_is_number(name) and not _is_id(name)):
            name = f"'{name}'"
        if name in used:
            name += f"#{len(names) + 1}"
        while name in used:
            name += "'"
        used.add(name)
        names[node] = name
    return names


def _is_id(text: str) -> bool:
    return bool(re.fullmatch("0|-?[1-9][0-9]{0,18}", text)) and -(2**63) <= int(text) < 2**63


def _is_number(text: str) -> bool:
    try:
        return float(text).is_integer()
    except ValueError:
        return False


def _node_link(graph: networkx.Graph[Any], names: Mapping[Hashable, str], weight_from: str | None) -> bytes:
    edges = [
        {**_weight(attributes, weight_from), "source": names[source], "target": names[target]}
        for source, target, attributes in graph.edges(data=True)
    ]
    nodes = [{"id": name} for name in names.values()]
    return json.dumps({"directed": graph.is_directed(), "nodes": nodes, "edges": edges}).encode()


def _gml(
    graph: networkx.Graph[Any],
    ids: Mapping[Hashable, str],
    names: Mapping[Hashable, str],
    weight_from: str | None,
) -> bytes:
    """The one format in which a cell has both an ID and a name."""
    lines = [f'node [ id {ids[node]} label "{name}" ]' for node, name in names.items()]
    for source, target, attributes in graph.edges(data=True):
        weight = _weight(attributes, weight_from).items()
        fields = "".join(f'{key} "{html.escape(str(value))}" ' for key, value in weight)
        lines.append(f"edge [ source {ids[source]} target {ids[target]} {fields}]")
    return "\n".join([f"graph [ directed {int(graph.is_directed())}", *lines, "]"]).encode()


def _weight(attributes: Mapping[str, Any], weight_from: str | None) -> dict[str, int | str]:
    """The attribute that is an edge's weight. As in networkx, a missing `weight` is 1."""
    key = weight_from or "weight"
    weight = attributes.get(key)
    if weight is None:
        return {} if weight_from else {key: 1}
    return {key: int(weight) if isinstance(weight, numbers.Integral) else str(weight)}
