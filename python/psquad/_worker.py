"""What an executor's worker does with its part of a search or a sweep."""

from __future__ import annotations

import collections
import dataclasses
import json
import multiprocessing
import os
import pickle
import sys
from collections.abc import Callable
from importlib import metadata

from ._bundle import Bundle
from ._command import InputError
from ._witness import Sighting

# How much of a worker's stderr goes with an error.
_LINES_KEPT = 20


@dataclasses.dataclass(frozen=True)
class Report:
    """The command's line of findings or else its error, and what those rest on."""

    sightings: list[Sighting]
    line: str = ""
    error: str | None = None


def version() -> str:
    return metadata.version("psquad")


def work(callers_version: str, pickled: bytes, part: str, stop_file: str) -> Report:
    """Does a part of the work of a pickled bundle.

    The caller makes `stop_file` if it no longer needs them. Each attempt has its own, so an executor that
    keeps results cannot take one attempt for another.
    """
    if version() != callers_version:
        raise InputError(
            f"a worker has psquad {version()}, and the caller {callers_version}; install one version"
        )
    bundle: Bundle = pickle.loads(pickled)
    is_cancelled_in_dask = _dask_cancellation()
    printed: collections.deque[str] = collections.deque(maxlen=_LINES_KEPT)

    def tell(line: str) -> None:
        printed.append(line)
        sys.stderr.write(line)

    with bundle.unpacked() as mirror:
        try:
            # One thread, since an executor starts a task for each of its cores.
            output = mirror.execute(
                [*bundle.flags, f"--worker={part}"],
                threads=1,
                tell=tell,
                is_cancelled=lambda: os.path.exists(stop_file) or is_cancelled_in_dask() or _is_orphan(),
            )
            bundle.require_own(json.loads(output)["files"])
        except InputError as error:
            # Such as the traceback of a module that this worker lacks, which the caller would never see.
            last_words = mirror.as_known("".join(printed)).rstrip()
            text = f"{error}\nThe worker printed:\n{last_words}" if printed else str(error)
            return Report(mirror.sightings(), error=text)
        return Report(mirror.sightings(), mirror.as_known(output))


def _is_orphan() -> bool:
    """Whether this is a worker of a process pool whose owner has ended."""
    owner = multiprocessing.parent_process()
    if owner is None:
        return False
    # After a fork, `is_alive` stays true for as long as a worker that was forked later lives.
    return os.getppid() != owner.pid if multiprocessing.get_start_method() == "fork" else not owner.is_alive()


def _dask_cancellation() -> Callable[[], bool]:
    """Tells whether Dask has cancelled this thread's task. It cannot interrupt one, so the task must look."""
    try:
        worker = sys.modules["distributed"].get_worker()
        key = worker.get_current_task()
    except (KeyError, ValueError):
        return lambda: False
    return lambda: getattr(worker.state.tasks.get(key), "state", None) == "cancelled"
