"""Wrong: every cell is coloured 0."""

from colouring import Colouring


class AllAlike(Colouring):
    def recoloured(self, own: int, parents: int, round_number: int) -> int:
        return 0


if __name__ == "__main__":
    AllAlike.serve()
