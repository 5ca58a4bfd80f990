"""Kernels on disk follow the source, and survive damage and company.

Each test runs a small package made of the real `support/`, a helper and a kernel.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from censgof import support

HELPER = """
from censgof.support.compiled import inline

@inline
def factor():
    return 2
"""
KERNEL = """
from censgof.samples.helper import factor
from censgof.support.compiled import kernel

@kernel
def scale(x):
    return factor() * x
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "censgof"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(support.__file__).parent, folder / "support", ignore=ignore)
    (folder / "__init__.py").touch()
    (folder / "samples").mkdir()
    (folder / "samples" / "helper.py").write_text(HELPER)
    (folder / "samples" / "kernels.py").write_text(KERNEL)
    return folder


def start(package, code, **settings):
    env = os.environ | {"NUMBA_CACHE_DIR": "", "PYTHONPATH": str(package.parent)} | settings
    command = [sys.executable, "-B", "-c", f"from censgof.samples.kernels import scale\n{code}"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, cwd=package.parent, env=env, text=True, **pipes)


def finish(process):
    """What it printed, and whether it compiled."""
    printed, notices = process.communicate()
    assert process.returncode == 0, notices
    return printed.strip(), "compiling" in notices


def run(package, code="print(scale(5))", **settings):
    return finish(start(package, code, **settings))


def test_a_kernel_follows_a_helper_in_another_file(package):
    assert run(package) == ("10", True)
    assert run(package) == ("10", False)
    (
        package / "samples" / "__pycache__" / "kernels.scale-5.py311.nbi"
    ).touch()  # As Numba's own cache leaves them
    helper = package / "samples" / "helper.py"
    before = helper.stat()
    helper.write_text(HELPER.replace("2", "3"))
    os.utime(helper, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run(package) == ("15", True)
    assert len(list(package.rglob("*.nb[ci]"))) == 1


def test_an_edit_outside_the_engine_keeps_the_kernels(package):
    (package / "read").mkdir()
    assert run(package) == ("10", True)
    for name in ("plain.py", "read/text.py", "__init__.py"):
        (package / name).write_text("EDITED = True")
    assert run(package) == ("10", False)


@pytest.mark.parametrize(
    "change",
    [
        "del caching.CompileResultCacheImpl",
        "caching.CompileResultCacheImpl.rebuild = None",
        "caching.CompileResultCacheImpl.__init__ = lambda self, function, more: None",
    ],
)
def test_kernels_compile_if_numbas_private_parts_move(package, change):
    run(package)
    before = f"from numba.core import caching\n{change}\n"
    (package / "__init__.py").write_text(before)
    assert run(package, "print(scale(5), len(scale.stats.cache_misses))") == ("10 1", True)


def test_a_damaged_file_is_compiled_again(package):
    run(package)
    (path,) = package.rglob("*.nbc")
    whole = path.read_bytes()
    half = len(whole) // 2
    for damaged in (b"", whole[:half], whole[:half] + bytes(64) + whole[half + 64 :]):
        path.write_bytes(damaged)
        assert run(package) == ("10", True)
    assert run(package) == ("10", False)


def test_processes_side_by_side_keep_each_others_kernels(package):
    processes = [start(package, f"print(scale({x}))") for x in ("5", "0.25", "1j", "5")]
    assert [finish(process)[0] for process in processes] == ["10", "0.5", "2j", "10"]
    assert run(package, "print(scale(5), scale(0.25), scale(1j))") == ("10 0.5 2j", False)


def test_a_module_edited_and_reloaded_gets_new_kernels_and_saves_none(package):
    code = """
import importlib, pathlib, censgof.samples.kernels as kernels
scale(5)
path = pathlib.Path(kernels.__file__)
path.write_text(path.read_text().replace("* x", "+ x"))
print(importlib.reload(kernels).scale(5))
"""
    assert run(package, code) == ("7", True)
    assert len(list(package.rglob("*.nbc"))) == 1


def test_kernels_compile_where_nothing_can_be_cached(package):
    # A file stands where the cache folders would go. That stops root too, as permissions would not.
    (blocked := package / "samples" / "__pycache__").touch()
    settings = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert run(package, **settings) == ("10", True)


def test_other_peoples_functions_compile_in_silence(capsys):
    names = {}
    exec("def double(x): return 2 * x", names)
    names["double"].__module__ = None
    assert numba.njit(names["double"])(4) == 8
    assert capsys.readouterr().err == ""
