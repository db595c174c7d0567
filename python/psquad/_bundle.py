"""A command with the files that it reads, so that it can run on a machine that has none of them.

The files are unpacked into a *mirror*: a new folder that stands for the root of the caller's file system.
So relative paths and imports work there as they are, and an absolute path only needs the mirror before it.
"""

from __future__ import annotations

import contextlib
import dataclasses
import json
import os
import shlex
import stat
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from ._command import Error, InputError, execute
from ._scratch import scratch_folder
from ._witness import FOLDER, Question, Sighting, answer, digest

_COMMAND_PREFIX = "exec:"
# The flags whose values may name a file to read.
_READING_FLAGS = ("--claims", "--faults", "--judge", "--program")
# Python runs a module of this name before any other. One that this hides is run too.
_SITECUSTOMIZE = """
import contextlib, sys

try:
    from psquad._witness import Witness
except ImportError as error:
    # After an ordinary error here, Python would go on unwatched.
    sys.exit(error)
sys.path.remove({folder!r})
this = sys.modules.pop(__name__)
with contextlib.suppress(ImportError):
    import sitecustomize
sys.modules.setdefault(__name__, this)
Witness({root!r}, {log!r}).watch()
"""


@dataclasses.dataclass(frozen=True)
class _File:
    # Where it lies once links are followed. Python imports a script's modules from beside that.
    real_path: str
    compressed: bytes
    is_executable: bool

    @classmethod
    def read(cls, path: str) -> _File:
        mode = os.stat(path).st_mode
        if not stat.S_ISREG(mode):
            raise InputError(f"{path} cannot be sent to workers, since it is not a regular file")
        compressed = zlib.compress(Path(path).read_bytes(), 1)
        return cls(os.path.realpath(path), compressed, bool(mode & stat.S_IXUSR))

    def is_at(self, path: str) -> bool:
        return os.path.isfile(path) and Path(path).read_bytes() == zlib.decompress(self.compressed)


class Bundle:
    """A subcommand's flags and arguments, and all else of this process that gives them their meaning."""

    def __init__(self, command: str, flags: list[str], arguments: list[str], files: Iterable[str]) -> None:
        self.command = command
        self.flags = flags
        self.arguments = arguments
        self.files = {os.path.abspath(path): _File.read(path) for path in files}
        # Files and folders of which only the existence has been asked for, and not the content.
        self.shapes: dict[str, str] = {}
        # The variables of the environment that have been asked for.
        self.variables: dict[str, str | None] = {}
        self.folder = os.getcwd()
        self.python = sys.executable
        folders = os.environ.get("PYTHONPATH", "").split(os.pathsep)
        self.python_path = [os.path.abspath(folder) for folder in folders if folder]

    def unwatched_command(self) -> str | None:
        """A program or a judge that is not run by this Python, so that no witness would see what it reads."""
        flags = (word.partition("=") for word in self.flags)
        values = [one for flag, _, value in flags if flag in _READING_FLAGS for one in _values(flag, value)]
        for text in [*self.arguments, *values]:
            if words := _words_of_command(text):
                first, second, *_ = [*words, ""]
                # Some of Python's flags would keep the witness out.
                has_flag = second.startswith("-") and second not in ("-m", "-u")
                if first not in ("python", "python3", self.python) or has_flag:
                    return text
        return None

    def differences(self, sightings: Iterable[Sighting]) -> list[tuple[Question, str]]:
        """The questions to which this process has other answers."""
        return [
            (question, subject)
            for question, subject, seen in sightings
            if question is Question.UNANSWERABLE or seen != self._answer(question, subject)
        ]

    def _answer(self, question: Question, subject: str) -> str | None:
        if question is Question.VARIABLE:
            return digest(os.environ.get(subject))
        if question is not Question.LISTING and (file := self.files.get(os.path.normpath(subject))):
            content = zlib.decompress(file.compressed)
            return digest(content) if question is Question.CONTENT else str(len(content))
        return answer(question, subject)

    def supply(self, question: Question, subject: str) -> None:
        """Adds what a worker needs to answer a question as this process does, as far as that can be sent."""
        path = os.path.normpath(subject)
        if question is Question.VARIABLE:
            self.variables[subject] = os.environ.get(subject)
        elif question is Question.CONTENT and os.path.isfile(path) and os.access(path, os.R_OK):
            self.files.setdefault(path, _File.read(path))
        elif question is not Question.UNANSWERABLE:
            names = os.listdir(path) if question is Question.LISTING and answer(question, path) else []
            for place in [path, *(os.path.join(path, name) for name in names)]:
                shape = answer(Question.SHAPE, place)
                if shape and (shape == FOLDER or shape.isdigit()):
                    self.shapes[place] = shape

    def is_up_to_date(self) -> bool:
        """Whether its files are still where they were, and as they were."""
        return all(file.is_at(path) for path, file in self.files.items())

    def require_own(self, paths: Iterable[str]) -> None:
        """Fails if a program has read another version of a file, by a path that leads past the mirror."""
        for path in paths:
            if (file := self.files.get(path)) and not file.is_at(path):
                raise InputError(f"a worker has another {path}; open it by a path relative to the program")

    @contextlib.contextmanager
    def unpacked(self) -> Iterator[Mirror]:
        with scratch_folder() as scratch:
            mirror = Mirror(self, os.path.realpath(scratch))
            root = mirror.root
            startup = _SITECUSTOMIZE.format(folder=mirror.folder, root=root, log=mirror.log)
            Path(mirror.folder, "sitecustomize.py").write_text(startup, encoding="utf-8")
            os.makedirs(root + self.folder, exist_ok=True)
            for path, file in self.files.items():
                copy = Path(root + file.real_path)
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(zlib.decompress(file.compressed))
                copy.chmod(0o700 if file.is_executable else 0o600)
                if path != file.real_path:
                    link = Path(root + path)
                    link.parent.mkdir(parents=True, exist_ok=True)
                    link.symlink_to(copy)
            for path, shape in self.shapes.items():
                blank = Path(root + path)
                if not blank.exists():
                    (blank if shape == FOLDER else blank.parent).mkdir(parents=True, exist_ok=True)
                    if shape != FOLDER:
                        blank.touch()
                        os.truncate(blank, int(shape))
            yield mirror


