"""Notes what a program or a judge on a worker asks of its surroundings, and the answers that it gets.

The caller puts the same questions to its own surroundings. A part counts only if all the answers agree.
"""

from __future__ import annotations

import builtins
import contextlib
import enum
import hashlib
import io
import json
import os
import stat
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import FrameType
from typing import Any

from ._sources import is_installed, is_local, is_psquads

# Events after which there is no telling what the code has seen.
_BEYOND_SIGHT = {
    **dict.fromkeys(("os.exec", "os.posix_spawn", "os.system", "subprocess.Popen"), "starts a command"),
    "socket.connect": "opens a connection",
}
# These tell of a process or a device, so the caller's could be neither compared nor sent.
_NOT_FILES = ("/dev/", "/proc/", "/sys/")


class Question(str, enum.Enum):
    """What can be asked about a path or a name."""

    SHAPE = "shape"
    CONTENT = "content"
    LISTING = "listing"
    VARIABLE = "variable"
    # Its subject is a phrase that says what the code does.
    UNANSWERABLE = "unanswerable"


# A question, its subject as the caller knows it, and the answer.
Sighting = tuple[Question, str, "str | None"]
FOLDER = "folder"


def digest(content: bytes | str | None) -> str | None:
    return None if content is None else hashlib.sha256(os.fsencode(content)).hexdigest()


def answer(question: Question, path: str) -> str | None:
    """What this machine says about a path. A file's shape is its size. Nothing is there if it is None."""
    try:
        if question is Question.LISTING:
            shapes = [(name, os.path.isdir(os.path.join(path, name))) for name in sorted(os.listdir(path))]
            return digest(json.dumps(shapes))
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            return FOLDER if stat.S_ISDIR(status.st_mode) else "special"
        if question is Question.SHAPE:
            return str(status.st_size)
        with open(path, "rb") as file:
            return digest(file.read())
    except (OSError, ValueError):
        return None


class _Redirected:
    """A function of a path, which looks in the mirror. Unlike a plain function, it never becomes a method."""

    def __init__(self, witness: Witness, function: Callable[..., Any], question: Question | None) -> None:
        self._witness = witness
        self._function = function
        self._question = question

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        with self._witness.attending() as is_asked:
            if is_asked:
                first = arguments or (keywords.pop("path", keywords.pop("file", os.curdir)),)
                path = first[0]
                if keywords.get("dir_fd") is not None:
                    self._witness.note(Question.UNANSWERABLE, "finds a file by a folder's descriptor", None)
                elif isinstance(path, str | bytes | os.PathLike):
                    path = self._witness.mirrored(path)
                    if self._question:
                        self._witness.look(self._question, path)
                arguments = (path, *first[1:])
        return self._function(*arguments, **keywords)


