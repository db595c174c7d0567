"""Python's values as symbols, and back.

Recordings hold these symbols and digests depend on them, so their shapes never change.
psystem/src/symbol/python.rs shows them as Python would.

| Value                            | Symbol                                                  |
|----------------------------------|---------------------------------------------------------|
| `3`, `"red"`                     | `3`, `"red"`                                            |
| `None`, `True`, `False`          | `none`, `true`, `false`                                 |
| `0.5`, `2**64`, a lone surrogate | `float("0.5")`, `int("18446…")`, `str("'\\ud800'")`     |
| `(1, 2)`, `[1, 2]`, `{2, 1}`     | `tuple(1,2)`, `list(1,2)`, `set(1,2)`; and `frozenset`  |
| `{"a": 1, "b": 2}`               | `dict("a",1,"b",2)`                                     |
| `Colour.RED`                     | `enum("Colour","RED")`                                  |
| `Vote(yes=True)`                 | `object("Vote","yes",true)`                             |

A program declares its symbols before it runs, so none has more than eight arguments. Longer lists of
arguments are cut into `part(…)` symbols, again and again.
"""

from __future__ import annotations

import ast
import dataclasses
import enum
import functools
from collections.abc import Iterable, Iterator
from typing import Any

from ._mentions import is_local_class
from ._terms import Term

_WIDTH = 8
_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "list": list, "set": set, "frozenset": frozenset}
_CONSTANTS = {"none": None, "true": True, "false": False}
# psquad reads JSON that nests up to 128 deep, and the answer and the parts take some of that.
_MAX_DEPTH = 100
# Python refuses to write longer integers in decimal.
_MAX_DECIMAL_BITS = 2000
_KINDS = (
    "integers, floats, text, booleans, None, tuples, lists, sets, frozen sets, dicts, enums and dataclasses"
)

SYMBOLS = [
    *((name, 0) for name in _CONSTANTS),
    *((name, 1) for name in ("float", "int", "str")),
    ("enum", 2),
    *((name, arity) for name in (*_COLLECTIONS, "dict", "object", "part") for arity in range(_WIDTH + 1)),
]


class _UnfitError(Exception):
    """A value has no symbol. The text goes on from "… holds"."""


@dataclasses.dataclass(frozen=True)
class Member:
    """Stands for a member of an enum whose class has not been loaded."""

    enum: str
    name: str | int

    def __repr__(self) -> str:
        return f"{self.enum}.{self.name}"


