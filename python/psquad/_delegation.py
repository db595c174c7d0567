"""Spreads `verify` or `sweep` over an executor. cli/delegation.rs is the command's side of it.

No verdict is made here. Workers report what has passed, and a last command in this process does whatever
they have left, such as the digraph that fails. So a missing part can cost time, but cannot change the answer.
"""

from __future__ import annotations

import concurrent.futures
import contextlib
import dataclasses
import json
import os
import pickle
import queue
import sys
import tempfile
import time
import uuid
from collections.abc import Mapping
from concurrent.futures import BrokenExecutor, Executor, Future
from pathlib import Path
from typing import Any

from . import _worker
from ._bundle import Bundle
from ._command import InputError, NoVerdictError, execute, flags
from ._inputs import inputs_folder
from ._progress import ProgressBar

# An executor does not tell how many workers it has. So there are enough parts for a few dozen, and more where
# a part would otherwise take minutes.
_USUAL_PARTS = 64
_MOST_PARTS = 4096
_DIGRAPHS_IN_A_PART = 200_000
_ATTEMPTS = 3
# The seconds that running parts get to stop, and that the last command gets even if the time is up.
_STOPPING_TIME = 10
_CLOSING_TIME = 1
# The keywords that name what only the last command writes.
_OUTPUTS = ("csv", "plot", "record")


