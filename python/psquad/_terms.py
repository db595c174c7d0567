"""Symbols as JSON has them, as tuples, and as the rule language writes them."""

from __future__ import annotations

import operator
import re
from typing import Any

# An integer, a text, or a symbol: a list of its name and its arguments, which are terms.
Term = Any
# A symbol with tuples in place of the lists.
Symbol = tuple[Any, ...]

_TOKEN = re.compile(r'(?P<integer>-?\d+)|(?P<name>\w+\(?)|"(?P<text>(?:[^"\\]|\\.)*)"|(?P<end>\))')
_ESCAPE = re.compile(r"\\u\{(\w+)\}|\\(.)")
_ESCAPED = {"n": "\n", "r": "\r", "t": "\t"}


def as_tuple(symbol: list[Term]) -> Symbol:
    return tuple([part if type(part) is int or type(part) is str else _as_hashable(part) for part in symbol])


def _as_hashable(argument: list[Term] | dict[str, Any]) -> Symbol | frozenset[tuple[Symbol, int]]:
    """A multiset is a frozen set of pairs, each a symbol and its count."""
    if isinstance(argument, list):
        return as_tuple(argument)
    return frozenset((as_tuple(member["symbol"]), member["count"]) for member in argument["multiset"])


def as_json(argument: Any) -> Term:
    """For what JSON has no form of its own: a multiset, or an integer of NumPy's."""
    if isinstance(argument, frozenset):
        return {
            "multiset": [{"symbol": symbol, "count": count} for symbol, count in sorted(argument, key=repr)]
        }
    return operator.index(argument)


def write(term: Term) -> str:
    """`["colour", "red"]` is `colour("red")`."""
    if isinstance(term, str):
        letters = (c if c.isprintable() and c not in '"\\' else f"\\u{{{ord(c):x}}}" for c in term)
        return f'"{"".join(letters)}"'
    if isinstance(term, int):
        return str(term)
    name, *arguments = term
    return f"{name}({','.join(map(write, arguments))})" if arguments else str(name)


def read(text: str) -> Term:
    """The symbol that psquad has written as this text."""
    unclosed: list[list[Term]] = [[]]
    for token in _TOKEN.finditer(text):
        if token["integer"]:
            unclosed[-1].append(int(token["integer"]))
        elif token["name"]:
            symbol = [token["name"].removesuffix("(")]
            unclosed[-1].append(symbol)
            if token["name"].endswith("("):
                unclosed.append(symbol)
        elif token["end"]:
            unclosed.pop()
        else:
            unclosed[-1].append(_ESCAPE.sub(_unescape, token["text"]))
    return unclosed[0][0]


def _unescape(escape: re.Match[str]) -> str:
    code, letter = escape.groups()
    return chr(int(code, 16)) if code else _ESCAPED.get(letter, letter)
