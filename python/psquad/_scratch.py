"""Temporary folders that do not outlive this process, even if it is killed."""

from __future__ import annotations

import contextlib
import os
import subprocess
import tempfile
from collections.abc import Iterator

# Removes a folder when its stdin closes, which the system does however this process ends.
_JANITOR = 'read -r line; rm -rf -- "$0"'
_janitors: set[subprocess.Popen[bytes]] = set()


@contextlib.contextmanager
def scratch_folder() -> Iterator[str]:
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="psquad-"))
        # Without a shell, the folder is removed only at an orderly end.
        with contextlib.suppress(FileNotFoundError):
            janitor = subprocess.Popen(
                ["/bin/sh", "-c", _JANITOR, folder],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                # So that a signal to our group misses it.
                start_new_session=True,
            )
            _janitors.add(stack.enter_context(janitor))
            stack.callback(_janitors.discard, janitor)
        yield folder


def _leave_janitors_to_the_parent() -> None:
    """A forked child, such as a pool's worker, would otherwise keep their pipes open."""
    for janitor in _janitors:
        if janitor.stdin:
            janitor.stdin.close()


os.register_at_fork(after_in_child=_leave_janitors_to_the_parent)
