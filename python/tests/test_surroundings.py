"""A worker's pass counts only if its code saw the modules, files and variables that the caller's would."""

import functools
import importlib
import os
import pickle
import sys
import zlib
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

import psquad

OPTIONAL_FILE = """
import os, psquad

class Cell(psquad.Process):
    x: int = 0

    def step(self, inbox):
        self.x = int(open("x.txt").read()) if os.path.exists("x.txt") else 1

Cell.serve()
"""


class Keeping(ThreadPoolExecutor):
    """Keeps the bundles that it is given."""

    def __init__(self):
        super().__init__(2)
        self.bundles = []

    def submit(self, work, version, pickled, *rest):
        self.bundles.append(pickle.loads(pickled))
        return super().submit(work, version, pickled, *rest)

    def sent(self):
        """All that went to workers, as bytes."""
        files = [file.compressed for bundle in self.bundles for file in bundle.files.values()]
        return b"".join([pickle.dumps(self.bundles), *map(zlib.decompress, files)])


@pytest.fixture
def executor():
    with Keeping() as executor:
        yield executor


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Writes a module of the user's, and imports it."""
    monkeypatch.syspath_prepend(tmp_path)

    def write(name, source):
        Path(f"{name}.py").write_text(source)
        importlib.invalidate_caches()
        return importlib.import_module(name)

    yield write
    for name, loaded in list(sys.modules.items()):
        if str(getattr(loaded, "__file__", "")).startswith(str(tmp_path)):
            del sys.modules[name]


@pytest.fixture
def search(executor, capsys):
    """Checks that `limit()` is 4 for a judge. It gives the warnings: none, if workers do the work."""

    def search(limit, executor=executor):
        judged_here = []

        def judge(graph, cells):
            judged_here.append(len(cells))
            assert len(cells) < limit()

        result = psquad.verify("bfs", "ring:3..5", judge=judge, executor=executor, parts=1)
        assert not result and result.counterexample.cells == 4
        warnings = capsys.readouterr().err
        assert judged_here == ([3, 4] if warnings else [4])
        return warnings

    return search


def test_a_module_is_as_the_script_has_left_it(search, module):
    conf = module("conf", "import functools\nLIMIT = 99\n@functools.cache\ndef limit(): return LIMIT")
    conf.LIMIT = 4
    assert not search(lambda: conf.LIMIT)
    assert not search(conf.limit)
    assert not search(lambda: importlib.import_module("conf").LIMIT)


def test_a_module_that_has_been_edited_is_as_it_was_imported(search, module):
    old = module("old", "def limit(): return 4")
    Path("old.py").write_text("def limit(): return 400")
    assert not search(old.limit)


def test_the_settings_of_an_installed_module_travel(search, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["script.py", "4"])
    monkeypatch.setattr(functools, "limit", 4, raising=False)
    assert not search(lambda: int(sys.argv[1]))
    assert not search(lambda: getattr(functools, "limit", 99))


def test_an_installed_function_takes_its_settings_along(search, module, monkeypatch):
    Path("site-packages").mkdir()
    Path("site-packages/library.py").write_text("LIMIT = 99\ndef limit(): return LIMIT")
    monkeypatch.syspath_prepend("site-packages")
    folders = [os.path.abspath("site-packages"), *filter(None, [os.getenv("PYTHONPATH")])]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(folders))
    library = importlib.import_module("library")
    library.LIMIT = 4
    assert not search(library.limit)


def test_an_attribute_that_is_not_named_is_read_here(search, module):
    conf = module("conf", "LIMIT = 4")
    assert "reads conf.LIMIT without naming it" in search(lambda: getattr(conf, "limit".upper(), 99))
    assert "reads conf.__dict__" in search(lambda: vars(conf).get("limit".upper(), 99))


def test_a_judge_may_import_a_module_when_it_is_called(search, module):
    Path("late.py").write_text("LIMIT = 4")

    def limit():
        try:
            import late
        except ImportError:
            return 99
        return late.LIMIT

    assert not search(limit)


def test_a_variable_that_was_set_after_the_workers_began_travels(search, monkeypatch):
    monkeypatch.setenv("SPARE", "95")
    with ProcessPoolExecutor(1) as pool:
        pool.submit(int).result()
        monkeypatch.setenv("LIMIT", "4")
        monkeypatch.delenv("SPARE")
        assert not search(lambda: int(os.environ.get("LIMIT", 99)) + int(os.getenv("SPARE", 0)), pool)


def or_else_99():
    try:
        return int(Path("data/limit.txt").read_text())
    except FileNotFoundError:
        return 99


@pytest.mark.parametrize(
    "limit",
    [
        or_else_99,
        lambda: int(Path("data/limit.txt").read_text()),
        lambda: 4 if Path("data/limit.txt").exists() else 99,
        lambda: 4 if os.path.isdir("data") else 99,
        lambda: min((int(path.read_text()) for path in Path().glob("*/*.txt")), default=99),
    ],
)
def test_a_file_travels_once_a_judge_asks_for_it(search, limit):
    Path("data").mkdir()
    Path("data/limit.txt").write_text("4")
    assert not search(limit)


def test_a_file_travels_once_a_step_asks_for_it(executor, capsys):
    Path("cell.py").write_text(OPTIONAL_FILE)
    Path("x.txt").write_text("7")
    assert not psquad.verify("cell.py", "ring:2..3", expect="x(1)", executor=executor, parts=1)
    flags = {"program": "cell.py", "measure": {"sum": "sum(X: x(X))"}}
    rows = psquad.sweep("ring:2..3", executor=executor, **flags).rows
    assert [row["measures"]["sum"] for row in rows] == [14, 21] and not capsys.readouterr().err


def test_what_is_not_asked_for_is_not_sent(search, executor, module, monkeypatch):
    monkeypatch.setenv("TOKEN", "hush-hush")
    Path("token.txt").write_text("hush-hush")
    conf = module("conf", "from os import environ\nTOKEN = 'hush-hush'\nLIMIT = 'sought'")
    assert not search(lambda: int(conf.environ.get(conf.LIMIT, 4)) if "token.txt" in os.listdir() else 99)
    assert b"sought" in executor.sent() and b"hush-hush" not in executor.sent()


def test_what_cannot_be_watched_is_done_here(search, executor, capsys):
    Path("limit").touch()
    assert "starts a command" in search(lambda: 99 if os.system("test -f limit") else 4)
    assert "the whole environment" in search(lambda: 4 if dict(os.environ) else 99)
    Path("cell.py").write_text(OPTIONAL_FILE)
    assert psquad.verify("exec:env python3 cell.py", "ring:2..3", expect="x(1)", executor=executor)
    assert "no telling what `exec:env python3 cell.py` would read" in capsys.readouterr().err


def test_an_error_of_a_judge_is_that_of_one_process(executor):
    def judge(graph, cells):
        return 1 / (len(cells) - 3)

    with pytest.raises(psquad.InputError) as alone:
        psquad.verify("bfs", "ring:2..4", judge=judge)
    with pytest.raises(psquad.InputError) as together:
        psquad.verify("bfs", "ring:2..4", judge=judge, executor=executor, parts=2)
    assert str(together.value) == str(alone.value) and __file__ in str(alone.value)


def test_an_error_that_only_a_worker_has_says_so(executor):
    caller = os.getpid()
    with pytest.raises(psquad.InputError, match=r"(?s)on a worker.*test_surroundings\.py.*ZeroDivisionError"):
        psquad.verify("bfs", "ring:2..3", judge=lambda *_: 1 / (os.getpid() == caller), executor=executor)
