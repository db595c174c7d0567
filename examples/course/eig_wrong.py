"""Wrong: it goes by what each cell says of itself, so the traitor can split the others."""

from eig import Eig, Label, majority


class Trusting(Eig):
    def decide(self, heard: dict[Label, int]) -> int:
        return majority([heard[(self.id,)], *(heard[child, self.id] for child in self.children)])


if __name__ == "__main__":
    Trusting.serve()
