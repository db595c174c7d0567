"""Serves a program that was passed to `run`, `verify` or `sweep` as a class or a function."""

import pickle
import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[:], pickled = pickle.loads(Path(sys.argv[1]).read_bytes())
    pickle.loads(pickled).serve()
