"""`verify` and `sweep` on a real Dask cluster. python.rs runs these tests.

Run as a script, this file is the cluster. That lives in a mount namespace in which an empty file system
covers the caller's files, so its workers have only what psquad sends them.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import distributed
import networkx
import pytest

import psquad
from psquad._inputs import inputs_folder

CELL = """
import pathlib, psquad
from helpers import further

FIRST = int(pathlib.Path(__file__).with_name("first.txt").read_text())

class Bfs(psquad.Process):
    dist: int | None = None

    def step(self, inbox):
        if self.dist is None and (self.is_general or inbox):
            self.dist = min((message.body for message in inbox), default=FIRST)
            self.send(further(self.dist))

if __name__ == "__main__":
    Bfs.serve()
"""
JUDGE = """
def judge(graph, cells):
    from limits import DEEPEST

    assert max(cell.dist for cell in cells.values()) <= DEEPEST
"""
FILES = {
    "code/cell.py": CELL,
    "code/helpers.py": "def further(distance): return distance + 1",
    "code/first.txt": "0",
    "code/judge.py": JUDGE,
    "code/limits.py": "DEEPEST = 3",
    "rules.psys": "start S\ngeneral w(0)\nS w(K) ->min T dist(K) down(w(K+1))\nT w(_) ->max T",
    "work/a graph.txt": "a b\nb c\nc a\n",
    "work/two.d6": "&AW\n&BP_\n",
    "work/claims.txt": "eventually halted\nnever some: dist(4)\n",
    "work/faults.txt": "delay *>* at 1 by 2\n",
}


@pytest.fixture(scope="module")
def private(tmp_path_factory):
    """The folder that workers cannot see. It holds the caller's own files and its temporary ones."""
    folder = tmp_path_factory.mktemp("private")
    for name, text in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tempfile, "tempdir", str(folder))
        patch.syspath_prepend(folder / "code")
        patch.chdir(folder / "work")
        yield folder


@pytest.fixture(scope="module")
def client(private):
    covered = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', private]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        subprocess.Popen([*covered, sys.executable, __file__], cwd="/", text=True, **pipes) as cluster,
        distributed.Client(cluster.stdout.readline().strip()) as client,
    ):
        yield client


def serve_cluster():
    """Prints the scheduler's address, and serves until stdin closes."""
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        print(cluster.scheduler_address, flush=True)
        sys.stdin.read()


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] not in "ZX"
    except OSError:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def assert_same_search(client, *arguments, **flags):
    together = psquad.verify(*arguments, executor=client.get_executor(), parts=3, **flags)
    assert together.json == psquad.verify(*arguments, **flags).json
    return together


def test_the_workers_see_none_of_the_callers_files(client, private):
    assert Path(inputs_folder()).parent == private
    assert list(client.run(os.listdir, private).values()) == [[], []]


def test_a_search_of_all_digraphs_finds_the_first_counterexample(client):
    together = psquad.verify("fssp-printed", min_cells=2, executor=client.get_executor())
    assert together.checked == 2516 and together.json == psquad.verify("fssp-printed", min_cells=2).json


def test_rules_graphs_claims_and_faults_travel(client, private):
    graphs = ["a graph.txt", private / "work/two.d6", "two.d6#2", networkx.cycle_graph(4), "ring:4..6"]
    flags = {"claims": private / "work/claims.txt", "faults": "faults.txt"}
    result = assert_same_search(client, "../rules.psys", *graphs, **flags)
    assert [claim["verdict"] for claim in result.claims] == ["holds", "fails"]
    assert "delay" in result.counterexample.command


def test_a_script_and_a_judge_travel_with_their_modules_and_data(client, private):
    cell = private / "code/cell.py"
    assert assert_same_search(client, cell, "ring:1..4", judge="../code/judge.py")
    assert assert_same_search(client, cell, "ring:1..6", judge="../code/judge.py").checked == 5


