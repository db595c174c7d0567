"""State that psquad would not see, and that would make a verdict or a resumed run wrong."""

import json
import subprocess
import sys
from pathlib import Path
from typing import ClassVar

import pytest
from test_process import command, write

import psquad


def load(program):
    return subprocess.run([sys.executable, program], input="", capture_output=True, text=True)


def listed(program):
    return [Path(file).name for file in json.loads(load(program).stdout)["files"]]


@pytest.mark.parametrize(
    "body, name",
    [
        ("crashed: bool = False", "crashed"),
        ("crashed = True", "crashed"),
        ("@property\ndef crashed(self): return True", "crashed"),
        ("def step(self, inbox): self.crashed = True", "crashed"),
        ("now = 0", "now"),
        ("send = True", "send"),
    ],
)
def test_a_name_of_process_cannot_be_hidden(body, name):
    ran = command("run", "ring:2", "--program", write("cell.py", body))
    assert ran.returncode == 2 and f"`{name}` belongs to psquad.Process" in ran.stderr


@pytest.mark.parametrize("draw", ["random.randint(1, 10**9) == 1", "shuffle([1, 2])", "random.seed(1)"])
def test_a_draw_from_the_random_module_is_an_error_even_if_no_answer_changes(draw):
    body = f"def step(self, inbox):\n    if self.id == 2: {draw}"
    program = write("cell.py", body, head="import random\nfrom random import shuffle")
    with pytest.raises(psquad.InputError, match=r"(?s)cell 2, step 1.*`random` module.*`choose`"):
        psquad.run("ring:3", program)
    assert "`random` module" in psquad.verify(program, "ring:3", finally_="halted").counterexample.reason


def test_a_function_cannot_draw_from_the_random_module_either():
    @psquad.program("start S\neach a")
    def step(cell):
        import random

        random.random()

    with pytest.raises(psquad.InputError, match="`random` module"):
        psquad.run("ring:2", step)


def test_a_draw_while_loading_or_from_a_generator_of_ones_own_is_allowed():
    body = "x: int = 0\ndef step(self, inbox): self.x = random.Random(self.id).randrange(9)"
    program = write("cell.py", body, head="import random\nrandom.random()")
    assert psquad.run("ring:2", program).outcome == "halted"


@pytest.mark.parametrize("value", ["set()", "[]", "{}", "(1, [])", "iter([1])", "Box()"])
def test_a_mutable_attribute_needs_an_annotation(value):
    loaded = load(write("cell.py", f"seen = {value}", head="class Box: pass"))
    assert loaded.returncode != 0
    assert "`seen` is not annotated" in loaded.stderr and "annotate it" in loaded.stderr


def test_constants_inherited_annotations_and_overridden_methods_are_allowed():
    class Base(psquad.Process):
        seen: list

    class Mine(Base):
        seen = [0]
        TABLE = {1: 2}
        names: ClassVar[list] = ["a"]
        limits = (1, frozenset("a"), None)

        @property
        def double(self):
            return 2 * self.id

        def send(self, body, to=None):
            super().send(body, to)

        def step(self, inbox):
            if self.now == 1:
                self.seen.append(self.double)

    assert psquad.run("ring:2", Mine).cells[2].seen == [0, 4]


def test_a_file_that_is_read_while_loading_is_part_of_the_program():
    Path("cfg.txt").write_text("1")
    body = "x: int = 0\ndef step(self, inbox): self.x = VALUE"
    program = write("cell.py", body, head="VALUE = int(open('cfg.txt').read())")
    assert psquad.run("ring:2", program, record="run", max_steps=1).outcome == "step-limit"

    Path("cfg.txt").write_text("2")
    resume = ["resume", "run", "--program", program, "--max-steps=9"]
    refused = command(*resume)
    assert refused.returncode == 2 and "cfg.txt" in refused.stderr
    Path("cfg.txt").write_text("1")
    assert command(*resume).returncode == 0

    command("deploy", "compose", "ring:2", "--program", program, "--base-image=python:3", "--out=out")
    assert Path("out/program/cfg.txt").read_text() == "1"


def test_files_that_are_written_missing_or_the_systems_are_not_listed(monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    for name in ["data", "log", "both", "replaced", "plugin.py"]:
        Path(name).write_text("")
    head = """
import contextlib, importlib.util, os, pathlib
for name in ["data", "log", "both", "replaced", "missing", "/proc/self/stat", os.devnull, os.__file__]:
    with contextlib.suppress(OSError): pathlib.Path(name).read_bytes()
open("log", "a"), open(b"both", "r+"), open(os.dup(0))
open("draft", "w"), os.replace("draft", "replaced")
spec = importlib.util.spec_from_file_location("plugin", "plugin.py")
spec.loader.exec_module(importlib.util.module_from_spec(spec))
"""
    program = write("cell.py", "pass", head)
    # The second start finds the plugin's bytecode in the cache.
    assert listed(program) == listed(program) == ["cell.py", "data", "plugin.py"]
