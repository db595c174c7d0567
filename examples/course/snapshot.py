"""Chandy and Lamport's snapshot of a bank, whose arcs are slow but keep their messages in order.

Task: each cell starts with a `balance` of 10, and pays a child in steps 1 and 2. The general starts a
snapshot in step 2. Leave in `recorded` the cell's share of it: its balance, and the money on the way to it.
"""

from dataclasses import dataclass
from typing import Any

import psquad

FIRST_BALANCE = 10


@dataclass
class Payment:
    amount: int


@dataclass
class Marker:
    pass


class Snapshot(psquad.Process):
    balance: int = FIRST_BALANCE
    recorded: int | None = None
    # The parents whose marker has come. What they pay after it is no part of the snapshot.
    marked: set[int] = set()

    def step(self, inbox: list[psquad.Message]) -> None:
        if self.is_general and self.now == 2:
            self.record()
        for message in inbox:
            match message.body:
                case Marker():
                    self.record()
                    self.marked.add(message.sender)
                case Payment(amount):
                    self.receive(amount, message.sender)
        if self.now <= 2:
            self.balance -= self.now
            self.send(Payment(self.now), to=self.choose(self.children))

    def record(self) -> None:
        if self.recorded is None:
            self.recorded = self.balance
            self.send(Marker())

    def receive(self, amount: int, sender: int) -> None:
        self.balance += amount
        if self.recorded is not None and sender not in self.marked:
            self.recorded += amount


def judge(graph: Any, cells: dict[Any, Snapshot]) -> None:
    money = FIRST_BALANCE * len(cells)
    assert sum(cell.balance for cell in cells.values()) == money, "the bank has lost or made money"
    assert all(cell.recorded is not None for cell in cells.values()), "a cell has recorded nothing"
    total = sum(cell.recorded or 0 for cell in cells.values())
    assert total == money, f"the snapshot shows {total} of {money}"


if __name__ == "__main__":
    Snapshot.serve()
