"""Judges, and the course that is graded by them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import networkx
import pytest

import psquad
from psquad._command import executable

EXAMPLES = Path(__file__).parents[2] / "examples"
BFS = EXAMPLES / "bfs_process.py"


def test_a_judge_gets_each_ending_with_the_callers_nodes():
    endings = []
    line = networkx.DiGraph([((0, "a"), "b", {"weight": 4, "colour": "red"}), ("b", 3.5)])

    def judge(graph, cells):
        assert graph.is_directed() and graph.graph["general"] == (0, "a")
        assert dict(graph.edges) == {
            ((0, "a"), "b"): {"weight": 4, "colour": "red"},
            ("b", 3.5): {"weight": 1},
        }
        endings.append(tuple((cells[node].dist, cells[node].crashed) for node in line))

    assert psquad.verify(BFS, line, judge=judge, crashes=1)
    assert ((0, False), (1, False), (2, False)) in endings
    assert ((0, False), (None, True), (None, False)) in endings


def test_a_failed_assertion_is_a_counterexample_that_replays_and_that_pytest_shows():
    def is_shallow(graph, cells):
        assert not graph.is_directed()
        assert max(cell.dist for cell in cells.values()) < 2, "too deep"

    result = psquad.verify(BFS, cells=4, undirected=True, judge=is_shallow)
    assert "too deep\n" in result.counterexample.reason and result.counterexample.cells == 3
    with pytest.raises(AssertionError, match=r"counterexample: .*too deep"):
        assert result
    replay = f"{Path(executable()).parent}/{result.counterexample.command}"
    assert b"dist(2)" in subprocess.check_output(replay, shell=True)


def test_a_judge_of_rules_sees_states_and_contents():
    def judge(graph, cells):
        for node, depth in networkx.shortest_path_length(graph, graph.graph["general"]).items():
            assert (cells[node].state, cells[node].content) == ("Reached", {("dist", depth): 1})

    assert psquad.verify("bfs", cells=3, judge=judge)
    assert not psquad.verify("bfs", cells=3, judge=judge, drops=1)


def test_a_judge_that_goes_wrong_passes_nothing():
    assert not psquad.verify("bfs", "ring:2", judge=lambda graph, cells: False)
    with pytest.raises(psquad.InputError, match=r"(?s)Traceback.*\n.*no attribute 'dsit'"):
        psquad.verify(BFS, "ring:2", judge=lambda graph, cells: cells[1].dsit)
    with pytest.raises(psquad.InputError, match="did not run"):
        psquad.verify("bfs", "ring:2", judge=lambda graph, cells: (yield))


def test_a_judge_in_a_file():
    def verify(judge, program=BFS):
        Path("judge.py").write_text(judge)
        words = [executable(), "verify", program, "ring:3", "--judge", "judge.py"]
        return subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)

    assert verify("print('hi')\ndef is_far(graph, cells): assert cells[3].dist == 2").returncode == 0
    failed = verify("def judge(g, c): assert c[3].dist == 1, 'too far\\nby one'")
    assert failed.returncode == 1 and "too far\n" in failed.stdout and "by one\n" in failed.stdout
    missing = verify("def helper(x): pass")
    assert missing.returncode == 2 and "must define `judge(graph, cells)`" in missing.stdout

    Path("cell.py").write_text(BFS.read_text().replace("self.dist + 1", "1 / 0"))
    broken = verify("def judge(g, c): pass", "cell.py")
    assert broken.returncode == 1 and ", in step\n" in broken.stdout and "\\n" not in broken.stdout


def grade(folder, **settings):
    """The verdict on each submission, and all that pytest printed."""
    words = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "-v", EXAMPLES / "course"]
    environment = {**os.environ, "SUBMISSIONS": str(folder), **settings}
    output = subprocess.run(words, env=environment, capture_output=True, text=True).stdout
    lines = [line.partition("test_submission[")[2].split() for line in output.splitlines() if "%]" in line]
    return {name.rstrip("]"): verdict for name, verdict, *_ in lines}, output


def test_the_course_passes_its_solutions_and_fails_their_twins():
    reasons = {
        "colouring": "have one colour",
        "commit": "a commit, though not every cell voted",
        "eig": "the loyal cells decided {0, 1}",
        "snapshot": "the snapshot shows",
        "tree": "too heavy",
    }
    verdicts, output = grade(EXAMPLES / "course")
    expected = {f"{task}.py": "PASSED" for task in reasons} | {
        f"{task}_wrong.py": "FAILED" for task in reasons
    }
    assert verdicts == expected, output
    assert all(reason in output for reason in reasons.values()), output


def test_a_submission_that_crashes_hangs_or_does_not_load_fails_alone():
    solution = (EXAMPLES / "course/commit.py").read_text()
    step = "        if self.is_general:\n"
    submissions = {
        "a_crashes": solution.replace(step, f"        __import__('os').abort()\n{step}"),
        "b_hangs": solution.replace(step, f"        __import__('time').sleep(600)\n{step}"),
        "c_does_not_load": "def (",
        "d_says_nothing": "",
    }
    for student, text in submissions.items():
        Path("in", student).mkdir(parents=True)
        Path("in", student, "commit.py").write_text(text)
    shutil.copy(EXAMPLES / "course/commit.py", "in/commit_right.py")
    verdicts, output = grade(Path("in").resolve(), STEP_TIME="5")
    expected = {f"{student}/commit.py": "FAILED" for student in submissions} | {"commit_right.py": "PASSED"}
    assert verdicts == expected, output
