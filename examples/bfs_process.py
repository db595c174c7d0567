"""Breadth-first search as a process: psquad run sample --program examples/bfs_process.py --dump"""

import psquad


class Bfs(psquad.Process):
    dist: int | None = None

    def step(self, inbox: list[psquad.Message]) -> None:
        if self.dist is None and (self.is_general or inbox):
            self.dist = min((message.body for message in inbox), default=0)
            self.send(self.dist + 1)


if __name__ == "__main__":
    Bfs.serve()