class Witness:
    """Watches this process, whose mirror is `root`, and appends its sightings to the file `log`."""

    current: Witness | None = None

    def __init__(self, root: str, log: str) -> None:
        self._root = root
        self._log = os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT)
        self._variables = dict(os.environ)
        self._noted: set[tuple[Question, str]] = set()
        self._made: set[str] = set()
        self._thread = threading.local()

    def watch(self) -> None:
        Witness.current = self
        sys.addaudithook(self._audit)
        sys.meta_path.insert(sys.meta_path.index(PathFinder), self)
        # Python has an audit event for whatever opens a file, and none for the other questions.
        for module, name, question in [
            *((module, "open", None) for module in (builtins, io, os)),
            *((os, name, Question.SHAPE) for name in ("access", "lstat", "readlink", "stat")),
            *((os, name, Question.LISTING) for name in ("listdir", "scandir")),
        ]:
            setattr(module, name, _Redirected(self, getattr(module, name), question))
        self._watch_variables(type(os.environ))

    def _watch_variables(self, environment: Any) -> None:
        get, iterate = environment.__getitem__, environment.__iter__

        def get_watched(variables: object, key: Any) -> Any:
            with self.attending() as is_asked:
                if is_asked:
                    name = os.fsdecode(key)
                    self.note(Question.VARIABLE, name, digest(self._variables.get(name)))
            return get(variables, key)

        def iterate_watched(variables: object) -> Any:
            with self.attending() as is_asked:
                if is_asked:
                    self.note(Question.UNANSWERABLE, "reads the whole environment", None)
            return iterate(variables)

        environment.__getitem__, environment.__iter__ = get_watched, iterate_watched

    @contextlib.contextmanager
    def attending(self) -> Iterator[bool]:
        """Tells whether the user's code is asking. What the witness itself asks meanwhile is not noted."""
        was_busy = getattr(self._thread, "is_busy", False)
        self._thread.is_busy = True
        try:
            yield not was_busy and _is_for_the_user(sys._getframe())
        finally:
            self._thread.is_busy = was_busy

    def mirrored(self, path: Any) -> Any:
        """The mirror's copy in place of an absolute path, if it has one."""
        text = os.fsdecode(path)
        if os.path.isabs(text) and self._is_the_users(text) and os.path.lexists(copy := self._root + text):
            return os.fsencode(copy) if isinstance(path, bytes) else copy
        return path

    def _is_the_users(self, path: str) -> bool:
        leads_to_the_mirror = (self._root + os.sep).startswith(path + os.sep)
        return is_local(path) and not leads_to_the_mirror and not path.startswith(_NOT_FILES)

    def look(self, question: Question, path: Any) -> None:
        path = os.path.join(os.getcwd(), os.fsdecode(path))
        # A listing of a folder above the mirror still depends on the machine.
        if (self._is_the_users(path) or question is Question.LISTING) and path not in self._made:
            subject = path.removeprefix(self._root)
            if (question, subject) not in self._noted:
                self.note(question, subject, answer(question, path))

    def note(self, question: Question, subject: str, seen: str | None) -> None:
        if (question, subject) not in self._noted:
            self._noted.add((question, subject))
            # At once, since psquad may kill this process.
            os.write(self._log, f"{json.dumps([question, subject, seen])}\n".encode())

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("open", "sqlite3.connect") or event in _BEYOND_SIGHT:
            with self.attending() as is_asked:
                if is_asked and event in _BEYOND_SIGHT:
                    self.note(Question.UNANSWERABLE, _BEYOND_SIGHT[event], None)
                elif is_asked and not isinstance(arguments[0], int):
                    self._opens(os.fsdecode(arguments[0]), arguments[2] if event == "open" else os.O_RDONLY)

    def _opens(self, path: str, flags: int) -> None:
        if flags & (os.O_TRUNC | os.O_EXCL):
            self._made.add(os.path.join(os.getcwd(), path))
        if flags & os.O_CREAT:
            self.look(Question.SHAPE, os.path.dirname(path))
        # A module's cached bytecode stands for its source, which `find_spec` has noted.
        if not flags & os.O_WRONLY and not path.endswith(".pyc"):
            self.look(Question.CONTENT, path)

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        """Notes each place where a module could lie, since Python's own search passes the other hooks by."""
        with self.attending() as is_asked:
            if not is_asked:
                return None
            folders = [self.mirrored(folder) for folder in (sys.path if path is None else path)]
            for folder in folders:
                place = os.path.join(folder, name.rpartition(".")[2])
                self.look(Question.SHAPE, place)
                self.look(Question.CONTENT, f"{place}.py")
                self.look(Question.CONTENT, os.path.join(place, "__init__.py"))
            return PathFinder.find_spec(name, folders)


def _is_for_the_user(frame: FrameType | None) -> bool:
    """False for what this package asks, and for what a library asks of its own machine while it loads."""
    is_in_a_library = False
    while frame:
        code = frame.f_code
        if is_local(code.co_filename):
            return True
        if code.co_name == "<module>" and frame.f_globals.get("__name__") != "__main__":
            return False
        if not is_psquads(code.co_filename):
            is_in_a_library |= is_installed(code.co_filename)
        elif code.co_filename != __file__:
            break
        frame = frame.f_back
    return is_in_a_library
