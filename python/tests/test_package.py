"""Tests of the installed wheel. tests/system/python.rs runs them."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

import nbclient
import nbformat
import networkx
import numpy
import pytest

import psquad

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_a_run_gives_its_fields_its_log_and_its_page() -> None:
    result = psquad.run(networkx.cycle_graph(15, networkx.DiGraph))
    assert (result.outcome, result.steps) == ("fired", 317)
    log = result.log()
    assert set(log[log.state == "Sf"].step) == {317} and set(log.cell) == set(range(15))
    assert set(result.log(step=range(1, 3)).step) == {1, 2}
    assert result.log(cell=7, step=1).empty
    assert result._repr_html_().startswith("<iframe") and "<script" in result.page()
    assert os.listdir() == []


@pytest.mark.parametrize("shuffle_ids", [False, True])
@pytest.mark.parametrize(
    "nodes",
    [
        [5, -3, 0, numpy.int64(9)],
        ["2", "1", "3"],
        ["07", "7", 7.0, "7.0", "\xe9", "e\u0301"],
        [1, "1", "1#2", 2**70],
        [(0, 1), frozenset("a"), "", " a: b\n", "--json", "</script>", "\ud800", True],
    ],
)
def test_any_hashable_names_come_back(nodes: list[Any], shuffle_ids: bool) -> None:
    graph = networkx.cycle_graph(nodes, networkx.DiGraph)
    put = {node: f"own({nth})" for nth, node in enumerate(nodes)}
    result = psquad.run(graph, "bfs", general=nodes[1], put=put, shuffle_ids=shuffle_ids, seed=3)
    for nth, node in enumerate(nodes):
        content = {f"dist({(nth - 1) % len(nodes)})": 1, f"own({nth})": 1}
        assert result.configuration[node]["content"] == content
    first = result.log(cell=nodes[1]).iloc[0]
    assert (first.cell, first.sent) == (nodes[1], {nodes[2]: {"wave(1)": 1}})


def test_rule_text_weights_and_undirected_edges() -> None:
    graph = networkx.Graph([("a", "b", {"weight": 4.0}), ("b", "c", {"weight": numpy.int32(2)}), ("c", "d")])
    cells = psquad.run(graph, "start S\narc w(WEIGHT)").configuration
    assert (cells["b"]["content"], cells["d"]["content"]) == ({"w(2)": 1, "w(4)": 1}, {"w(1)": 1})


def test_shuffled_integers_give_the_commands_result() -> None:
    Path("g.txt").write_text("7 -2 4\n-2 3 1\n3 7 2\n")
    graph = networkx.DiGraph([(7, -2, {"weight": 4.0}), (-2, 3), (3, 7, {"weight": 2})])
    results = [
        psquad.run(g, "start S\narc w(WEIGHT,CHILD)", shuffle_ids=True, seed=2) for g in (graph, "g.txt")
    ]
    assert results[0].json == results[1].json


def test_paths_and_flags() -> None:
    Path("sample").write_text("1 2\n2 1\n")
    result = psquad.run(Path("sample"), max_steps=3, record=Path("kept"), force=False, trace=True)
    assert (result.outcome, result.cells, result.recording) == ("step-limit", 2, Path.cwd() / "kept")
    assert result.log().step.max() == 3


def test_a_changed_file_is_not_passed_off_as_the_run() -> None:
    Path("g.txt").write_text("1 2\n2 1\n")
    result = psquad.run("g.txt")
    Path("g.txt").write_text("1 2\n2 3\n3 1\n")
    with pytest.raises(psquad.Error, match="another digest"):
        result.log()


def test_errors_and_warnings_are_the_commands(capsys: pytest.CaptureFixture[str]) -> None:
    with pytest.raises(psquad.InputError, match=r"^`fsp` is neither a file"):
        psquad.run("sample", "fsp")
    with pytest.raises(psquad.InputError, match="unexpected argument '--sed'"):
        psquad.run("sample", sed=1)
    with pytest.raises(psquad.InputError, match="cannot reach"):
        psquad.run(networkx.DiGraph([(1, 2), (2, 2)]))
    assert re.fullmatch("warning: .*self-loop.*\n", capsys.readouterr().err)


def test_verify_and_sweep() -> None:
    passed = psquad.verify(EXAMPLES / "squad.py", cells=3)
    assert passed and passed.checked > 10
    failed = psquad.verify("bfs", expect=["dist(K)", "dist(0)"])
    assert not failed and failed.counterexample and failed.counterexample.cells == 2

    ring = networkx.cycle_graph(15, networkx.DiGraph)
    table = psquad.sweep(ring, "ring:2..3", program=["fssp", "start S\neach a"]).table()
    assert list(table.graph.unique()) == ["graph 1", "ring:2", "ring:3"]
    assert list(table.program.unique()) == ["fssp", "program 2"]
    assert list(table[table.program == "fssp"].steps) == [317, 18, 29]


def test_claims_faults_and_constants_are_keywords() -> None:
    line = networkx.path_graph("abc", networkx.DiGraph)
    assert psquad.verify("bfs", line, finally_="all: dist(K)")
    assert not psquad.verify("bfs", line, finally_="all: dist(K)", drops=1)
    assert psquad.run(line, "bfs", fault=["drop b>c"]).json["faults"]["dropped"] == 1
    cells = psquad.run(line, "const N = 1\nstart S\neach x(N)", set={"N": 3}).configuration
    assert cells["a"]["content"] == {"x(3)": 1}


def test_formulas_kinds_of_digraph_and_measures_are_keywords() -> None:
    result = psquad.verify("bfs", "ring:3", claim=["eventually halted", "possibly (some: dist(7))"])
    assert not result and [claim["verdict"] for claim in result.claims] == ["holds", "fails"]
    assert psquad.verify("bfs", cells=3, finally_="all: dist(K)")
    assert not psquad.verify("bfs", cells=3, finally_="all: dist(K)", digraphs="connected")
    program = "const N = 1\nstart S\neach x(N)"
    swept = psquad.sweep(
        "ring:2", program=program, set={"N": range(10, 31, 10)}, measure={"x": "sum(K: x(K))"}
    )
    assert list(swept.table().x) == [20, 40, 60]


def test_a_function_prints_to_stderr_and_its_chances_are_seeded(capsys: pytest.CaptureFixture[str]) -> None:
    @psquad.program("start S\neach a", symbols=[("drew", 1)])
    def draw(cell: psquad.Cell) -> None:
        if cell.take("a"):
            print("drawing in", cell.id)
            cell.put("drew", numpy.int64(cell.random.randrange(2**40)))

    def drawn(**flags: Any) -> list[str]:
        cells = psquad.run("ring:3", draw, dump=True, **flags).configuration
        return [symbol for cell in cells.values() for symbol in cell["content"]]

    first = drawn(mode="inline")
    assert "drawing in 2\n" in capsys.readouterr().err
    assert first == drawn(mode="processes") and len({*first, *drawn(seed=1)}) == 6
    assert psquad.verify(draw, cells=2, seeds=1)


def test_an_exception_shows_its_traceback_with_the_cell_and_step() -> None:
    @psquad.program("start S")
    def divide(cell: psquad.Cell) -> None:
        cell.enter("S")
        _ = 1 / (cell.id * cell.step - 6)

    with pytest.raises(
        psquad.InputError, match=r"(?s)^cell 3, step 2: Traceback.*in divide\n.*ZeroDivisionError"
    ):
        psquad.run("ring:3", divide)


def test_verify_finds_a_global_variable() -> None:
    seen: set[int] = set()

    @psquad.program("start S", states=["Done"])
    def remember(cell: psquad.Cell) -> None:
        if cell.id not in seen:
            seen.add(cell.id)
            cell.enter("Done")

    with pytest.raises(psquad.InputError, match=r"cell \d, step 1: the step is not pure"):
        psquad.verify(remember, cells=3)


HANGS = """
import os, time, psquad

@psquad.program("start S")
def hang(cell):
    os.write(2, b"%d\\n" % os.getpid())
    time.sleep(600)

psquad.run("ring:2", hang, mode="processes", exec_timeout=600)
"""


def test_an_interrupt_leaves_no_process() -> None:
    with subprocess.Popen([sys.executable, "-c", HANGS], stderr=subprocess.PIPE, text=True) as caller:
        assert caller.stderr
        cell = int(caller.stderr.readline())
        node = int(stat(cell)[1])
        processes = [cell, node, int(stat(node)[1])]
        caller.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in caller.stderr.read()
    assert all(stat(process)[0] in "ZX" for process in processes)


def stat(process: int) -> list[str]:
    """Its state, its parent, and more."""
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return ["X"]


def test_the_notebook_runs() -> None:
    notebook = nbformat.read(shutil.copy(EXAMPLES / "tour.ipynb", "."), as_version=4)
    nbclient.NotebookClient(notebook).execute()
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", []) if "data" in output]
    assert shown[0]["text/plain"] == "('fired', 317)"
    assert shown[1]["text/html"].startswith("<iframe")
    assert "(0, 0): 2" in shown[3]["text/plain"]
    assert shown[4]["text/plain"].startswith("Verification(")
