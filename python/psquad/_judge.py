"""Judges: functions of a digraph and its cells, which assert what must hold when a run ends.

`psquad.verify(judge=…)` calls one in this process, and sends a `PortableJudge` to any workers.
`psquad verify --judge FILE.py` starts `main`.
"""

from __future__ import annotations

import contextlib
import dataclasses
import inspect
import os
import pickle
import runpy
import shlex
import sys
import threading
import traceback
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import IO, Any

from ._cell import Contents
from ._inputs import GraphInput, command_that_serves, optional_module
from ._lines import Json, converse, describe, take_stdout, valid_text
from ._mentions import Mentions
from ._process import Process, ProcessReader
from ._scratch import scratch_folder
from ._snapshot import Snapshot
from ._sources import local_files

Judge = Callable[[Any, dict[Any, Any]], object]

_GREETING = {"judge": True}


class FinalCell(Contents):
    """A cell of rules, or of a `@psquad.program`, at the end of a run."""

    __slots__ = ("crashed", "id", "state")

    def __init__(self, cell: Json) -> None:
        super().__init__(cell["content"])
        self.id: int = cell["id"]
        self.state: str = cell["state"]
        self.crashed: bool = cell["crashed"]

    def __repr__(self) -> str:
        return (
            f"FinalCell(id={self.id}, state={self.state!r}, content={self.content}, crashed={self.crashed})"
        )


class Hearing:
    """Puts psquad's requests to a judge. `graphs` and `process` are what was passed to `verify`."""

    def __init__(
        self, judge: Judge, graphs: Sequence[GraphInput] = (), process: type[Process] | None = None
    ) -> None:
        if not __debug__:
            raise RuntimeError("a judge needs `assert`, which Python's -O turns off")
        self._networkx = optional_module("networkx", "a judge")
        self._judge = judge
        self._graphs = graphs
        self._reader = ProcessReader(process, Mentions(judge).classes)

    def answer(self, request: Json) -> Json:
        graph, cells = self._ending(request)
        try:
            verdict = self._judge(graph, cells)
        except AssertionError as failure:
            return {"reason": _reason(failure)}
        except BaseException as error:
            # Such as `pytest.fail`, which would otherwise end the thread and leave psquad waiting.
            return {"error": describe(error)}
        if inspect.isgenerator(verdict) or inspect.iscoroutine(verdict):
            return {"error": "a judge must be a plain function, and this one did not run"}
        return {} if verdict is None or verdict else {"reason": f"the judge returned {verdict!r}"}

    def _ending(self, request: Json) -> tuple[Any, dict[Hashable, Any]]:
        names = {cell["id"]: str(cell.get("name", cell["id"])) for cell in request["cells"]}
        arcs = {(names[parent], names[child]) for parent, child, _ in request["arcs"]}
        given = next((one for one in self._graphs if one.has(set(names.values()), arcs)), GraphInput(""))
        nodes = {cell["id"]: given.node(cell["id"], cell.get("name")) for cell in request["cells"]}

        is_directed = request["directed"] and (given.graph is None or given.graph.is_directed())
        graph = self._networkx.DiGraph() if is_directed else self._networkx.Graph()
        if given.graph is not None:
            # For the attributes of its nodes and edges.
            graph.add_nodes_from(given.graph.nodes(data=True))
            graph.add_edges_from(edge for edge in given.graph.edges(data=True) if edge[0] != edge[1])
        graph.add_nodes_from(nodes.values())
        graph.graph["general"] = nodes[request["general"]]
        children: dict[int, dict[int, int]] = {cell_id: {} for cell_id in nodes}
        for parent, child, weight in request["arcs"]:
            children[parent][child] = weight
            graph.add_edge(nodes[parent], nodes[child])
            if weight is not None:
                graph.edges[nodes[parent], nodes[child]]["weight"] = weight

        cells: dict[Hashable, Any] = {}
        for cell in request["cells"]:
            if "attributes" in request:
                process = self._reader.read(
                    request["attributes"], cell["id"], cell["content"], cell["crashed"]
                )
                vars(process)["children"] = children[cell["id"]]
                cells[nodes[cell["id"]]] = process
            else:
                cells[nodes[cell["id"]]] = FinalCell(cell)
        return graph, cells


def _reason(failure: AssertionError) -> str:
    """Its message, and then the place of the assertion."""
    frame = traceback.extract_tb(failure.__traceback__)[-1]
    place = f"{os.path.basename(frame.filename)}:{frame.lineno}"
    return valid_text(f"{failure}\nat {place}" if str(failure) else f"{frame.line or 'assert'}\nat {place}")


@contextlib.contextmanager
def serving(hearing: Hearing) -> Iterator[str]:
    """Gives a `--judge` that leads to a thread of this process, through a pair of named pipes.

    So a judge is an ordinary function: it needs no pickling, and sees the caller's own classes and nodes.
    """
    with scratch_folder() as folder:
        requests = os.path.join(folder, "requests")
        answers = os.path.join(folder, "answers")
        os.mkfifo(requests)
        os.mkfifo(answers)

        def serve() -> None:
            with open(requests, "rb") as incoming, open(os.open(answers, os.O_RDWR), "wb") as outgoing:
                is_open.set()
                converse(_GREETING, hearing.answer, incoming, outgoing)

        is_open = threading.Event()
        # A daemon, since the judge may hang.
        threading.Thread(target=serve, daemon=True).start()
        # While this end is open the thread reads on, whether or not psquad ever starts the judge.
        with open(requests, "wb"):
            is_open.wait()
            yield "exec:" + shlex.join(["sh", "-c", 'cat "$1" & exec cat >"$0"', requests, answers])


@dataclasses.dataclass(frozen=True)
class PortableJudge:
    """All that a `Hearing` needs in a process of its own. It is pickled as one, to share its classes."""

    judge: Judge
    graphs: Sequence[GraphInput]
    process: type[Process] | None

    def argument(self) -> str:
        """A `--judge` that works wherever its files are."""
        purpose = "sending a judge to workers"
        try:
            snapshot = Snapshot(self, optional_module("cloudpickle", purpose))
            return command_that_serves(snapshot, "judge.pickle", purpose)
        except (pickle.PicklingError, TypeError) as error:
            raise TypeError(f"the judge or a graph cannot be sent to workers: {error}") from error

    def serve(self) -> None:
        with take_stdout() as answers:
            # Its one file is the pickle, which holds its modules too.
            _serve(Hearing(self.judge, self.graphs, self.process), answers, sys.orig_argv[-1:])


def _serve(hearing: Hearing, answers: IO[bytes], files: list[str]) -> None:
    converse({**_GREETING, "files": files}, hearing.answer, sys.stdin.buffer, answers)


def _judge_in(path: str) -> Judge:
    """The function called `judge`, or else the only one that takes `graph` and `cells`."""
    if not os.path.isfile(path):
        sys.exit(f"there is no file {path}")
    sys.path[0] = os.path.dirname(os.path.abspath(path))
    names = runpy.run_path(path, run_name="__judge__")
    functions = {name: value for name, value in names.items() if inspect.isfunction(value)}
    if "judge" in functions:
        return functions["judge"]
    judges = [
        one for one in functions.values() if list(inspect.signature(one).parameters) == ["graph", "cells"]
    ]
    if len(judges) != 1:
        sys.exit(f"{path} must define `judge(graph, cells)`")
    return judges[0]


def main() -> None:
    """Serves the judge in the file that the command line names."""
    with take_stdout() as answers:
        _serve(Hearing(_judge_in(sys.argv[1])), answers, local_files(sys.argv[1]))
