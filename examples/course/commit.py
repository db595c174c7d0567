"""Two-phase commit on a star, where messages may be lost and cells may crash. The general coordinates.

Task: each other cell chooses its `vote`, True or False. A cell that learns the outcome sets `decision` to
"commit" or "abort". Nobody may commit unless all voted True, and the coordinator must not wait for ever.
"""

from typing import Any

import psquad


class Commit(psquad.Process):
    vote: bool | None = None
    decision: str | None = None

    def step(self, inbox: list[psquad.Message]) -> None:
        if self.is_general:
            self.coordinate(inbox)
            return
        for message in inbox:
            if message.body == "prepare":
                self.vote = self.choose([True, False])
                self.send(self.vote, to=message.sender)
            else:
                self.decision = message.body

    def coordinate(self, inbox: list[psquad.Message]) -> None:
        if self.now == 1:
            self.send("prepare")
            # The votes take two steps. If all are lost, only the timer wakes the coordinator.
            self.wake_in(2)
        elif self.now == 3:
            votes = {message.sender: message.body for message in inbox}
            self.decision = "commit" if self.is_unanimous(votes) else "abort"
            self.send(self.decision)

    def is_unanimous(self, votes: dict[int, bool]) -> bool:
        return all(votes.get(child) for child in self.children)


def judge(graph: Any, cells: dict[Any, Commit]) -> None:
    coordinator = cells[graph.graph["general"]]
    voters = [cell for cell in cells.values() if cell is not coordinator]
    decisions = {cell.decision for cell in cells.values()} - {None}
    assert decisions in (set(), {"commit"}, {"abort"}), f"the decisions are {decisions}"
    assert coordinator.crashed or coordinator.decision, "the coordinator has not decided"
    if "commit" in decisions:
        assert all(cell.vote is True for cell in voters), "a commit, though not every cell voted for it"


def judge_without_faults(graph: Any, cells: dict[Any, Commit]) -> None:
    """Where nothing goes wrong, to abort every time is no answer."""
    votes = [cell.vote for cell in cells.values() if not cell.is_general]
    assert None not in votes, "a cell has not voted"
    due = "commit" if all(votes) else "abort"
    assert all(cell.decision == due for cell in cells.values()), f"not every cell decided to {due}"


if __name__ == "__main__":
    Commit.serve()
