"""`psquad run`, and what a recording of it shows."""

from __future__ import annotations

import functools
import html
import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _terms
from ._command import Error, call
from ._fields import Fields
from ._inputs import (
    GraphInput,
    GraphLike,
    ProgramLike,
    as_process,
    inputs_folder,
    optional_module,
    program_argument,
)
from ._process import Process, ProcessReader

if TYPE_CHECKING:
    import pandas

# What a repeat of a run leaves out, since it would show or store the run a second time.
_OUTPUTS = {"dump", "live", "otlp", "otlp_wait", "record", "record_in", "trace"}
_LOG_COLUMNS = ["step", "cell", "state", "applied", "sent", "content"]


def run(graph: GraphLike, program: ProgramLike = "fssp", **flags: Any) -> Result:
    """Runs a program on a digraph. The keywords are the flags of `psquad run`.

    A run that stalls or misfires is a result. An error is an exception.
    """
    graph_input = GraphInput(
        graph, shuffled=bool(flags.get("shuffle_ids")), weight_from=flags.get("weight_from")
    )
    keywords = {**graph_input.with_names(flags), "program": program_argument(program), "json": True}
    process = as_process(program)
    if process:
        # Its cells are nearly always wanted, and would otherwise take a second run.
        keywords.setdefault("dump", True)
    return Result(graph_input, keywords, call("run", [graph_input.argument], keywords), process)


class Result(Fields):
    """How a run ended. In a notebook it shows as the replay page.

    Runs are exact, so what was not asked for with `record` or `dump` is got by running again.
    """

    outcome: Literal["fired", "misfired", "stalled", "halted", "step-limit"]
    steps: int
    arcs: int
    general: int
    eccentricity: int | None
    diameter: int | None
    messages: int
    symbols: int
    digest: str

    def __init__(
        self, graph: GraphInput, keywords: dict[str, Any], output: str, process: type[Process] | None
    ) -> None:
        super().__init__(_summary(output))
        self._graph = graph
        self._keywords = keywords
        self._process = process
        self._folder = os.getcwd()

    @functools.cached_property
    def cells(self) -> Any:
        """For a `Process`, each node's process at the end. For other programs, the number of cells."""
        if "attributes" not in self.json:
            return self.json["cells"]
        reader = ProcessReader(self._process)
        crashed = set(self.json.get("faults", {}).get("crashed", ()))
        processes = {}
        for node, cell in self.configuration.items():
            entries = [
                {"symbol": _terms.read(text), "count": count} for text, count in cell["content"].items()
            ]
            processes[node] = reader.read(self.json["attributes"], cell["id"], entries, cell["id"] in crashed)
        return processes

    @functools.cached_property
    def configuration(self) -> dict[Hashable, dict[str, Any]]:
        """Each node's `id`, final `state` and `content`."""
        cells = self.json.get("configuration") or self._repeat(dump=True)["configuration"]
        return {
            self._graph.node(int(cell_id), cell.get("name")): {"id": int(cell_id), **cell}
            for cell_id, cell in cells.items()
        }

    @functools.cached_property
    def recording(self) -> Path:
        """The folder of its recording. Unless `record` named it, it goes away with this result."""
        if record := self._keywords.get("record"):
            return Path(self._folder, record)
        scratch = tempfile.mkdtemp(dir=inputs_folder())
        weakref.finalize(self, shutil.rmtree, scratch, ignore_errors=True)
        folder = Path(scratch, "run")
        self.json["configuration"] = self._repeat(record=folder, dump=True)["configuration"]
        return folder

    def log(self, **flags: Any) -> pandas.DataFrame:
        """A row for each cell and step in which it evolved. The keywords are the flags of `psquad log`."""
        table = optional_module("pandas", "a table").DataFrame
        output = call("log", [str(self.recording)], {**self._graph.with_names(flags), "json": True})
        nodes = {cell["id"]: node for node, cell in self.configuration.items()}
        rows = [json.loads(line) for line in output.split("\n") if line]
        for row in rows:
            row.pop("name", None)
            row["cell"] = nodes[row["cell"]]
            row["sent"] = {nodes[int(receiver)]: symbols for receiver, symbols in row["sent"].items()}
        columns = dict.fromkeys([*_LOG_COLUMNS, *(field for row in rows for field in row)])
        frame: pandas.DataFrame = table(rows, columns=list(columns))
        return frame

    def page(self, **flags: Any) -> str:
        """The HTML of the page that replays the run. The keywords are the flags of `psquad view`."""
        with tempfile.TemporaryDirectory(dir=inputs_folder()) as scratch:
            page = Path(scratch, "replay.html")
            call("view", [str(self.recording)], {**flags, "out": page})
            return page.read_text(encoding="utf-8")

    def _repr_html_(self) -> str:
        try:
            page = html.escape(self.page())
        except Error as error:
            return f"<pre>{html.escape(f'{self!r}')}\nNo replay: {html.escape(str(error))}</pre>"
        # A frame keeps the page's styles and keys apart from the notebook's.
        style = "width: 100%; height: 720px; border: 0"
        return f'<iframe title="Replay" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'

    def _repeat(self, **outputs: Any) -> dict[str, Any]:
        keywords = {name: value for name, value in self._keywords.items() if name not in _OUTPUTS} | outputs
        summary = _summary(call("run", [self._graph.argument], keywords, quiet=True, folder=self._folder))
        if summary["digest"] != self.digest:
            raise Error("running again gave another digest: a file has changed, or a step is not pure")
        return summary


def _summary(output: str) -> dict[str, Any]:
    """The last line, since `trace` prints the log before it."""
    summary: dict[str, Any] = json.loads(output.rstrip("\n").rpartition("\n")[2])
    return summary
