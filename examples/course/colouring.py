"""Cole and Vishkin's colouring of a one-way ring, whose IDs are below 2**64.

Task: leave `colour` at 0, 1 or 2 in each cell, and different from its child's.
"""

from typing import Any

import psquad

# A round turns a colour of b bits into one below 2b, so four lead from 2**64 to 128, 14, 8 and 6 colours.
HALVING_ROUNDS = 4
SPARE_COLOURS = (5, 4, 3)


class Colouring(psquad.Process):
    colour: int | None = None
    childs_colour: int | None = None

    def step(self, inbox: list[psquad.Message]) -> None:
        if self.colour is None:
            self.colour = self.id
        for message in inbox:
            self.colour = self.recoloured(self.colour, message.body, round_number=self.now - 1)
        if self.now <= HALVING_ROUNDS + 2 * len(SPARE_COLOURS):
            self.send(self.colour)

    def recoloured(self, own: int, parents: int, round_number: int) -> int:
        if round_number <= HALVING_ROUNDS:
            bit = ((own ^ parents) & -(own ^ parents)).bit_length() - 1
            return 2 * bit + (own >> bit & 1)
        # A cell never hears from its child. But once all have taken their parents' colours, each knows that
        # its child has the one that it had itself.
        nth, is_dropping = divmod(round_number - HALVING_ROUNDS - 1, 2)
        if not is_dropping:
            self.childs_colour = own
            return parents
        return min({0, 1, 2} - {parents, self.childs_colour}) if own == SPARE_COLOURS[nth] else own


def judge(graph: Any, cells: dict[Any, Colouring]) -> None:
    for node, cell in cells.items():
        assert cell.colour in (0, 1, 2), f"cell {node} has the colour {cell.colour}"
    for parent, child in graph.edges:
        assert cells[parent].colour != cells[child].colour, f"cells {parent} and {child} have one colour"


if __name__ == "__main__":
    Colouring.serve()
