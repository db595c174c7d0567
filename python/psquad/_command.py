"""Starts the `psquad` command, with keywords for its flags and exceptions for its errors."""

from __future__ import annotations

import contextlib
import functools
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

_ERROR_PREFIX = "error: "
# The seconds that an interrupted run has for its checkpoint.
_CHECKPOINT_TIME = 10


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
    words = [executable(), command, *flags(keywords), "--", *arguments]
    # So that `python3` in a cell program is this Python, which has this module.
    path = os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()])
    with (
        tempfile.TemporaryFile() as stdout,
        subprocess.Popen(
            words,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=subprocess.PIPE,
            cwd=folder,
            env={**os.environ, "PATH": path},
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        try:
            message = _relay(process.stderr or [], quiet)
            code = process.wait()
        except BaseException:
            _stop(process)
            raise
        stdout.seek(0)
        output = stdout.read().decode()
    # Exit 1 is a negative verdict, which is a result.
    if code in (0, 1):
        if not quiet:
            sys.stderr.write(message)
        return output
    text = message.removeprefix(_ERROR_PREFIX).strip() or output.strip() or f"psquad ended with status {code}"
    raise {2: InputError, 3: NoVerdictError}.get(code, Error)(text)


def _relay(lines: Iterable[str], quiet: bool) -> str:
    """Passes lines on as they come, until an error message begins. It gives that."""
    message: list[str] = []
    for line in lines:
        if message or line.startswith((_ERROR_PREFIX, "no verdict")):
            message.append(line)
        elif not quiet:
            sys.stderr.write(line)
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
