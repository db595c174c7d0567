"""Serves a program or a judge that was passed to `run`, `verify` or `sweep` as a class or a function."""

import os
import pickle
import sys
from pathlib import Path

if __name__ == "__main__":
    path = Path(sys.argv[1])
    folders, pickled = pickle.loads(path.read_bytes())
    sys.path[:0] = [os.path.abspath(path.parents[1] / folder) for folder in folders]
    pickle.loads(pickled).serve()
