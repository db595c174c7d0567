"""Byzantine agreement by exponential information gathering, among four cells. The general is a traitor.

Task: each loyal cell chooses its `value`, 0 or 1. All must come to one `decision`, which is their value if
they all have the same. Keep `tell`, which lets the traitor say anything to anyone.
"""

from typing import Any

import psquad

# (3, 1) stands for what cell 1 said that cell 3 had said.
Label = tuple[int, ...]


class Eig(psquad.Process):
    value: int | None = None
    heard: dict[Label, int] = {}
    decision: int | None = None

    def step(self, inbox: list[psquad.Message]) -> None:
        if self.now == 1:
            self.value = None if self.is_general else self.choose([0, 1])
            self.tell({(): self.value or 0})
        elif self.now == 2:
            self.tell(labelled(inbox))
        elif self.now == 3 and not self.is_general:
            self.decision = self.decide(self.heard | labelled(inbox))
            # Endings that differ only in what was heard are then judged once.
            self.heard = {}

    def tell(self, news: dict[Label, int]) -> None:
        if self.is_general:
            for child in self.children:
                self.send({label: self.choose([0, 1]) for label in news}, to=child)
        else:
            self.send(news)
            self.heard |= {(*label, self.id): value for label, value in news.items()}

    def decide(self, heard: dict[Label, int]) -> int:
        everyone = [self.id, *self.children]
        return majority([majority([heard[one, by] for by in everyone if by != one]) for one in everyone])


def labelled(inbox: list[psquad.Message]) -> dict[Label, int]:
    return {(*label, message.sender): value for message in inbox for label, value in message.body.items()}


def majority(values: list[int]) -> int:
    return int(2 * sum(values) > len(values))


def judge(graph: Any, cells: dict[Any, Eig]) -> None:
    loyal = [cell for cell in cells.values() if not cell.is_general]
    decisions = {cell.decision for cell in loyal}
    assert decisions in ({0}, {1}), f"the loyal cells decided {decisions}"
    assert decisions <= {cell.value for cell in loyal}, "they decided on a value that none of them had"


if __name__ == "__main__":
    Eig.serve()
