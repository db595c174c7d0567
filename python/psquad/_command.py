"""Starts the `psquad` command, with keywords for its flags and exceptions for its errors."""

from __future__ import annotations

import contextlib
import functools
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

_ERROR_PREFIX = "error: "
# The seconds that an interrupted run has for its checkpoint.
_CHECKPOINT_TIME = 10
# The seconds between two looks at whether a command is still wanted.
_WATCHING_PERIOD = 0.1


class Error(Exception):
    """The command failed. The text is its message."""


class InputError(Error):
    """Bad input, a limit exceeded, or an error in a cell's step."""


class NoVerdictError(Error):
    """A node was lost for good, a disk failed, or a search was cut short."""


@functools.cache
def executable() -> str:
    """The binary that was installed with this module, whether or not it is on the path."""
    # Imported here, since a run may start a thousand cell programs that do not need it.
    from importlib import metadata

    for file in metadata.files("psquad") or []:
        if file.name == "psquad" and (path := Path(file.locate()).resolve()).is_file():
            return str(path)
    raise Error("the psquad binary is missing; install the wheel again")


def flags(keywords: Mapping[str, Any]) -> Iterator[str]:
    """`max_steps=9` is `--max-steps=9`, and `finally_` is `--finally`. A collection repeats its flag."""
    for keyword, value in keywords.items():
        flag = "--" + keyword.rstrip("_").replace("_", "-")
        if value is True:
            yield flag
        elif value is not None and value is not False:
            yield from (f"{flag}={text}" for text in _values(value))


def _values(value: Any) -> list[str]:
    if isinstance(value, os.PathLike):
        return [os.fsdecode(value)]
    if isinstance(value, range) and value.step == 1:
        return [f"{value.start}..{value.stop - 1}"]
    if isinstance(value, Mapping):
        return [f"{name}={_setting(item)}" for name, item in value.items()]
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [text for item in value for text in _values(item)]
    return [str(value)]


def _setting(value: Any) -> str:
    """`range(10, 51, 10)` is `10..50:10`, and `[1, 5]` is `1,5`."""
    if isinstance(value, range) and value and value.step > 0:
        return f"{value.start}..{value[-1]}:{value.step}"
    if isinstance(value, list | tuple | range):
        return ",".join(map(str, value))
    return str(value)


def call(
    command: str,
    arguments: Iterable[str],
    keywords: Mapping[str, Any],
    *,
    quiet: bool = False,
    folder: str | None = None,
) -> str:
    """Runs a command in `folder`, and gives its stdout. Unless `quiet`, its stderr goes to ours."""
    words = [command, *flags(keywords), "--", *arguments]
    return execute(words, folder=folder, tell=(lambda _: None) if quiet else None)


def execute(
    words: Iterable[str],
    *,
    tell: Callable[[str], object] | None = None,
    folder: str | None = None,
    settings: Mapping[str, str | None] | None = None,
    is_cancelled: Callable[[], bool] | None = None,
) -> str:
    """Runs psquad with these words, and with `settings` in its environment, where None unsets.

    Its stderr goes to `tell`, or else to ours. With `is_cancelled`, it is killed once that is true, and its
    stdin stays open for as long as this process lives.
    """
    tell = tell or sys.stderr.write
    # So that `python3` in a cell program is this Python, which has this module.
    path = os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()])
    variables = {**os.environ, **(settings or {}), "PATH": path}
    with (
        tempfile.TemporaryFile() as stdout,
        subprocess.Popen(
            [executable(), *words],
            stdin=subprocess.PIPE if is_cancelled else subprocess.DEVNULL,
            stdout=stdout,
            stderr=subprocess.PIPE,
            cwd=folder,
            env={name: value for name, value in variables.items() if value is not None},
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        try:
            if is_cancelled:
                threading.Thread(target=_watch, args=(process, is_cancelled), daemon=True).start()
            message = _relay(process.stderr or [], tell)
            code = process.wait()
        except BaseException:
            _stop(process)
            raise
        stdout.seek(0)
        output = stdout.read().decode()
    # Exit 1 is a negative verdict, which is a result.
    if code in (0, 1):
        tell(message)
        return output
    text = message.removeprefix(_ERROR_PREFIX).strip() or output.strip() or f"psquad ended with status {code}"
    raise {2: InputError, 3: NoVerdictError}.get(code, Error)(text)


def _watch(process: subprocess.Popen[str], is_cancelled: Callable[[], bool]) -> None:
    while process.returncode is None and not is_cancelled():
        time.sleep(_WATCHING_PERIOD)
    process.kill()


def _relay(lines: Iterable[str], tell: Callable[[str], object]) -> str:
    """Passes lines on as they come, until an error message begins. It gives that."""
    message: list[str] = []
    for line in lines:
        if message or line.startswith((_ERROR_PREFIX, "no verdict")):
            message.append(line)
        else:
            tell(line)
    return "".join(message)


def _stop(process: subprocess.Popen[str]) -> None:
    """Its nodes and cell programs end with it. They share its stderr, so they are gone when that closes."""
    try:
        # Ctrl-C at a terminal has reached it too, and a second signal would cost it its checkpoint.
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=0.5)
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=_CHECKPOINT_TIME)
    finally:
        process.kill()
        process.wait()
