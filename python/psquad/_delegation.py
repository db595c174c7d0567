"""Spreads `verify` or `sweep` over an executor. cli/delegation.rs is the command's side of it.

No verdict is made here. Workers report what has passed, and a last command in this process does whatever
they have left, such as the digraph that fails. So a missing part can cost time, but cannot change the answer.
A part counts only if its worker saw what this process would have seen; _witness.py finds out what that was.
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
from ._witness import Question
from ._worker import Report

# An executor does not tell how many workers it has. So there are enough parts for a few dozen, and more where
# a part would otherwise take minutes.
_USUAL_PARTS = 64
_MOST_PARTS = 4096
_DIGRAPHS_IN_A_PART = 200_000
_ATTEMPTS = 3
# How often a part is done again with more files or variables.
_SUPPLIES = 20
# The seconds that running parts get to stop, and that the last command gets even if the time is up.
_STOPPING_TIME = 10
_CLOSING_TIME = 1
# The keywords that name what only the last command writes.
_OUTPUTS = ("csv", "plot", "record")
_DONE_HERE = "so the work is done here"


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
            if unwatched := bundle.unwatched_command():
                _warn(f"there is no telling what `{unwatched}` would read on a worker, {_DONE_HERE}")
            else:
                parts.gather(self.parts or _USUAL_PARTS, deadline)
        left = None if deadline is None else max(deadline - time.monotonic(), _CLOSING_TIME)
        own_flags = [*shared, *flags({**{key: keywords[key] for key in for_workers}, "timeout": left})]
        if failure := parts.first_error():
            part, error = failure
            # If the error is no fault of the worker's, this raises it as one process would.
            words = [command, *own_flags, f"--worker={part}", "--", *arguments]
            execute(words, folder=bundle.folder, is_cancelled=lambda: False)
            raise InputError(f"part {part} has an error on a worker, and none here: {error}")
        return _conclude(bundle, parts.findings(), own_flags, outputs)


def _conclude(bundle: Bundle, findings: str, own_flags: list[str], outputs: Mapping[str, Any]) -> str:
    """Runs the last command, on the files that the workers had."""
    with tempfile.NamedTemporaryFile(dir=inputs_folder()) as file:
        file.write(findings.encode())
        file.flush()
        last = [*own_flags, f"--findings={file.name}"]
        if bundle.is_up_to_date():
            words = [bundle.command, *last, *flags(outputs), "--", *bundle.arguments]
            return execute(words, folder=bundle.folder)
        paths = {key: os.path.join(bundle.folder, path) for key, path in outputs.items()}
        with bundle.unpacked() as mirror:
            output = mirror.as_known(mirror.execute([*last, *flags(paths)]))
            if bundle.unwatched_command() or bundle.differences(mirror.sightings()):
                raise NoVerdictError("a file has changed meanwhile, and the rest needs more than was kept")
        _warn("a file has changed meanwhile; the answer is about the files as they were at the start")
        return output


@dataclasses.dataclass(frozen=True)
class _Attempt:
    part: int
    number: int = 1
    # How often the part has been done again with more.
    supplies: int = 0
    # The pickled bundle that was sent.
    pickled: bytes = b""
    stop_file: Path = Path()


@dataclasses.dataclass(frozen=True)
class _Outcome:
    """What has come of a part: its line of findings, an error, or nothing that counts."""

    line: str = ""
    error: str | None = None
    has_passed: bool = False
    # The claims that it has left without a verdict.
    open_claims: frozenset[int] = frozenset()


class _Parts:
    """The parts of one piece of work, on their way through an executor."""

    def __init__(self, executor: Executor, bundle: Bundle, count: int, bar: ProgressBar) -> None:
        self._executor = executor
        self._bundle = bundle
        self._pickled = pickle.dumps(bundle)
        self._version = _worker.version()
        self._is_search = bundle.command == "verify"
        self._count = count
        self._bar = bar
        # The parts from this one on cannot change the answer.
        self._needed = count
        self._outcomes: dict[int, _Outcome] = {}
        self._running: dict[Future[Report], _Attempt] = {}
        self._stopping: list[Future[Report]] = []
        self._finished: queue.SimpleQueue[Future[Report]] = queue.SimpleQueue()

    def gather(self, at_first: int, deadline: float | None) -> None:
        """Has the parts done, as far as they are needed and can be had.

        It submits `at_first` parts, and two more for each that ends. That soon fills a large cluster, and an
        early counterexample does not have to wait while thousands of tasks are submitted and cancelled.
        """
        self._bar.advance(0)
        submitted = 0
        try:
            while True:
                while submitted < min(at_first + 2 * len(self._outcomes), self._needed):
                    self._submit(_Attempt(submitted))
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

    def findings(self) -> str:
        return "".join(
            outcome.line for part, outcome in sorted(self._outcomes.items()) if part < self._needed
        )

    def first_error(self) -> tuple[str, str] | None:
        """A part and its error, unless a single process might never get that far."""
        for part in range(self._needed):
            outcome = self._outcomes.get(part, _Outcome())
            if not outcome.has_passed:
                return None if outcome.error is None else (f"{part}/{self._count}", outcome.error)
        return None

    def close(self) -> None:
        """Cancels what is left, and waits for the parts that are running to stop."""
        self._bar.clear()
        self._cancel_from(0)
        concurrent.futures.wait(self._stopping, _STOPPING_TIME)

    def _submit(self, attempt: _Attempt) -> None:
        stop_file = Path(inputs_folder(), f"stop-{uuid.uuid4().hex}")
        arguments = (self._version, self._pickled, f"{attempt.part}/{self._count}", str(stop_file))
        future = self._executor.submit(_worker.work, *arguments)
        self._running[future] = dataclasses.replace(attempt, pickled=self._pickled, stop_file=stop_file)
        future.add_done_callback(self._finished.put)

    def _take_in(self, future: Future[Report], attempt: _Attempt) -> None:
        try:
            report = future.result()
        except InputError:
            raise
        except Exception as loss:
            if attempt.number == _ATTEMPTS:
                part = f"{attempt.part}/{self._count}"
                raise NoVerdictError(
                    f"part {part} was lost {_ATTEMPTS} times, the last by {loss!r}"
                ) from loss
            self._submit(dataclasses.replace(attempt, number=attempt.number + 1))
            return
        if differences := self._bundle.differences(report.sightings):
            self._make_up_for(differences, attempt)
            return
        outcome = self._read(report.line) if report.error is None else _Outcome(error=report.error)
        self._outcomes[attempt.part] = outcome
        if not outcome.has_passed:
            self._drop_needless_parts()

    def _make_up_for(self, differences: list[tuple[Question, str]], attempt: _Attempt) -> None:
        """Has a part done again with what its worker lacked, or else leaves all to the last command."""
        for difference in differences:
            self._bundle.supply(*difference)
        self._pickled = pickle.dumps(self._bundle)
        deeds = [subject for question, subject in differences if question is Question.UNANSWERABLE]
        if not deeds and self._pickled != attempt.pickled and attempt.supplies < _SUPPLIES:
            self._submit(dataclasses.replace(attempt, supplies=attempt.supplies + 1))
            return
        cause = (
            f"the code {deeds[0]}" if deeds else f"a worker does not see {differences[0][1]} as it is here"
        )
        self._bar.clear()
        _warn(f"{cause}, {_DONE_HERE}")
        self._needed = 0
        self._cancel_from(0)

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
                    self._needed = part + 1
                    self._cancel_from(self._needed)
                    return

    def _cancel_from(self, first: int) -> None:
        # The last first, so that a worker which is set free finds nothing else to start.
        for future, attempt in reversed(list(self._running.items())):
            if attempt.part >= first:
                del self._running[future]
                if not future.cancel():
                    attempt.stop_file.touch()
                    self._stopping.append(future)


def _warn(message: str) -> None:
    sys.stderr.write(f"warning: {message}\n")
