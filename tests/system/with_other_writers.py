"""Checks that psquad reads what igraph, pandas, NumPy and nauty write. Usage: PSQUAD FOLDER"""

import json
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import igraph
import networkx as nx
import numpy as np

PSQUAD, FOLDER = sys.argv[1], Path(sys.argv[2])
Content = tuple[set[str], dict[tuple[str, str], float]]
checked: list[str] = []


def run(*command: str | Path, given: str = "") -> str:
    return subprocess.run(command, input=given, text=True, check=True, stdout=subprocess.PIPE).stdout


def content(graph: nx.Graph, name: Callable[..., object] = str, weighted: bool = True) -> Content:
    arcs = graph.to_directed().edges(data="weight", default=1)
    weights = {(str(name(a)), str(name(b))): weight if weighted else 1 for a, b, weight in arcs}
    return {str(name(cell)) for cell in graph}, weights


def check(name: str, write: Callable[[str], object], expected: Content) -> None:
    """Reads the file with its extension and without."""
    path, bare = FOLDER / name, FOLDER / "bare"
    write(str(path))
    shutil.copy(path, bare)
    for file in path, bare:
        read = nx.node_link_graph(json.loads(run(PSQUAD, "graph", file, "--to", "json")), edges="edges")
        assert content(read) == expected, f"{name} as {file}: {content(read)} is not {expected}"
    checked.append(name)


def check_igraph(graph: nx.Graph) -> None:
    theirs = igraph.Graph(len(graph), list(graph.edges), directed=graph.is_directed())
    theirs.es["weight"] = [weight for _, _, weight in graph.edges(data="weight")]
    from_one = content(graph, lambda cell: cell + 1)
    check("a.net", theirs.write_pajek, from_one)
    check("a.gml", theirs.write_gml, content(graph))
    check("a.dot", theirs.write_dot, content(graph))
    check("a.txt", lambda path: theirs.write_adjacency(path, attribute="weight"), from_one)
    theirs.vs["name"] = [f"v{cell}" for cell in graph]
    named = content(graph, "v{}".format)
    check("a.graphml", theirs.write_graphml, named)
    check("named.net", theirs.write_pajek, named)
    if graph.is_directed():
        check("a.edges", theirs.write_edgelist, content(graph, weighted=False))
        check("a.ncol", theirs.write_ncol, named)
        check("a.max", lambda path: theirs.write_dimacs(path, 0, 1, "weight"), from_one)


def check_matrices(graph: nx.Graph) -> None:
    array = nx.to_numpy_array(graph)
    for mark in " ", ",":
        check("a.txt", partial(np.savetxt, X=array, delimiter=mark), content(graph, lambda cell: cell + 1))
    for labelled in graph, nx.relabel_nodes(graph, "cell {}".format):
        frame = nx.to_pandas_adjacency(labelled)
        check("a.csv", frame.to_csv, content(labelled))
        check("a.csv", partial(frame.astype(int).to_csv, index=False), content(labelled))
        check("a.tsv", partial(frame.replace(0, np.nan).to_csv, sep="\t"), content(labelled))


def check_frames(graph: nx.Graph) -> None:
    """Tables of arcs as pandas saves them, with its row numbers and without."""
    for labelled in graph, nx.relabel_nodes(graph, "cell {}".format):
        frame = nx.to_pandas_edgelist(labelled)
        for table in frame, frame.sort_values("weight"), frame.rename(columns={"weight": "km"}):
            for index in True, False:
                check("a.csv", partial(table.to_csv, index=index), content(labelled))
                check("a.xlsx", partial(table.to_excel, index=index), content(labelled))
        check("a.ods", partial(frame.to_excel, startrow=2, startcol=1), content(labelled))
        check("a.csv", frame.set_axis(range(3), axis="columns").to_csv, content(labelled))
        check("a.txt", frame.replace(" ", "_", regex=True).to_string, content(labelled, underscored))
        check("a.xlsx", nx.to_pandas_adjacency(labelled).to_excel, content(labelled))


def underscored(cell: object) -> str:
    return str(cell).replace(" ", "_")


def check_nauty(flag: str, cells: int) -> None:
    """Compares with the arcs as nauty's own `listg` gives them."""
    line = run("nauty-genrang", "-q", "-S1", "-P1/4", flag, str(cells), "1")
    _, _, *ends = run("nauty-listg", "-qe", given=line).split()
    graph = nx.empty_graph(cells, nx.DiGraph if flag == "-z" else nx.Graph)
    graph.add_edges_from(zip(map(int, ends[::2]), map(int, ends[1::2]), strict=True))
    extension = {"-g": "g6", "-s": "s6", "-z": "d6"}[flag]
    check(f"a.{extension}", lambda path: Path(path).write_text(line), content(graph))


for graph in nx.gnm_random_graph(12, 50, seed=1, directed=True), nx.gnm_random_graph(12, 25, seed=1):
    nx.set_edge_attributes(graph, {arc: 2 + nth % 7 for nth, arc in enumerate(graph.edges)}, "weight")
    check_igraph(graph)
    check_matrices(graph)
    if graph.is_directed():
        check_frames(graph)
check("a.g6", lambda path: nx.write_graph6(graph, path), content(graph, weighted=False))
check("a.s6", lambda path: nx.write_sparse6(graph, path), content(graph, weighted=False))

# The first character of 28 and of 60 cells is a bracket, and 63 need a longer size.
for flag in "-g", "-s", "-z":
    for cells in 1, 2, 4, 8, 16, 28, 60, 63:
        check_nauty(flag, cells)

# Of the 199 connected digraphs of four cells, 83 are strongly connected.
digraphs = run("nauty-directg", "-q", given=run("nauty-geng", "-qc", "4"))
rows = run(PSQUAD, "sweep", "-", "--csv", "-", given=digraphs).splitlines()
assert (len(digraphs.split()), len(rows) - 1) == (199, 83), rows
print(len(checked), "files agree")
