"""Cells in ordinary Python: a class whose attributes are what it remembers.

This is a layer over symbols. The attribute `dist = 3` is `dist(3)`, and one that is `None` is no symbol.
The others are `py_message(SENDER,STEP,NTH,BODY)`, `wake_at(STEP)`, `is_general` and `child(ID,WEIGHT)`.
"""

from __future__ import annotations

import dataclasses
import functools
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from random import Random
from typing import TYPE_CHECKING, Any

from . import _terms, _values
from ._choices import Choices, Option, refusing_global_random
from ._lines import Json, converse, describe, take_stdout
from ._mentions import Mentions, is_local_class
from ._sources import local_files
from ._terms import Term
from ._values import Codec

# psquad may ask about a sleeping cell at any time, as after a checkpoint. So whether `step` is due must
# show in the cell itself: it is `Awake` at first, and after it has changed or sent something.
_AWAKE = "Awake"
_ASLEEP = "Asleep"
_FIRED = "Fired"

# The step and the place within it keep one sender's messages in order, since a content has no order.
_MESSAGE = "py_message"
_TIMER = "wake_at"
_GENERAL = "is_general"
_CHILD = "child"
# Holds an attribute whose name cannot be a symbol's, such as `_seen` or `up`.
_ATTRIBUTE = "py_attribute"
_OWN_SYMBOLS = [(_MESSAGE, 4), (_TIMER, 1), (_GENERAL, 0), (_CHILD, 2), (_ATTRIBUTE, 2)]
_RESERVED = {"both", "down", "up", _TIMER}


@dataclasses.dataclass(frozen=True, slots=True)
class Message:
    """What a parent has sent. `sender` is its ID."""

    sender: int
    body: Any


class Process:
    """A cell. Subclass it, annotate the attributes that it remembers, and write `step`.

    An attribute or a message may hold integers, floats, text, booleans, `None`, tuples, lists, sets,
    frozen sets, dicts, enums and dataclasses, nested. Each cell has its own copy of a default.
    """

    id: int
    """The cell's ID."""
    now: int
    """The number of this step, counted from 1."""
    is_general: bool
    """Whether this is the one cell that is singled out, such as the root of a search."""
    crashed = False
    """For a judge, and in a run's result: whether a fault has stopped the cell."""
    _turn: _Turn

    def step(self, inbox: list[Message]) -> None:
        """Takes one step. The inbox is in order of sender, and then of sending.

        It is called in step 1, after a step that changed an attribute or sent something, when mail comes,
        and when a timer ends.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method `step(self, inbox)`")

    @functools.cached_property
    def children(self) -> dict[int, int]:
        """The ID of each child, with the weight of the arc to it."""
        raise RuntimeError(_unmentioned("children", type(self)))

    def send(self, body: object, to: int | None = None) -> None:
        """Sends a copy of `body` to every child, or to the one whose ID is `to`. It arrives next step."""
        if to is not None and type(to) is not int:
            raise TypeError(f"`to` must be a child's ID, and not {to!r}")
        sent = self._turn.answer["send"]
        term = self._turn.layout.codec.encode(body, "a message")
        sent.append({"to": to, "symbol": [_MESSAGE, self.id, self.now, len(sent), term]})

    def wake_in(self, steps: int) -> None:
        """Sets a timer: `step` is called in step `now + steps`. Several timers may run at once."""
        if type(steps) is not int or steps < 1:
            raise ValueError(f"a timer needs a whole number of steps, 1 or more, and not {steps!r}")
        self._turn.answer["put"].append({"symbol": [_TIMER, self.now + steps]})

    def choose(self, options: Iterable[Option]) -> Option:
        """One of the options. A run follows its seed, and `verify` follows every one."""
        return self._turn.choices.choose(options)

    def fire(self) -> None:
        """Enters the final state of a firing squad, after which the cell takes no step."""
        if not self._turn.layout.is_squad:
            raise RuntimeError(_unmentioned("fire", type(self)))
        self._turn.has_fired = True

    @classmethod
    def serve(cls) -> None:
        """Answers psquad on stdin and stdout until stdin closes. Whatever is printed goes to stderr."""
        with take_stdout() as answers:
            layout = Layout(cls)
            answer = refusing_global_random(functools.partial(_answer, layout))
            converse(layout.greeting(), answer, sys.stdin.buffer, answers)

    # Hidden from type checkers, so that they still catch a misspelt attribute.
    if not TYPE_CHECKING:

        def __setattr__(self, name: str, value: object) -> None:
            if name not in _declared(type(self)):
                if _is_taken(name):
                    raise AttributeError(f"`{name}` belongs to psquad.Process, and cannot be set")
                raise AttributeError(
                    f"`{name}` is not declared; annotate it in {type(self).__name__}, as in `{name}: int = 0`"
                )
            self.__dict__[name] = value

    def __repr__(self) -> str:
        names = ["id", *_declared(type(self))]
        shown = [f"{name}={vars(self)[name]!r}" for name in names if name in vars(self)]
        if self.crashed:
            shown.append("crashed=True")
        return f"{type(self).__name__}({', '.join(shown)})"


def _is_taken(name: str) -> bool:
    return name in vars(Process) or name in Process.__annotations__


def _taken(name: str, cls: type) -> str:
    return f"`{name}` belongs to psquad.Process; {cls.__name__} needs another name for it"


def _unmentioned(name: str, cls: type) -> str:
    return f"a process has `{name}` only if a method of {cls.__name__} spells it out, as `self.{name}`"


def _read_annotations(cls: type) -> dict[str, object]:
    defaults: dict[str, object] = {}
    for base in reversed(cls.__mro__):
        if base is Process:
            continue
        for name, annotation in getattr(base, "__annotations__", {}).items():
            if _is_taken(name):
                raise TypeError(_taken(name, cls))
            if not re.match(r"(\w+\.)?ClassVar\b", str(annotation)):
                defaults[name] = getattr(cls, name, None)
    return defaults


# The annotated attributes of a process, with their defaults.
_declared: Callable[[type], dict[str, object]] = functools.cache(_read_annotations)


def _check_unannotated(cls: type) -> None:
    """Refuses a member of the class that hides one of `Process`, or through which cells could share state."""
    members: dict[str, object] = {}
    annotated: set[str] = set()
    for base in reversed(cls.__mro__):
        if base is not Process:
            members.update(vars(base))
            annotated.update(getattr(base, "__annotations__", {}))
    for name, value in members.items():
        if name in annotated or name.startswith("__"):
            continue
        if _is_taken(name):
            overrides_a_method = callable(getattr(Process, name, None)) and callable(getattr(cls, name))
            if not overrides_a_method:
                raise TypeError(_taken(name, cls))
        elif not name.isupper() and _is_mutable(value):
            raise TypeError(
                f"`{name}` is not annotated, so the cells of {cls.__name__} would share it; annotate it, "
                f"as in `{name}: {type(value).__name__} = ...`, or write a constant's name in upper case"
            )


def _is_mutable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return True
    if callable(value) or hasattr(value, "__get__"):
        return False
    is_plain_object = type(value).__hash__ is object.__hash__ and is_local_class(type(value))
    return is_plain_object or isinstance(value, Iterator | Random)


@functools.cache
def _prefix(attribute: str) -> list[str]:
    """All of an attribute's symbol but its value."""
    is_symbol = re.fullmatch("[a-z][A-Za-z0-9_]*", attribute) and attribute not in _RESERVED
    return [attribute] if is_symbol else [_ATTRIBUTE, attribute]


