"""Run P systems from Python, and write their cells in it.

`run`, `verify` and `sweep` start the `psquad` command and read its JSON. Their keywords are its flags.
A cell is a subclass of `Process`, or a function over symbols that `program` has turned into a program.
"""

import importlib
from typing import TYPE_CHECKING

from ._cell import Cell, Program, program
from ._process import Message, Process

if TYPE_CHECKING:
    from ._command import Error, InputError, NoVerdictError
    from ._judge import FinalCell
    from ._research import Counterexample, Sweep, Verification, sweep, verify
    from ._run import Result, run
else:

    def __getattr__(name: str) -> object:
        """Loads the rest when it is first used. A run starts many cell programs, which need none of it."""
        if name in __all__:
            for module in ("._command", "._judge", "._research", "._run"):
                if found := getattr(importlib.import_module(module, __name__), name, None):
                    return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Cell",
    "Counterexample",
    "Error",
    "FinalCell",
    "InputError",
    "Message",
    "NoVerdictError",
    "Process",
    "Program",
    "Result",
    "Sweep",
    "Verification",
    "program",
    "run",
    "sweep",
    "verify",
]
