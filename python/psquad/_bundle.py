"""A command with the files that it reads, so that it can run on a machine that has none of them.

The files are unpacked into a *mirror*: a new folder that stands for the root of the caller's file system.
So relative paths and imports work there as they are, and an absolute path only needs the mirror before it.
"""

from __future__ import annotations

import contextlib
import dataclasses
import os
import shlex
import stat
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from ._command import Error, InputError, execute

_COMMAND_PREFIX = "exec:"
# The flags whose values may name a file to read.
_READING_FLAGS = ("--claims", "--faults", "--judge", "--program")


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
        self.folder = os.getcwd()
        self.python = sys.executable
        folders = os.environ.get("PYTHONPATH", "").split(os.pathsep)
        self.python_path = [os.path.abspath(folder) for folder in folders if folder]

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
        with tempfile.TemporaryDirectory(prefix="psquad-") as scratch:
            root = os.path.realpath(scratch)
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
            yield Mirror(self, root)


@dataclasses.dataclass(frozen=True)
class Mirror:
    """A bundle whose files have been unpacked under `root`."""

    bundle: Bundle
    root: str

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
        settings = {"PYTHONPATH": os.pathsep.join(filter(None, python_path))}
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
        values = value.split(",") if flag == "--program" else [value]
        return f"{flag}={','.join(map(self._argument, values))}"

    def _argument(self, text: str) -> str:
        if not text.startswith(_COMMAND_PREFIX):
            return self.root + text if os.path.isabs(text) else text
        try:
            words = shlex.split(text.removeprefix(_COMMAND_PREFIX))
        except ValueError:
            # The command says what is wrong with it.
            return text
        moved = [self._word_of_a_command(word) for word in words]
        return text if moved == words else _COMMAND_PREFIX + shlex.join(moved)

    def _word_of_a_command(self, word: str) -> str:
        if word == self.bundle.python:
            return sys.executable
        path = os.path.normpath(word)
        return self.root + path if path in self.bundle.files else word
