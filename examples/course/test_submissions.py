"""Grades a folder of submissions: SUBMISSIONS=handed-in pytest examples/course

A submission is a file at any depth whose name is that of a task, such as `alice/tree.py`, or begins with it,
such as `tree_alice.py`. It is never imported here, so one that crashes, hangs or does not load fails alone.
Without SUBMISSIONS this folder is graded, in which the five wrong twins fail.
"""

import functools
import os
from collections.abc import Callable
from pathlib import Path

import networkx
import pytest

import colouring
import commit
import eig
import psquad
import snapshot
import tree

FOLDER = Path(os.environ.get("SUBMISSIONS", Path(__file__).parent))

# The seconds for one step of one cell, and for a whole search.
STEP_TIME = float(os.environ.get("STEP_TIME", 10))
verify = functools.partial(psquad.verify, exec_timeout=STEP_TIME, timeout=300)


def grade_colouring(submission: Path) -> None:
    ids = [3**power for power in range(39)]
    ring = networkx.cycle_graph(ids, networkx.DiGraph)
    assert verify(submission, "ring:2..12", ring, judge=colouring.judge)


def grade_commit(submission: Path) -> None:
    assert verify(submission, "star:4", judge=commit.judge_without_faults)
    assert verify(submission, "star:4", judge=commit.judge, drops=2, crashes=1)


def grade_eig(submission: Path) -> None:
    assert verify(submission, "complete:4", judge=eig.judge)


def grade_tree(submission: Path) -> None:
    assert verify(submission, cells=4, undirected=True, weights="1..9", judge=tree.judge)


def grade_snapshot(submission: Path) -> None:
    delays = "delay *>* by 0..1 in order"
    assert verify(submission, "ring:2..3", "path:3", fault=delays, judge=snapshot.judge)


TASKS: dict[str, Callable[[Path], None]] = {
    "colouring": grade_colouring,
    "commit": grade_commit,
    "eig": grade_eig,
    "snapshot": grade_snapshot,
    "tree": grade_tree,
}
SUBMISSIONS = {
    str(path.relative_to(FOLDER)): (task, path)
    for task in TASKS
    for path in sorted(FOLDER.rglob(f"{task}*.py"))
}
assert SUBMISSIONS, f"{FOLDER} holds no file whose name begins with one of: {', '.join(TASKS)}"


@pytest.mark.parametrize("name", SUBMISSIONS)
def test_submission(name: str) -> None:
    task, path = SUBMISSIONS[name]
    TASKS[task](path)
