"""Cell programs over symbols: a function that takes, puts and sends them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from random import Random
from typing import Any

from ._choices import Choices, Option, refusing_global_random
from ._lines import Json, converse, describe, take_stdout
from ._sources import local_files
from ._terms import Symbol, as_tuple

# Each is an integer, a text, a symbol as a tuple of its name and its own arguments, or a multiset as a frozen
# set of such symbols with their counts.
Arguments = tuple[Any, ...]


class Contents:
    """The symbols that a cell holds."""

    __slots__ = ("_content",)

    def __init__(self, entries: list[Json]) -> None:
        self._content = {as_tuple(entry["symbol"]): int(entry["count"]) for entry in entries}

    @property
    def content(self) -> dict[Symbol, int]:
        """The copies of each symbol that are left, such as `{("wave", 2): 1}`."""
        return dict(self._content)

    def count(self, name: str, *arguments: Any) -> int:
        """The copies of one symbol that are left."""
        return self._content.get((name, *arguments), 0)

    def find(self, name: str) -> list[Arguments]:
        """The arguments of each distinct symbol with this name that is left, in ascending order."""
        return [symbol[1:] for symbol in self._content if symbol[0] == name]


class Cell(Contents):
    """One step of one cell. What it puts or sends is there in the next step.

    A cell that takes, puts, sends and enters nothing sleeps until a message comes.
    """

    __slots__ = ("_answer", "_choices", "_random", "_request")

    def __init__(self, request: Json) -> None:
        super().__init__(request["content"])
        self._request = request
        self._answer: Json = {}
        self._choices: Choices | None = None
        self._random: Random | None = None

    @property
    def id(self) -> int:
        """The cell's ID."""
        return int(self._request["id"])

    @property
    def step(self) -> int:
        """The number of this step, counted from 1."""
        return int(self._request["step"])

    @property
    def state(self) -> str:
        """The state in which the cell began the step. `enter` sets the next."""
        return str(self._request["state"])

    @property
    def random(self) -> Random:
        """A generator that follows from the run's seed, the ID and the step.

        `verify` cannot follow its every outcome, and so gives no verdict. `choose` has no such drawback.
        """
        if self._random is None:
            self._random = Random(self._request["random"])
            self._answer["random"] = True
        return self._random

    def choose(self, options: Iterable[Option]) -> Option:
        """One of the options. A run follows its seed, and `verify` follows every one."""
        if self._choices is None:
            self._choices = Choices(self._request, self._answer)
        return self._choices.choose(options)

    def take(self, name: str, *arguments: Any, count: int = 1) -> bool:
        """Consumes copies of a symbol, and says whether that many were left. If not, nothing changes."""
        symbol = (name, *arguments)
        left = self._content.get(symbol, 0) - count
        if left < 0:
            return False
        if left:
            self._content[symbol] = left
        else:
            self._content.pop(symbol, None)
        self._answer.setdefault("take", []).append({"symbol": symbol, "count": count})
        return True

    def take_all(self, name: str) -> list[Arguments]:
        """Consumes every copy of every symbol with this name, and gives what `find` would have."""
        found = self.find(name)
        for arguments in found:
            self.take(name, *arguments, count=self.count(name, *arguments))
        return found

    def put(self, name: str, *arguments: Any, count: int = 1) -> None:
        """Produces copies of a symbol in this cell."""
        self._answer.setdefault("put", []).append({"symbol": (name, *arguments), "count": count})

    def send(self, name: str, *arguments: Any, count: int = 1, to: int | None = None) -> None:
        """Sends copies of a symbol to every child, or to the child whose ID is `to`."""
        self._answer.setdefault("send", []).append({"to": to, "symbol": (name, *arguments), "count": count})

    def enter(self, state: str) -> None:
        """Sets the state in which the cell ends the step."""
        self._answer["state"] = state


class Program:
    """A function of one cell, with its declarations. `program` makes one."""

    def __init__(self, step: Callable[[Cell], None], greeting: Json) -> None:
        self.name = getattr(step, "__name__", "program")
        self._step = step
        self._greeting = greeting

    def serve(self) -> None:
        """Answers psquad on stdin and stdout until stdin closes. Whatever is printed goes to stderr."""
        with take_stdout() as answers:
            greeting = {**self._greeting, "files": local_files()}
            converse(greeting, refusing_global_random(self._answer), sys.stdin.buffer, answers)

    def _answer(self, request: Json) -> Json:
        cell = Cell(request)
        try:
            self._step(cell)
        except Exception as error:
            # psquad adds the cell and the step, and shows one error however many cells fail.
            cell._answer["error"] = describe(error)
        return cell._answer


def program(
    directives: str,
    *,
    states: Iterable[str] = (),
    symbols: Mapping[str, int] | Iterable[tuple[str, int]] = (),
) -> Callable[[Callable[[Cell], None]], Program]:
    """Turns a function of one `Cell` into a program. The function must remember nothing between calls.

    `directives` gives the start state, the final state and the first contents, in the rule language.
    `states` and `symbols` declare those that it does not name: a symbol with its number of arguments.
    """
    greeting = {
        "directives": directives,
        "states": [states] if isinstance(states, str) else list(states),
        "symbols": list(symbols.items() if isinstance(symbols, Mapping) else symbols),
    }
    return lambda step: Program(step, greeting)
