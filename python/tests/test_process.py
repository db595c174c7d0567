"""Cells that are subclasses of `Process`."""

import dataclasses
import enum
import json
import random
import subprocess
from pathlib import Path

import networkx
import pytest

import psquad
from psquad._command import executable

EXAMPLES = Path(__file__).parents[2] / "examples"
MODES = ["inline", "actors", "processes"]


def command(*words):
    return subprocess.run([executable(), *words], capture_output=True, text=True)


def write(name, body, head=""):
    """A file with one process, which has this body."""
    lines = "".join(f"    {line}\n" for line in body.strip().split("\n"))
    Path(name).write_text(f"import psquad\n{head}\nclass Mine(psquad.Process):\n{lines}\nMine.serve()\n")
    return name


class Colour(enum.Enum):
    RED = 1
    GREEN = "g"


class Access(enum.Flag):
    READ = 1
    WRITE = 2


@dataclasses.dataclass(frozen=True)
class Vote:
    by: object
    yes: object


def random_value(dice, depth, hashable=False):
    leaves = [
        dice.randrange(-9, 9),
        dice.choice([2**63 - 1, -(2**63), 2**63, -(3**200), 2**3000]),
        dice.choice([0.1, -0.0, 1.0, 1e300, float("inf"), dice.random()]),
        "".join(dice.choices("ab #\"'\\\n\0é😀\u2028\ud800(,)^", k=dice.randrange(5))),
        dice.choice([None, True, False, "part", *Colour, Access.READ, Access.READ | Access.WRITE]),
    ]
    if depth == 0 or dice.random() < 0.2:
        return dice.choice(leaves)
    kind = dice.choice([tuple, frozenset, Vote] if hashable else [tuple, frozenset, Vote, list, set, dict])
    length = 2 if kind is Vote else dice.choice([0, 1, 2, 3, 9, 70 if depth == 1 else 2])
    items = [random_value(dice, depth - 1, hashable or kind in (set, frozenset)) for _ in range(length)]
    if kind is dict:
        return {random_value(dice, depth - 1, hashable=True): item for item in items}
    return Vote(*items) if kind is Vote else kind(items)


def exactly(value):
    """Tells apart what `==` does not: 1, 1.0 and True, a set and a frozen one, and two orders of a dict."""
    if isinstance(value, set | frozenset):
        return type(value), sorted(map(exactly, value), key=repr)
    if isinstance(value, list | tuple | dict):
        return type(value), [exactly(item) for item in (value.items() if type(value) is dict else value)]
    return (Vote, exactly(value.by), exactly(value.yes)) if type(value) is Vote else repr(value)


class Relay(psquad.Process):
    first: object = random_value(random.Random(-1), 3), -(2**63), '#"\\\n\0é'
    kept: object = None
    got: object = None
    names: list[str] | None = None

    def step(self, inbox):
        if self.now == 1:
            self.kept = random_value(random.Random(self.id), 3)
            self.names = list({"one", "two", "three", "four", "five"})
            self.send(self.kept)
        for message in inbox:
            self.got = message.body


def test_random_values_come_back_with_one_digest_whatever_the_hash_seed(monkeypatch):
    digests = set()
    for hash_seed, flags in [("1", {"mode": "inline"}), ("2", {"mode": "actors"}), ("random", {"nodes": 2})]:
        monkeypatch.setenv("PYTHONHASHSEED", hash_seed)
        result = psquad.run("ring:80", Relay, **flags)
        digests.add(result.digest)
        for cell_id, cell in result.cells.items():
            assert exactly(cell.first) == exactly(Relay.first)
            assert exactly(cell.kept) == exactly(random_value(random.Random(cell_id), 3))
            assert exactly(result.cells[cell_id % 80 + 1].got) == exactly(cell.kept)
    assert len(digests) == 1


def test_a_search_gives_each_nodes_process_in_every_mode():
    grid = networkx.grid_2d_graph(2, 3)
    results = [psquad.run(grid, EXAMPLES / "bfs_process.py", general=(1, 1), mode=mode) for mode in MODES]
    assert len({result.digest for result in results}) == 1 and results[0].outcome == "halted"
    distances = {node: cell.dist for node, cell in results[0].cells.items()}
    assert distances == networkx.shortest_path_length(grid, (1, 1))
    assert psquad.verify(EXAMPLES / "bfs_process.py", cells=3, expect="dist(K) if K == DEPTH")
    assert not psquad.verify(EXAMPLES / "bfs_process.py", cells=3, expect="dist(0)")