class Content:
    """A cell's symbols, by what they are for. Each list holds entries as a request has them."""

    __slots__ = ("attributes", "children", "is_general", "messages", "timers")

    def __init__(self, entries: list[Json]) -> None:
        self.attributes: dict[str, list[Json]] = {}
        self.children: dict[int, int] = {}
        self.is_general = False
        self.messages: list[Json] = []
        self.timers: list[Json] = []
        for entry in entries:
            symbol = entry["symbol"]
            name = symbol[0]
            arity = len(symbol) - 1
            if arity == 1:
                (self.timers if name == _TIMER else self.attributes.setdefault(name, [])).append(entry)
            elif arity == 4 and name == _MESSAGE:
                self.messages.append(entry)
            elif arity == 2 and name == _CHILD:
                self.children[symbol[1]] = symbol[2]
            elif arity == 2 and name == _ATTRIBUTE:
                self.attributes.setdefault(symbol[1], []).append(entry)
            elif name == _GENERAL:
                self.is_general = True


class Layout:
    """How the cells of one subclass of `Process` are kept as symbols."""

    def __init__(self, cls: type[Process], codec: Codec | None = None) -> None:
        if cls.__init__ is not object.__init__:
            raise TypeError(f"{cls.__name__}.__init__ would never be called; set up in step 1 instead")
        _check_unannotated(cls)
        self.cls = cls
        mentions = Mentions(cls)
        # Both are left out unless they are needed. With a final state a run that never fires has stalled,
        # and with weights a digraph whose weights are fractions is refused.
        self.is_squad = "fire" in mentions.names
        self.knows_children = "children" in mentions.names
        self.codec = codec or Codec(mentions.classes)
        self.defaults = {name: self.symbol(name, value) for name, value in _declared(cls).items()}

    def greeting(self) -> Json:
        directives = [f"start {_AWAKE}", f"general {_GENERAL}"]
        if self.is_squad:
            directives.append(f"final {_FIRED}")
        if self.knows_children:
            directives.append(f"arc {_CHILD}(CHILD,WEIGHT)")
        directives += [f"each {_terms.write(symbol)}" for symbol in self.defaults.values() if symbol]
        attributes = [(prefix[0], len(prefix)) for prefix in map(_prefix, self.defaults)]
        return {
            "directives": "\n".join(directives),
            "states": [_ASLEEP],
            "symbols": sorted({*_OWN_SYMBOLS, *_values.SYMBOLS, *attributes}),
            "attributes": list(self.defaults),
            "files": local_files(),
        }

    def symbol(self, attribute: str, value: object) -> Term:
        """The symbol that stands for an attribute with this value, or None."""
        if value is None:
            return None
        return [*_prefix(attribute), self.codec.encode(value, f"the attribute `{attribute}`")]

    def restore(self, cell_id: int, content: Content) -> Process:
        """The process that a content holds."""
        process = self.cls()
        fields = vars(process)
        fields["id"] = cell_id
        fields["is_general"] = content.is_general
        if self.knows_children or content.children:
            fields["children"] = content.children
        for name in self.defaults:
            entries = content.attributes.get(name)
            fields[name] = self.codec.decode(self._current(name, entries)[-1]) if entries else None
        return process

    def _current(self, attribute: str, entries: list[Json]) -> Term:
        """A value that `--put` has added takes the place of the default."""
        if len(entries) == 1:
            return entries[0]["symbol"]
        added = [entry["symbol"] for entry in entries if entry["symbol"] != self.defaults[attribute]]
        if len(added) > 1:
            raise ValueError(
                f"the attribute `{attribute}` has two values: {' '.join(map(_terms.write, added))}"
            )
        return added[0]


