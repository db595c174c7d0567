"""The choices of one step."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import TypeVar

from ._lines import Json

Option = TypeVar("Option")

# A request's `random` is below this, so the choices have other seeds than any `cell.random`.
_SEED_OFFSET = 2**53

_GLOBAL_RANDOM = (
    "the step is not pure: it used Python's `random` module, which neither a seed nor `verify` can follow; "
    "use `choose`, as in `self.choose(range(1, 7))`"
)


class Choices:
    """Follows the request's `picks`, or else its `random`, and lists each choice in the answer."""

    __slots__ = ("_answer", "_random", "_request")

    def __init__(self, request: Json, answer: Json) -> None:
        self._request = request
        self._answer = answer
        self._random: Random | None = None

    def choose(self, options: Iterable[Option]) -> Option:
        if isinstance(options, set | frozenset):
            options = sorted(options, key=repr)
        elif not isinstance(options, Sequence):
            options = list(options)
        if not options:
            raise ValueError("there are no options to choose from")
        return options[self._pick(len(options)) if len(options) > 1 else 0]

    def _pick(self, size: int) -> int:
        sizes: list[int] = self._answer.setdefault("choices", [])
        nth = len(sizes)
        sizes.append(size)
        picks: list[int] | None = self._request.get("picks")
        if picks is not None:
            return min(picks[nth], size - 1) if nth < len(picks) else 0
        if self._random is None:
            self._random = Random(self._request["random"] + _SEED_OFFSET)
        return self._random.randrange(size)


def refusing_global_random(answer: Callable[[Json], Json]) -> Callable[[Json], Json]:
    """Makes an error of every answer for which the generator of the `random` module was used."""
    # Two generators in one state give the same numbers until something else draws from one of them.
    # To compare a number from each is far cheaper than to compare their states.
    twin = Random()
    twin.setstate(random.getstate())
    draw = random.random

    def checked(request: Json) -> Json:
        reply = answer(request)
        if draw() != twin.random():
            twin.setstate(random.getstate())
            reply.setdefault("error", _GLOBAL_RANDOM)
        return reply

    return checked