class Codec:
    """Encodes and decodes values. A symbol has only the name of its enum or dataclass.

    That is looked for among `preferred`, and then among all classes. With `stand_ins`, a value whose class
    is not to be found gets a look-alike, so that a judge need not load the program.
    """

    def __init__(self, preferred: Iterable[type], *, stand_ins: bool = False) -> None:
        self._preferred = list(preferred)
        self._stand_ins = stand_ins
        self._classes: dict[str, Any] = {}

    def encode(self, value: object, holder: str) -> Term:
        """`holder` says where the value is, for an error."""
        try:
            return self._encode(value, 0)
        except _UnfitError as unfit:
            raise TypeError(f"{holder} holds {unfit}") from None

    def _encode(self, value: Any, depth: int) -> Term:
        # By exact type, since a subclass would come back as its base.
        kind = type(value)
        if kind is int:
            if -(2**63) <= value < 2**63:
                return value
            return ["int", str(value) if value.bit_length() < _MAX_DECIMAL_BITS else hex(value)]
        if kind is str:
            has_surrogate = not value.isascii() and any("\ud800" <= c <= "\udfff" for c in value)
            return ["str", ascii(value)] if has_surrogate else value
        if value is None or kind is bool:
            return [str(value).lower()]
        if kind is float:
            return ["float", repr(value)]
        if isinstance(value, enum.Enum):
            # A combination of flags has no name of its own.
            key = value.name if value.name in kind.__members__ else value.value
            return ["enum", self._name_of(kind), key]

        if depth == _MAX_DEPTH:
            raise _UnfitError(f"a value that contains itself, or is nested over {_MAX_DEPTH} deep")
        name, items = self._take_apart(value)
        terms = [self._encode(item, depth + 1) for item in items]
        if kind is set or kind is frozenset:
            terms.sort(key=_rank)
        while len(terms) > _WIDTH:
            terms = [["part", *terms[start : start + _WIDTH]] for start in range(0, len(terms), _WIDTH)]
        return [name, *terms]

    def _take_apart(self, value: Any) -> tuple[str, Iterable[object]]:
        kind = type(value)
        if kind in _COLLECTIONS.values():
            return kind.__name__, value
        if kind is dict:
            return "dict", [part for pair in value.items() for part in pair]
        if not dataclasses.is_dataclass(kind):
            raise _UnfitError(f"a value of the type `{kind.__name__}`; cells keep and send only {_KINDS}")
        fields = _field_names(kind)
        for attribute in getattr(value, "__dict__", ()):
            if attribute not in fields:
                raise _UnfitError(f"a `{kind.__name__}` with the attribute `{attribute}`, which is no field")
        pairs = [part for field in fields for part in (field, getattr(value, field))]
        return "object", [self._name_of(kind), *pairs]

    def decode(self, term: Term) -> Any:
        if type(term) is not list:
            return term
        name = term[0]
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        items = [self.decode(item) for item in _joined(term)]
        if name in _COLLECTIONS:
            return _COLLECTIONS[name](items)
        match name, items:
            case "dict", _:
                return _paired(items)
            case "float", [text]:
                return float(text)
            case "int" | "str", [text]:
                return ast.literal_eval(text)
            case "enum", [class_name, key]:
                return self._member(class_name, key)
            case "object", [class_name, *pairs]:
                return self._instance(class_name, _paired(pairs))
        raise ValueError(f"the symbol `{name}` stands for no value of Python's")

    def _member(self, class_name: str, key: str | int) -> object:
        cls = self._find(class_name)
        if cls and issubclass(cls, enum.Enum):
            if isinstance(key, int):
                return cls(key)
            if key in cls.__members__:
                return cls[key]
        self._allow_stand_in(class_name)
        return Member(class_name, key)

    def _instance(self, class_name: str, fields: dict[str, object]) -> object:
        cls = self._find(class_name)
        if not cls or issubclass(cls, enum.Enum) or _field_names(cls) != tuple(fields):
            self._allow_stand_in(class_name)
            cls = _look_alike(class_name, tuple(fields))
        # As pickle does: `__init__` and `__post_init__` have had their turn, and the class may be frozen.
        instance = object.__new__(cls)
        for field, value in fields.items():
            object.__setattr__(instance, field, value)
        return instance

    def _allow_stand_in(self, class_name: str) -> None:
        if not self._stand_ins:
            raise TypeError(f"the class `{class_name}` cannot be found; define it at the top of a module")

    def _name_of(self, cls: type) -> str:
        name = cls.__name__
        if cls is not self._find(name):
            raise _UnfitError(f"a `{name}`, and another class has that name too")
        return name

    def _find(self, name: str) -> Any:
        """The one enum or dataclass that a name means, or None."""
        if name not in self._classes:
            found = _named(name, self._preferred) or _named(name, _subclasses(object))
            if len(found) > 1:
                found = {cls for cls in found if is_local_class(cls)}
            self._classes[name] = found.pop() if len(found) == 1 else None
        return self._classes[name]


def _rank(term: Term) -> tuple[int, Any]:
    """Orders the members of a set, whatever their types and hashes."""
    if isinstance(term, list):
        return 2, [_rank(part) for part in term]
    return int(isinstance(term, str)), term


def _joined(symbol: list[Term]) -> Iterator[Term]:
    """Its arguments, with those of each part in that part's place."""
    for argument in symbol[1:]:
        if type(argument) is list and argument[0] == "part":
            yield from _joined(argument)
        else:
            yield argument


def _paired(items: list[Any]) -> dict[Any, Any]:
    return dict(zip(items[::2], items[1::2], strict=True))


def _field_names(cls: Any) -> tuple[str, ...]:
    return tuple(field.name for field in dataclasses.fields(cls))


def _named(name: str, classes: Iterable[type]) -> set[type]:
    namesakes = (cls for cls in classes if cls.__name__ == name and cls.__module__ != __name__)
    return {cls for cls in namesakes if issubclass(cls, enum.Enum) or dataclasses.is_dataclass(cls)}


def _subclasses(base: type) -> Iterator[type]:
    children: list[type] = type.__subclasses__(base)
    for cls in children:
        yield cls
        yield from _subclasses(cls)


@functools.cache
def _look_alike(name: str, fields: tuple[str, ...]) -> type:
    cls = dataclasses.make_dataclass(name, fields, unsafe_hash=True)
    # So that `_named` never takes it for the real one.
    cls.__module__ = __name__
    return cls