def test_the_inbox_is_in_order_of_sender_and_then_of_sending():
    class Chatty(psquad.Process):
        heard: list = []

        def step(self, inbox):
            self.heard += [(message.sender, message.body) for message in inbox]
            if self.now <= 2:
                for body in ["z", "a", "a"] if self.now == 1 else [0]:
                    self.send(body)

    cells = psquad.run("complete:3", Chatty, fault="delay *>1 at 1 by 1").cells
    assert cells[1].heard == [(sender, body) for sender in (2, 3) for body in ("z", "a", "a", 0)]
    assert isinstance(cells[1], Chatty) and Chatty.heard == []


def test_a_process_steps_only_when_it_is_due(capsys):
    class Sleeper(psquad.Process):
        woke: int | None = None

        def step(self, inbox):
            # In one write, since two processes share stderr.
            print(f"step {self.id} {self.now}\n", end="")
            if self.now == 1 and self.is_general:
                self.wake_in(4)
                self.wake_in(9)
            if self.now == 5:
                self.woke = self.now
            if self.now == 10:
                self.send(None)

    def steps(**flags):
        result = psquad.run("ring:2", Sleeper, **flags)
        lines = [line.split() for line in capsys.readouterr().err.splitlines() if line.startswith("step")]
        return result, [sorted(int(now) for _, by, now in lines if by == cell) for cell in "12"]

    result, taken = steps()
    assert taken == [[1, 5, 6, 10, 11], [1, 11]]
    assert [cell.woke for cell in result.cells.values()] == [5, None]
    # A checkpoint wakes every cell, and must not show.
    recorded, taken_then = steps(record="run", checkpoint_every=1, nodes=2)
    assert (recorded.digest, taken_then) == (result.digest, taken)
    assert steps(fault=["freeze 1 at 4..6", "freeze 2 at 1..2"])[1] == [[1, 7, 10, 11], [3, 11]]


def test_children_weights_firing_and_crashes():
    class Squad(psquad.Process):
        arcs: dict = {}

        def step(self, inbox):
            self.arcs = self.children
            if self.now == 2:
                self.fire()

    graph = networkx.DiGraph([(1, 2, {"weight": 7}), (2, 1), (2, 3, {"weight": -4}), (3, 1)])
    result = psquad.run(graph, Squad, fault="crash 3 at 1")
    assert (result.outcome, result.steps) == ("fired", 2)
    assert [(cell.arcs, cell.crashed) for cell in result.cells.values()] == [
        ({2: 7}, False),
        ({1: 1, 3: -4}, False),
        ({}, True),
    ]


def test_children_need_no_weights_but_not_doubtful_ones():
    program = write("cell.py", "arcs: dict = {}\ndef step(self, inbox): self.arcs = self.children")
    Path("plain.txt").write_text("1 2\n2 1\n")
    assert psquad.run("plain.txt", program).cells[1].arcs == {2: 1}
    assert psquad.verify(program, "plain.txt")
    roads = networkx.DiGraph([(1, 2, {"length": 5}), (2, 1)])
    with pytest.raises(psquad.InputError, match="--unit-weights"):
        psquad.run(roads, program, weight_from="length")
    cells = psquad.run(roads, program, weight_from="length", unit_weights=True).cells
    assert (cells[1].arcs, cells[2].arcs) == ({2: 5}, {1: 1})


def test_any_name_can_be_an_attribute_and_put_replaces_a_default():
    names = [
        "_seen",
        "N",
        "up",
        "größe",
        "list",
        "start",
        "one",
        "state",
        "wake_at",
        "child",
        "true",
        "value",
    ]
    declarations = "".join(f"{name}: int = 1\n" for name in names)
    program = write("names.py", f"{declarations}def step(self, inbox): self.up = self._seen = self.value")
    cells = psquad.run("ring:2", program, put={2: "value(5)"}).cells
    assert all(getattr(cells[1], name) == 1 for name in names)
    assert (cells[2].up, cells[2]._seen, cells[2].value, cells[2].N) == (5, 5, 5, 1)


@pytest.mark.parametrize(
    "body, complaint",
    [
        ("def step(self, inbox): self.dsit = 1", "line 4, in step\n.*`dsit` is not declared"),
        (
            "x: object\ndef step(self, inbox): self.x = [b'']",
            "attribute `x` holds a value of the type `bytes`",
        ),
        (
            "x: list = []\ndef step(self, inbox): self.x.append(self.x)",
            "`x` holds a value that contains itself",
        ),
        ("def step(self, inbox): self.send({1: range(2)})", "a message holds a value of the type `range`"),
        ("def step(self, inbox): self.send(1, to=self.id)", "cell 1, step 1: .*not .*child"),
        ("def step(self, inbox): self.wake_in(0)", "1 or more"),
        ("def step(self, inbox): self.choose([])", "no options"),
        ("def step(self, inbox): self.id = 2", "`id` belongs to psquad.Process"),
        ("def step(self, inbox): getattr(self, 'fi' + 're')()", "spells it out"),
        ("def stpe(self, inbox): pass", "needs a method `step"),
    ],
)
def test_a_slip_is_named(body, complaint):
    with pytest.raises(psquad.InputError, match=f"(?s){complaint}"):
        psquad.run("ring:3", write("slip.py", body))


