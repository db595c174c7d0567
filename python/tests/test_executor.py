"""`verify` and `sweep` on the executors of the standard library. tests/system/with_dask.py has Dask's."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import networkx
import pytest

import psquad
from psquad import _delegation, _worker

OWN_VERDICTS = ["never some: dist(1)", "eventually halted", "never some: dist(3)"]
# It counts for ever, so a search of it ends only when it is stopped.
ENDLESS_FROM_3_CELLS = "start S\neach n(0) size(CELLS)\nS n(K) ->min S n(K+1) | size(N) if N > 2"


@pytest.fixture
def threads():
    with ThreadPoolExecutor(3) as executor:
        yield executor


class Counting(ThreadPoolExecutor):
    """Keeps its futures. The first `losses` of them fail, as if their worker had gone."""

    def __init__(self, workers, losses=0):
        super().__init__(workers)
        self.futures = []
        self.losses = losses

    def submit(self, *arguments):
        if len(self.futures) < self.losses:
            future = Future()
            future.set_exception(ConnectionError("the worker has gone"))
        else:
            future = super().submit(*arguments)
        self.futures.append(future)
        return future


def commands_in(folder):
    """The processes of workers that were started for a caller in this folder."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if (
                str(folder) in os.readlink(process / "cwd")
                and b"--worker" in (process / "cmdline").read_bytes()
            ):
                found.append(process.name)
        except OSError:
            continue
    return found


@pytest.mark.parametrize(
    ("arguments", "flags"),
    [
        (["fssp"], {"cells": 4}),
        (["fssp-printed"], {"min_cells": 2}),
        (["bfs"], {"random": 60, "cells": 9, "expect": "dist(K) if K < 5"}),
        (["bfs"], {"cells": 3, "drops": 1, "finally_": "some: dist(0)"}),
        (["bfs"], {"cells": 4, "claim": OWN_VERDICTS}),
        (["bfs", "ring:1..9"], {"finally_": "agree: dist(K) if K > 7"}),
    ],
)
def test_a_search_has_the_answer_of_one_process(threads, arguments, flags):
    alone = psquad.verify(*arguments, **flags)
    assert psquad.verify(*arguments, executor=threads, **flags).json == alone.json


def test_errors_and_missing_verdicts_are_those_of_one_process(threads):
    for arguments, flags in [
        (["bfs", "ring:1..9"], {"finally_": "agree: dist(K) if K > 99"}),
        (["bfs", "ring:1..9"], {"drops": 2, "max_configurations": 12}),
        (["bfs", "ring:1..9"], {"bound": "99 / (CELLS - 4) / (CELLS - 4) + 99 / (CELLS - 7) + 200"}),
        (["bsf"], {}),
    ]:
        with pytest.raises(psquad.Error) as alone:
            psquad.verify(*arguments, **flags)
        with pytest.raises(psquad.Error) as together:
            psquad.verify(*arguments, executor=threads, **flags)
        assert (together.type, str(together.value)) == (alone.type, str(alone.value))


def test_a_random_cell_on_a_worker_withholds_the_verdict(threads):
    @psquad.program("start S\neach a", symbols=[("drew", 1)])
    def draw(cell):
        if cell.take("a") and cell.id == 2:
            cell.put("drew", cell.random.randrange(9))

    with pytest.raises(psquad.NoVerdictError, match="uses `random`"):
        psquad.verify(draw, "ring:1..2", executor=threads)


def test_a_sweep_in_a_process_pool_has_the_rows_and_the_files_of_one_process():
    def sweep(name, **delegation):
        ring = networkx.cycle_graph(5, networkx.DiGraph)
        flags = {"seeds": 3, "shuffle_ids": True, "measure": {"done": "count(dist(_))"}}
        files = {"csv": f"{name}.csv", "plot": f"{name}.svg"}
        rows = psquad.sweep(ring, "ring:2..6", program="bfs", **flags, **files, **delegation).rows
        return rows, [Path(file).read_text() for file in files.values()]

    with ProcessPoolExecutor(2) as executor:
        assert sweep("together", executor=executor, parts=5) == sweep("alone")


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_parts_that_would_never_end_are_stopped_once_the_answer_is_known(kind, tmp_path):
    flags = {"max_steps": 10**15, "expect": "size(1)", "record": "bug"}
    with kind(4) as executor:
        result = psquad.verify(ENDLESS_FROM_3_CELLS, "ring:1..30", executor=executor, **flags)
        assert commands_in(tmp_path) == []
    assert (result.checked, result.counterexample.cells) == (2, 2) and os.listdir("bug")


def test_parts_that_have_not_begun_are_cancelled():
    with Counting(1) as executor:
        assert not psquad.verify("fssp-printed", cells=6, executor=executor)
    assert len(executor.futures) == 64 and sum(future.cancelled() for future in executor.futures) > 50


def test_parts_past_the_first_are_submitted_as_those_end(monkeypatch):
    monkeypatch.setattr(_delegation, "_USUAL_PARTS", 2)
    monkeypatch.setattr(_delegation, "_DIGRAPHS_IN_A_PART", 1)
    with Counting(2) as executor:
        assert psquad.verify("bfs", "ring:1..9", executor=executor).checked == 9
    assert [future.cancelled() for future in executor.futures] == [False] * 9


def test_a_timeout_is_for_the_whole_and_stops_the_workers(threads, tmp_path):
    with pytest.raises(psquad.NoVerdictError, match="--timeout ran out"):
        psquad.verify(ENDLESS_FROM_3_CELLS, "ring:1..30", max_steps=10**15, timeout=1, executor=threads)
    assert commands_in(tmp_path) == []


