"""Answers psquad in lines of JSON. Cells and judges both do."""

from __future__ import annotations

import json
import os
import sys
import traceback
from collections.abc import Callable, Iterable
from typing import IO, Any

from ._sources import is_psquads
from ._terms import as_json

Json = dict[str, Any]

PROTOCOL = 1

encode_json = json.JSONEncoder(default=as_json, separators=(",", ":")).encode


def take_stdout() -> IO[bytes]:
    """Keeps stdout for answers. Whatever is printed from now on goes to stderr."""
    # By descriptor, so that what C code and child processes print is moved too.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    sys.stdout.flush()
    sys.stdout = sys.stderr
    return answers


def converse(
    greeting: Json, answer: Callable[[Json], Json], requests: Iterable[bytes], answers: IO[bytes]
) -> None:
    """Greets, and then answers each request until there are no more."""

    def say(line: str) -> None:
        answers.write(f"{line}\n".encode())
        # At once, so that psquad blames the right cell if a later step hangs or crashes.
        answers.flush()

    say(encode_json({"protocol": PROTOCOL, **greeting}))
    for request in requests:
        try:
            line = encode_json(answer(json.loads(request)))
        except Exception as error:
            line = encode_json({"error": describe(error)})
        say(line)


def describe(error: BaseException) -> str:
    """An exception as Python prints it, less the frames of this package."""
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if not is_psquads(frame.filename)]
    return valid_text("".join(report.format()).strip())


def valid_text(text: str) -> str:
    """The text with any lone surrogates spelt out, since UTF-8 has no way to carry them."""
    return text.encode(errors="backslashreplace").decode()