@pytest.mark.parametrize(
    "body, complaint",
    [
        ("x: object = 1j", "the attribute `x` holds a value of the type `complex`"),
        ("children: set = set()", "`children` belongs to psquad.Process"),
        ("def __init__(self): pass", "would never be called"),
    ],
)
def test_a_wrong_class_does_not_load(body, complaint):
    ran = command("run", "ring:3", "--program", write("slip.py", body))
    assert ran.returncode == 2 and complaint in ran.stderr


def test_the_log_and_the_page_show_values_as_python_does():
    class Shown(psquad.Process):
        value: object = None

        def step(self, inbox):
            if self.now == 1:
                self.value = values
                self.send(Vote(Colour.RED, True))

    values = [
        None,
        0.5,
        2**70,
        "it's",
        "a\n\0",
        (1,),
        (),
        {1, 2},
        set(),
        frozenset([3]),
        {"k": list(range(99))},
    ]
    result = psquad.run("ring:2", Shown)
    message = "Message(sender=1, body=Vote(by=Colour.RED, yes=True))"
    log = command("log", result.recording).stdout
    assert f"value({values!r})" in log and f"{message} -> 2" in log
    assert result.log().iloc[0].sent == {2: {message: 1}}
    assert message in result.page()
    assert "clean" in command("audit", result.recording).stdout


def test_choices_follow_the_seed_and_verify_follows_them_all():
    program = write(
        "dice.py",
        "face: int | None = None\ndef step(self, inbox):\n"
        "    if self.now == 1: self.face = self.choose(range(1, 7)) * self.choose({1, 100})",
    )

    def faces(**flags):
        return [cell.face for cell in psquad.run("ring:6", program, **flags).cells.values()]

    assert faces(mode="inline") == faces(mode="processes") != faces(seed=1)
    assert psquad.verify(program, "ring:2", finally_="all: face(F)").endings == 12 * 12
    found = psquad.verify(program, "ring:2", always="at most 1: face(500)").counterexample
    replay = subprocess.run(f"{Path(executable()).parent}/{found.command}", shell=True, capture_output=True)
    assert replay.stdout.count(b"face(500)") == 2


def test_a_function_may_choose_but_its_random_gives_no_verdict():
    def toss(draw):
        @psquad.program("start S\neach a", symbols={"side": 1})
        def step(cell):
            if cell.take("a"):
                cell.put("side", draw(cell))

        return step

    assert not psquad.verify(toss(lambda cell: cell.choose(range(50))), "ring:2", always="none: side(7)")
    rare = toss(lambda cell: int(cell.random.random() < 1e-9))
    with pytest.raises(psquad.NoVerdictError, match="`choose`"):
        psquad.verify(rare, "ring:2", always="none: side(1)")
    assert psquad.verify(rare, "ring:2", always="none: side(1)", seeds=2)


@pytest.mark.parametrize("lazily", [False, True])
def test_a_changed_module_is_another_program(lazily):
    Path("lib").mkdir()
    Path("lib/helper.py").write_text("VALUE = 1\n")
    line = "from lib import helper"
    body = f"x: int = 0\ndef step(self, inbox):\n    {line * lazily}\n    self.x = helper.VALUE"
    program = write("cell.py", body, head=line * (not lazily))
    assert psquad.run("ring:2", program, record="run", max_steps=1).outcome == "step-limit"

    Path("lib/helper.py").write_text("VALUE = 2\n")
    resume = ["resume", "run", "--program", program, "--max-steps=9", "--json", "--dump"]
    refused = command(*resume)
    assert refused.returncode == 2 and "helper.py" in refused.stderr
    Path("lib/helper.py").write_text("VALUE = 1\n")
    assert json.loads(command(*resume).stdout)["configuration"]["2"]["content"] == {"x(1)": 1}

    command("deploy", "compose", "ring:2", "--program", program, "--base-image=python:3", "--out=out")
    # With -SE there is no other path, so this has only what the image would.
    greeting = subprocess.check_output(["python3", "-SE", "out/program/cell.py"], stdin=subprocess.DEVNULL)
    assert [Path(file).name for file in json.loads(greeting)["files"]] == ["cell.py", "helper.py"]


def test_a_run_refuses_a_global_variable():
    body = "x: int = 0\ndef step(self, inbox):\n    if self.now == 1: self.x = next(counter)"
    program = write("cell.py", body, head="import itertools\ncounter = itertools.count()")
    with pytest.raises(psquad.InputError, match="the step is not pure"):
        psquad.run("ring:2", program)
