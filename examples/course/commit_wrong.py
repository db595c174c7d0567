"""Wrong: it commits with a vote missing."""

from commit import Commit


class Hasty(Commit):
    def is_unanimous(self, votes: dict[int, bool]) -> bool:
        return all(votes.values())


if __name__ == "__main__":
    Hasty.serve()
