"""A minimum spanning tree of a connected graph. The edges are flooded, and each cell runs Kruskal on them.

Task: leave in `branches` the IDs of the cell's neighbours in the tree.
"""

from typing import Any

import psquad

# The weight, and the two ends in ascending order. So no two edges tie, and all cells find the same tree.
Edge = tuple[int, int, int]


class Tree(psquad.Process):
    edges: set[Edge] = set()
    branches: set[int] = set()

    def step(self, inbox: list[psquad.Message]) -> None:
        own = {(weight, min(self.id, end), max(self.id, end)) for end, weight in self.children.items()}
        news = own.union(*(message.body for message in inbox)) - self.edges
        if news:
            self.edges |= news
            self.send(news)
            tree = kruskal(self.best_first(self.edges))
            self.branches = {end for _, *ends in tree if self.id in ends for end in ends} - {self.id}

    def best_first(self, edges: set[Edge]) -> list[Edge]:
        return sorted(edges)


def kruskal(edges: list[Edge]) -> list[Edge]:
    tree = []
    parts = {end: {end} for _, *ends in edges for end in ends}
    for weight, one, other in edges:
        if other not in parts[one]:
            tree.append((weight, one, other))
            joined = parts[one] | parts[other]
            parts.update(dict.fromkeys(joined, joined))
    return tree


def judge(graph: Any, cells: dict[Any, Tree]) -> None:
    # Imported here, so that the cells start quickly.
    import networkx

    nodes = {cell.id: node for node, cell in cells.items()}
    tree = networkx.create_empty_copy(graph)
    for node, cell in cells.items():
        for end in (nodes.get(branch) for branch in cell.branches):
            assert graph.has_edge(node, end), f"cell {node} has a branch that is no edge"
            assert cell.id in cells[end].branches, f"cells {node} and {end} disagree about their edge"
            tree.add_edge(node, end, weight=graph.edges[node, end]["weight"])
    assert networkx.is_tree(tree), "the branches make no spanning tree"
    least = networkx.minimum_spanning_tree(graph).size("weight")
    assert tree.size("weight") == least, f"too heavy: {tree.size('weight'):g}, where {least:g} would do"


if __name__ == "__main__":
    Tree.serve()