@dataclasses.dataclass(frozen=True)
class Delegation:
    """The keywords of `verify` and `sweep` that say who does the work."""

    executor: Executor
    parts: int | None
    progress: bool | None

    @classmethod
    def of(cls, executor: Executor | None, parts: int | None, progress: bool | None) -> Delegation | None:
        if executor is None:
            if parts is not None or progress:
                raise TypeError('`parts` and `progress` need an `executor`; `part="K/N"` makes one part here')
            return None
        if not isinstance(executor, Executor):
            hint = "; pass its get_executor()" if hasattr(executor, "get_executor") else ""
            raise TypeError(f"expected a concurrent.futures.Executor, not {type(executor).__name__}{hint}")
        if parts is not None and (type(parts) is not int or parts < 1):
            raise ValueError(f"`parts` must be a whole number, 1 or more, and not {parts!r}")
        return cls(executor, parts, progress)

    def call(
        self, command: str, arguments: list[str], keywords: Mapping[str, Any], for_workers: Mapping[str, Any]
    ) -> str:
        """Gives the output that the command would give by itself.

        `for_workers` takes the place of those keywords whose values only work in this process.
        """
        if keywords.get("part") is not None:
            raise TypeError("`part` cannot be combined with an `executor`, which makes its own parts")
        start = time.monotonic()
        timeout = keywords.get("timeout")
        outputs = {key: keywords[key] for key in _OUTPUTS if keywords.get(key)}
        apart = {*_OUTPUTS, *for_workers, "timeout"}
        shared = list(flags({key: value for key, value in keywords.items() if key not in apart}))
        sent = [*shared, *flags(for_workers)]
        checked = flags({**outputs, "timeout": timeout})
        survey = json.loads(execute([command, *sent, *checked, "--survey", "--", *arguments]))
        bundle = Bundle(command, sent, arguments, survey["files"])

        total = survey["count"]
        noun = "digraph" if command == "verify" else "run"
        if total == 1:
            _warn(f"the work on one {noun} is never split, so one worker does it all")
        usual = min(max(_USUAL_PARTS, total // _DIGRAPHS_IN_A_PART), _MOST_PARTS)
        deadline = None if timeout is None else start + float(timeout)
        bar = ProgressBar(total, f"{noun}s", self.progress)
        with contextlib.closing(_Parts(self.executor, bundle, min(self.parts or usual, total), bar)) as parts:
            findings = parts.gather(self.parts or _USUAL_PARTS, deadline)
        left = None if deadline is None else max(deadline - time.monotonic(), _CLOSING_TIME)
        kept = flags({**{key: keywords[key] for key in for_workers}, "timeout": left})
        return _conclude(bundle, findings, [*shared, *kept], outputs)


def _conclude(bundle: Bundle, findings: str, own_flags: list[str], outputs: Mapping[str, Any]) -> str:
    """Runs the last command, on the files that the workers had."""
    with tempfile.NamedTemporaryFile(prefix="psquad-") as file:
        file.write(findings.encode())
        file.flush()
        last = [*own_flags, f"--findings={file.name}"]
        if bundle.is_up_to_date():
            words = [bundle.command, *last, *flags(outputs), "--", *bundle.arguments]
            return execute(words, folder=bundle.folder)
        _warn("a file has changed meanwhile; the answer is about the files as they were at the start")
        paths = {key: os.path.join(bundle.folder, path) for key, path in outputs.items()}
        with bundle.unpacked() as mirror:
            return mirror.as_known(mirror.execute([*last, *flags(paths)]))


@dataclasses.dataclass(frozen=True)
class _Attempt:
    part: int
    number: int
    stop_file: Path


@dataclasses.dataclass(frozen=True)
class _Outcome:
    """What has come of a part: its line of findings, or an error that it would meet again."""

    line: str = ""
    error: InputError | None = None
    has_passed: bool = False
    # The claims that it has left without a verdict.
    open_claims: frozenset[int] = frozenset()


class _Parts:
    """The parts of one piece of work, on their way through an executor."""

    def __init__(self, executor: Executor, bundle: Bundle, count: int, bar: ProgressBar) -> None:
        self._executor = executor
        self._pickled = pickle.dumps(bundle)
        self._version = _worker.version()
        self._is_search = bundle.command == "verify"
        self._count = count
        self._bar = bar
        # The parts from this one on cannot change the answer.
        self._needed = count
        self._outcomes: dict[int, _Outcome] = {}
        self._running: dict[Future[str], _Attempt] = {}
        self._stopping: list[Future[str]] = []
        self._finished: queue.SimpleQueue[Future[str]] = queue.SimpleQueue()

    def gather(self, at_first: int, deadline: float | None) -> str:
        """The findings of the parts, in order, as far as they are needed and can be had.

        It submits `at_first` parts, and two more for each that ends. That soon fills a large cluster, and an
        early counterexample does not have to wait while thousands of tasks are submitted and cancelled.
        """
        self._bar.advance(0)
        submitted = 0
        try:
            while True:
                while submitted < min(at_first + 2 * len(self._outcomes), self._needed):
                    self._submit(submitted, 1)
                    submitted += 1
                if not self._running:
                    break
                left = None if deadline is None else max(deadline - time.monotonic(), 0)
                future = self._finished.get(timeout=left)
                if attempt := self._running.pop(future, None):
                    self._take_in(future, attempt)
        except queue.Empty:
            pass
        except BrokenExecutor:
            self._bar.clear()
            _warn("the executor has lost a worker and takes no more work, so the rest is done here")
        outcomes = [self._outcomes.get(part, _Outcome()) for part in range(self._needed)]
        # A single process might never meet the error of a later part. The last command finds that out.
        first_setback = next((outcome for outcome in outcomes if not outcome.has_passed), None)
        if first_setback and first_setback.error:
            raise first_setback.error
        return "".join(outcome.line for outcome in outcomes)

    def close(self) -> None:
        """Cancels what is left, and waits for the parts that are running to stop."""
        self._bar.clear()
        self._cancel_from(0)
        concurrent.futures.wait(self._stopping, _STOPPING_TIME)

    def _submit(self, part: int, number: int) -> None:
        attempt = _Attempt(part, number, Path(inputs_folder(), f"stop-{uuid.uuid4().hex}"))
        arguments = (self._version, self._pickled, f"{part}/{self._count}", str(attempt.stop_file))
        future = self._executor.submit(_worker.work, *arguments)
        self._running[future] = attempt
        future.add_done_callback(self._finished.put)

    def _take_in(self, future: Future[str], attempt: _Attempt) -> None:
        try:
            outcome = self._read(future.result())
        except InputError as error:
            outcome = _Outcome(error=error)
        except Exception as loss:
            if attempt.number == _ATTEMPTS:
                part = f"{attempt.part}/{self._count}"
                raise NoVerdictError(
                    f"part {part} was lost {_ATTEMPTS} times, the last by {loss!r}"
                ) from loss
            self._submit(attempt.part, attempt.number + 1)
            return
        self._outcomes[attempt.part] = outcome
        if not outcome.has_passed:
            self._drop_needless_parts()

    def _read(self, line: str) -> _Outcome:
        answer = json.loads(line)
        self._bar.advance(answer["count"])
        if not self._is_search:
            return _Outcome(line, has_passed=True)
        search = answer["findings"]["search"]
        return _Outcome(
            line, has_passed=not search["objection"], open_claims=frozenset(search["open_claims"])
        )

    def _drop_needless_parts(self) -> None:
        """A search ends in the part by which something has failed, and every claim has its verdict."""
        open_claims = None
        for part, outcome in sorted(self._outcomes.items()):
            if not outcome.has_passed:
                open_claims = outcome.open_claims & (
                    outcome.open_claims if open_claims is None else open_claims
                )
                if not open_claims:
                    self._cancel_from(part + 1)
                    return

    def _cancel_from(self, first: int) -> None:
        self._needed = first
        # The last first, so that a worker which is set free finds nothing else to start.
        for future, attempt in reversed(list(self._running.items())):
            if attempt.part >= first:
                del self._running[future]
                if not future.cancel():
                    attempt.stop_file.touch()
                    self._stopping.append(future)


def _warn(message: str) -> None:
    sys.stderr.write(f"warning: {message}\n")