def test_a_lost_part_is_done_again_but_not_for_ever():
    with Counting(2, losses=3) as executor:
        assert psquad.verify("fssp", cells=3, executor=executor, parts=4).checked == 20
    assert len(executor.futures) == 7
    with (
        Counting(2, losses=99) as executor,
        pytest.raises(psquad.NoVerdictError, match=r"lost 3 times.*gone"),
    ):
        psquad.verify("fssp", cells=3, executor=executor, parts=4)


def test_a_process_pool_that_loses_a_worker_leaves_the_rest_to_the_caller(capsys):
    with ProcessPoolExecutor(1) as executor:
        worker = executor.submit(os.getpid).result()

        def judge(graph, cells):
            if len(graph) == 3 and not Path(marker).exists():
                Path(marker).touch()
                os.kill(worker, signal.SIGKILL)
            assert len(graph) < 5

        marker = os.path.abspath("killed")
        result = psquad.verify("bfs", "ring:1..6", judge=judge, executor=executor, parts=3)
    assert result.checked == 5 and "the rest is done here" in capsys.readouterr().err


def test_a_file_that_changes_meanwhile_does_not_mix_two_programs(capsys):
    class Editing(ThreadPoolExecutor):
        def submit(self, *arguments):
            Path("mine.psys").write_text("start S\neach a(1)")
            return super().submit(*arguments)

    Path("mine.psys").write_text("start S\neach a(CELLS)")
    with Editing(2) as executor:
        result = psquad.verify(Path("mine.psys"), "ring:1..4", expect="a(K) if K < 3", executor=executor)
    assert result.checked == 3 and f"--program {Path.cwd()}/mine.psys" in result.counterexample.command
    assert "a file has changed" in capsys.readouterr().err


def test_a_file_with_an_absolute_path_is_read_as_it_was_sent():
    class Editing(ThreadPoolExecutor):
        def submit(self, *arguments):
            Path("limit").write_text("9")
            return super().submit(*arguments)

    Path("limit").write_text("2")
    source = f"LIMIT = int(open({os.path.abspath('limit')!r}).read())\ndef judge(g, c): assert len(g) < LIMIT"
    Path("judge.py").write_text(source)
    with Editing(1) as executor:
        assert psquad.verify("bfs", "ring:1..4", judge="judge.py", executor=executor, parts=1).checked == 2


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize("kind", ["ThreadPoolExecutor", "ProcessPoolExecutor"])
@pytest.mark.parametrize("kill", [os.kill, os.killpg])
def test_a_script_that_is_killed_leaves_no_search_and_no_folder(kind, kill, tmp_path):
    script = (
        "import psquad, sys, concurrent.futures as futures\n"
        f"psquad.verify(sys.argv[1], 'ring:3..9', max_steps=10**15, executor=futures.{kind}(2))"
    )
    words = [sys.executable, "-c", script, ENDLESS_FROM_3_CELLS]
    with subprocess.Popen(
        words, env={**os.environ, "TMPDIR": str(tmp_path)}, start_new_session=True
    ) as caller:
        try:
            wait_until(lambda: len(commands_in(tmp_path)) == 2)
            kill(caller.pid, signal.SIGTERM)
            wait_until(lambda: not commands_in(tmp_path) and not os.listdir(tmp_path))
        finally:
            # Python leaves a pool's idle workers behind.
            os.killpg(caller.pid, signal.SIGKILL)


def test_the_bar_counts_up_to_the_whole_and_warnings_come_once(threads, capsys):
    psquad.sweep("pairs:2..8", executor=threads, parts=2, progress=True)
    shown = capsys.readouterr().err
    assert all(f"] {done} of 4 runs" in shown for done in (0, 2, 4)) and shown.count("left out") == 1
    psquad.verify("bfs", "ring:3", executor=threads)
    assert (
        capsys.readouterr().err
        == "warning: the work on one digraph is never split, so one worker does it all\n"
    )


def test_what_cannot_be_delegated_says_why(threads):
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent to workers"):
        psquad.verify("bfs", judge=lambda graph, cells: lock, executor=threads)
    with pytest.raises(TypeError, match="makes its own parts"):
        psquad.verify("bfs", part="0/2", executor=threads)
    with pytest.raises(TypeError, match="need an `executor`"):
        psquad.sweep("ring:2", parts=2)
    with pytest.raises(TypeError, match=r"expected a concurrent\.futures\.Executor"):
        psquad.verify("bfs", executor=4)
    with pytest.raises(ValueError, match="1 or more"):
        psquad.verify("bfs", executor=threads, parts=0)
    with pytest.raises(psquad.InputError, match="fsp does not load"):
        psquad.sweep("ring:2..3", program="fsp", executor=threads)
    with pytest.raises(psquad.InputError, match="not a regular file"):
        psquad.verify("bfs", faults=os.devnull, executor=threads)
    with pytest.raises(psquad.InputError, match=r"and the caller 0\.0\.1"):
        _worker.work("0.0.1", b"", "0/1", "stop")


def test_one_part_is_a_keyword_too():
    assert psquad.verify("bfs", cells=3, part="1/2").part == {"index": 1, "count": 2}
    swept = psquad.sweep("ring:2..7", part="0/3")
    assert (len(swept), swept.part) == (2, {"index": 0, "count": 3})
