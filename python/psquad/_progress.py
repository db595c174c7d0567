"""A progress bar on stderr."""

from __future__ import annotations

import datetime
import sys
import time

_WIDTH = 30


class ProgressBar:
    """Unless `is_shown` says otherwise, it shows on a terminal and in a notebook."""

    def __init__(self, total: int, noun: str, is_shown: bool | None) -> None:
        self._total = total
        self._noun = noun
        is_in_a_notebook = type(sys.stderr).__module__.startswith("ipykernel.")
        self._is_shown = (sys.stderr.isatty() or is_in_a_notebook) if is_shown is None else is_shown
        self._done = 0
        self._start = time.monotonic()
        self._length = 0

    def advance(self, amount: int) -> None:
        self._done += amount
        filled = _WIDTH * self._done // self._total
        line = f"[{'#' * filled:{_WIDTH}}] {self._done:,} of {self._total:,} {self._noun}"
        if self._done:
            seconds = (time.monotonic() - self._start) * (self._total - self._done) / self._done
            line += f", {datetime.timedelta(seconds=round(seconds))} left"
        self._draw(line)

    def clear(self) -> None:
        self._draw("")
        self._draw("")

    def _draw(self, line: str) -> None:
        if self._is_shown:
            # Spaces cover the last line, since a notebook does not obey the code that erases one.
            sys.stderr.write(f"\r{line:{self._length or ''}}")
            sys.stderr.flush()
        self._length = len(line)
