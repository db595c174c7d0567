"""Wrong: it finds a maximum spanning tree."""

from tree import Edge, Tree


class Heaviest(Tree):
    def best_first(self, edges: set[Edge]) -> list[Edge]:
        return sorted(edges, reverse=True)


if __name__ == "__main__":
    Heaviest.serve()