def test_a_class_and_a_function_travel_with_their_modules_and_data(client):
    import cell
    import limits

    def judge(graph, cells):
        for node, depth in networkx.shortest_path_length(graph, graph.graph["general"]).items():
            assert isinstance(cells[node], cell.Bfs) and cells[node].dist == depth <= limits.DEEPEST

    graphs = [networkx.grid_2d_graph(2, width) for width in range(1, 6)]
    assert assert_same_search(client, cell.Bfs, *graphs, judge=judge).checked == 4


def test_a_sweep_has_the_rows_of_one_process(client, private):
    def sweep(**delegation):
        programs = [private / "rules.psys", "../code/cell.py", "start S\neach dist(CELLS)"]
        flags = {"seeds": 2, "faults": "faults.txt", "measure": {"sum": "sum(K: dist(K))"}}
        return psquad.sweep("a graph.txt", "ring:2..4", program=programs, **flags, **delegation).rows

    assert sweep(executor=client.get_executor(), parts=4) == sweep()


def test_files_modules_and_variables_travel_when_they_are_asked_for(client, private, monkeypatch, capsys):
    import limits

    monkeypatch.setattr(limits, "DEEPEST", 1)
    monkeypatch.setenv("MORE", "1")
    (private / "code/late.py").write_text("MORE = 1")
    (private / "code/more.txt").write_text("1")

    def judge(graph, cells):
        import late

        file = Path(limits.__file__).resolve().with_name("more.txt")
        more = int(file.read_text()) if file.exists() else 99
        assert len(cells) < limits.DEEPEST + late.MORE + more + int(os.environ.get("MORE", 99))

    assert assert_same_search(client, "bfs", "ring:1..6", judge=judge).checked == 4
    assert "warning" not in capsys.readouterr().err


def test_a_file_that_only_workers_have_leaves_the_work_to_the_caller(client, private, capsys):
    theirs = private / "theirs"
    client.run(theirs.touch)
    assert not assert_same_search(client, "bfs", "ring:1..3", judge=lambda *_: theirs.exists())
    assert f"a worker does not see {theirs} as it is here" in capsys.readouterr().err
    client.run(theirs.unlink, missing_ok=True)


def test_a_failure_that_only_a_worker_has_is_an_error_and_no_counterexample(client):
    caller = os.getpid()
    with pytest.raises(psquad.InputError, match="passes here and not on a worker"):
        psquad.verify(
            "bfs", "ring:1..2", judge=lambda *_: os.getpid() == caller, executor=client.get_executor()
        )


def test_a_part_that_is_running_is_stopped_once_the_answer_is_known(client, tmp_path):
    # Unlike the private folder, this one is the test's line to the judge.
    sleeper = tmp_path / "sleeper"

    def judge(graph, cells):
        if len(graph) == 2:
            (tmp_path / "draft").write_text(f"{os.getpid()} {os.getppid()}")
            (tmp_path / "draft").rename(sleeper)
            time.sleep(3600)
        wait_until(sleeper.exists)
        return False

    flags = {"judge": judge, "exec_timeout": 3600}
    assert psquad.verify("bfs", "ring:1..2", executor=client.get_executor(), **flags).checked == 1
    wait_until(lambda: not any(map(is_running, sleeper.read_text().split())))


def test_the_part_of_a_killed_worker_is_done_again_by_a_worker(client, tmp_path):
    workers = set(client.run(os.getpid).values())
    victim = tmp_path / "victim"
    # Only in this process is it the test's own list.
    judged_here = []

    def judge(graph, cells):
        judged_here.append(len(graph))
        command = os.getppid()
        parent = int(Path(f"/proc/{command}/stat").read_text().rpartition(")")[2].split()[1])
        if len(graph) == 3 and parent in workers and not victim.exists():
            victim.write_text(f"{os.getpid()} {command} {parent}")
            os.kill(parent, signal.SIGKILL)
            time.sleep(3600)
        return len(graph) < 7

    flags = {"judge": judge, "exec_timeout": 3600}
    together = psquad.verify("bfs", "ring:1..8", executor=client.get_executor(), parts=4, **flags)
    assert judged_here == [7]
    assert together.json == psquad.verify("bfs", "ring:1..8", **flags).json
    wait_until(lambda: not any(map(is_running, victim.read_text().split())))


if __name__ == "__main__":
    serve_cluster()
