"""Wrong: it records the balances, and forgets the money that is on the way."""

from snapshot import Snapshot


class BalancesOnly(Snapshot):
    def receive(self, amount: int, sender: int) -> None:
        self.balance += amount


if __name__ == "__main__":
    BalancesOnly.serve()