@dataclasses.dataclass(frozen=True)
class Mirror:
    """A bundle whose files have been unpacked under `root`. That lies in `folder`, beside the log."""

    bundle: Bundle
    folder: str

    @property
    def root(self) -> str:
        return os.path.join(self.folder, "mirror")

    @property
    def log(self) -> str:
        return os.path.join(self.folder, "sightings")

    def sightings(self) -> list[Sighting]:
        """What the programs and the judge have asked of their surroundings so far."""
        lines = Path(self.log).read_text().splitlines() if os.path.exists(self.log) else []
        noted = map(json.loads, dict.fromkeys(lines))
        return [(Question(question), subject, seen) for question, subject, seen in noted]

    def execute(
        self,
        flags: Iterable[str],
        *,
        threads: int | None = None,
        tell: Callable[[str], object] | None = None,
        is_cancelled: Callable[[], bool] | None = None,
    ) -> str:
        """Runs the command with these flags. Its errors name the files as the caller knows them."""
        bundle = self.bundle
        words = [bundle.command, *map(self._flag, flags), "--", *map(self._argument, bundle.arguments)]
        python_path = [*(self.root + folder for folder in bundle.python_path), os.environ.get("PYTHONPATH")]
        settings = dict(bundle.variables)
        settings["PYTHONPATH"] = os.pathsep.join(filter(None, [self.folder, *python_path]))
        if threads is not None:
            settings["RAYON_NUM_THREADS"] = os.environ.get("RAYON_NUM_THREADS", str(threads))
        try:
            return execute(
                words,
                tell=tell,
                folder=self.root + bundle.folder,
                settings=settings,
                is_cancelled=is_cancelled,
            )
        except Error as error:
            raise type(error)(self.as_known(str(error))) from None

    def as_known(self, text: str) -> str:
        """The text, with the caller's paths in place of the mirror's."""
        return text.replace(self.root, "")

    def _flag(self, word: str) -> str:
        flag, _, value = word.partition("=")
        if flag not in _READING_FLAGS or not value:
            return word
        return f"{flag}={','.join(map(self._argument, _values(flag, value)))}"

    def _argument(self, text: str) -> str:
        if not text.startswith(_COMMAND_PREFIX):
            return self.root + text if os.path.isabs(text) else text
        words = _words_of_command(text)
        moved = [self._word_of_a_command(word) for word in words]
        return text if moved == words else _COMMAND_PREFIX + shlex.join(moved)

    def _word_of_a_command(self, word: str) -> str:
        if word == self.bundle.python:
            return sys.executable
        path = os.path.normpath(word)
        return self.root + path if path in self.bundle.files else word


def _values(flag: str, value: str) -> list[str]:
    """What a flag's value lists, as psquad splits it."""
    return value.split(",") if flag == "--program" else [value]


def _words_of_command(text: str) -> list[str]:
    """The words after `exec:`. There are none in other text, or in a command that psquad will refuse."""
    with contextlib.suppress(ValueError):
        if text.startswith(_COMMAND_PREFIX):
            return shlex.split(text.removeprefix(_COMMAND_PREFIX))
    return []
