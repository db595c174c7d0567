"""`psquad verify` and `psquad sweep`."""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from ._command import call
from ._delegation import Delegation
from ._fields import Fields
from ._inputs import GraphInput, GraphLike, ProgramLike, as_process, optional_module, program_argument
from ._judge import Hearing, Judge, PortableJudge, serving

if TYPE_CHECKING:
    import pandas


class Counterexample(Fields):
    """A digraph on which a program fails, and the `command` that replays it."""

    cells: int
    arcs: list[list[int]]
    general: int
    seed: int
    outcome: str
    reason: str
    command: str

    def __str__(self) -> str:
        # The reason comes first and the command last, since pytest leaves out the middle of a long text.
        arcs = " ".join(f"{parent}>{child}" for parent, child in self.arcs)
        return f"{self.reason}\non the arcs {arcs or '(none)'}\nreplay it with: {self.command}"


class Verification(Fields):
    """What a search found. It is true if nothing failed."""

    checked: int
    unused_rules: list[str]

    @property
    def counterexample(self) -> Counterexample | None:
        found = self.json.get("counterexample")
        return None if found is None else Counterexample(found)

    def __bool__(self) -> bool:
        verdicts = {claim["verdict"] for claim in self.json.get("claims", ())}
        return self.counterexample is None and verdicts <= {"holds"}

    def __repr__(self) -> str:
        """What pytest prints of `assert verify(…)`."""
        found = self.counterexample
        return super().__repr__() if found is None else f"<counterexample: {found}>".replace("\n", "; ")


def verify(
    program: ProgramLike,
    *graphs: GraphLike,
    judge: Judge | str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    parts: int | None = None,
    progress: bool | None = None,
    **flags: Any,
) -> Verification:
    """Looks for a digraph on which a program fails, among `graphs` or else among all small ones.

    `judge(graph, cells)` is called on each distinct ending, and an assertion that fails in it is a
    counterexample. An `executor` shares the digraphs out in so many `parts`, and `progress` turns its bar on
    or off. The other keywords are the flags of `psquad verify`.
    """
    delegation = Delegation.of(executor, parts, progress)
    shuffled = callable(judge) and bool(flags.get("shuffle_ids"))
    inputs = [GraphInput(graph, shuffled=shuffled, weight_from=flags.get("weight_from")) for graph in graphs]
    arguments = [program_argument(program), *(graph.argument for graph in inputs)]
    for_workers = {}
    with contextlib.ExitStack() as stack:
        if callable(judge):
            if delegation:
                for_workers["judge"] = PortableJudge(judge, inputs, as_process(program)).argument()
            judge = stack.enter_context(serving(Hearing(judge, inputs, as_process(program))))
        keywords = _keywords(inputs, {**flags, "judge": judge})
        return Verification(_ask("verify", arguments, keywords, delegation, **for_workers))


class Sweep:
    """A row for each run of a sweep. If they are only those of a `part`, that has its `index` and `count`."""

    def __init__(self, rows: list[dict[str, Any]], part: dict[str, int] | None = None) -> None:
        self.rows = rows
        self.part = part

    def table(self) -> pandas.DataFrame:
        """The rows as a pandas table, with a column for each constant and each measure."""
        rows = [{**row, **row.get("constants", {}), **row.get("measures", {})} for row in self.rows]
        frame: pandas.DataFrame = optional_module("pandas", "a table").DataFrame(rows)
        return frame

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"Sweep({self.rows!r}, part={self.part})" if self.part else f"Sweep({self.rows!r})"

    def _repr_html_(self) -> str | None:
        try:
            return self.table().to_html(max_rows=60)
        except ModuleNotFoundError:
            return None


def sweep(
    *graphs: GraphLike,
    program: ProgramLike | Sequence[ProgramLike] = "fssp",
    executor: Executor | None = None,
    parts: int | None = None,
    progress: bool | None = None,
    **flags: Any,
) -> Sweep:
    """Runs each program on each digraph.

    An `executor` shares the runs out in so many `parts`, and `progress` turns its bar on or off. The other
    keywords are the flags of `psquad sweep`.
    """
    delegation = Delegation.of(executor, parts, progress)
    inputs = [GraphInput(graph, weight_from=flags.get("weight_from")) for graph in graphs]
    programs = program if isinstance(program, Sequence) and not isinstance(program, str) else [program]
    arguments = [program_argument(one) for one in programs]
    keywords = {**_keywords(inputs, flags), "program": arguments}
    table = _ask("sweep", [graph.argument for graph in inputs], keywords, delegation)

    # The command knows a graph or a program that was passed as an object by a temporary file.
    titles = {
        stored.argument: graph.name or f"graph {nth}"
        for nth, (graph, stored) in enumerate(zip(graphs, inputs, strict=True), 1)
        if hasattr(graph, "is_directed") and hasattr(graph, "name")
    }
    for nth, (one, argument) in enumerate(zip(programs, arguments, strict=True), 1):
        if one != argument:
            name = one.__name__ if isinstance(one, type) else getattr(one, "name", None)
            titles[argument] = name or f"program {nth}"
    for row in table["rows"]:
        row.update({column: titles.get(row[column], row[column]) for column in ("graph", "program")})
    return Sweep(table["rows"], table.get("part"))


def _ask(
    command: str,
    arguments: list[str],
    keywords: dict[str, Any],
    delegation: Delegation | None,
    **for_workers: str,
) -> Any:
    if delegation:
        return json.loads(delegation.call(command, arguments, keywords, for_workers))
    return json.loads(call(command, arguments, keywords))


def _keywords(inputs: list[GraphInput], flags: dict[str, Any]) -> dict[str, Any]:
    """Nodes in the flags are those of the first graph."""
    return {**(inputs[0] if inputs else GraphInput("")).with_names(flags), "json": True}