class ProcessReader:
    """Makes processes of the cells at the end of a run.

    `cls` is their class, if this Python has it. `classes` are enums and dataclasses that they may hold.
    """

    def __init__(self, cls: type[Process] | None, classes: Iterable[type] = ()) -> None:
        self._codec = Codec([*Mentions(cls).classes, *classes], stand_ins=True)
        self._layout = Layout(cls, self._codec) if cls else None

    def read(self, attributes: list[str], cell_id: int, entries: list[Json], crashed: bool) -> Process:
        if self._layout is None:
            look_alike = type("Process", (Process,), {"__annotations__": dict.fromkeys(attributes, Any)})
            self._layout = Layout(look_alike, self._codec)
        process = self._layout.restore(cell_id, Content(entries))
        if crashed:
            vars(process)["crashed"] = True
        return process


class _Turn:
    """One call of `step`, and the answer that it builds."""

    __slots__ = ("answer", "choices", "has_fired", "layout")

    def __init__(self, layout: Layout, request: Json) -> None:
        self.layout = layout
        self.answer: Json = {"take": [], "put": [], "send": []}
        self.choices = Choices(request, self.answer)
        self.has_fired = False

    def take(self, process: Process, content: Content) -> None:
        decode = self.layout.codec.decode
        inbox = [
            Message(entry["symbol"][1], decode(entry["symbol"][4]))
            for entry in content.messages
            for _ in range(entry["count"])
        ]
        process.step(inbox)
        has_changed = self._store(process, content)
        if self.has_fired:
            self.answer["state"] = _FIRED
        else:
            self.answer["state"] = _AWAKE if has_changed or self.answer["send"] else _ASLEEP

    def _store(self, process: Process, content: Content) -> bool:
        """Replaces the symbol of each attribute that has changed, and says whether any has."""
        has_changed = False
        for name in self.layout.defaults:
            old = content.attributes.get(name, [])
            new = self.layout.symbol(name, vars(process).get(name))
            if [entry["symbol"] for entry in old] != ([new] if new else []):
                has_changed = True
                self.answer["take"] += old
                if new:
                    self.answer["put"].append({"symbol": new})
        return has_changed


def _answer(layout: Layout, request: Json) -> Json:
    content = Content(request["content"])
    # A timer is overdue if its cell was frozen.
    due = [timer for timer in content.timers if timer["symbol"][1] <= request["step"]]
    if request["state"] == _ASLEEP and not content.messages and not due:
        # To enter a state, even the same one, gets the cell a turn in the next step.
        return {"state": _ASLEEP} if content.timers else {}

    turn = _Turn(layout, request)
    turn.answer["take"] += content.messages + due
    try:
        process = layout.restore(request["id"], content)
        vars(process).update(now=request["step"], _turn=turn)
        turn.take(process, content)
    except Exception as error:
        turn.answer["error"] = describe(error)
    return turn.answer
