"""The wait before an answer, in a new process."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.timing import seconds

COMPILE = Path(__file__).parents[1] / "tools" / "compile_kernels.py"


def start_up() -> pd.DataFrame:
    """Seconds on the clock"""
    test = ["-m", "censgof", "test", "leukemia-remission"]
    times = {
        "import censgof": _warm(["-c", "import censgof"]),
        "censgof test, five families": _warm(test),
        "The same, the first time": _cold(test),
        "Compile every kernel": _cold([str(COMPILE)]),
    }
    return pd.Series(times).rename_axis("work").to_frame("time")


def _python(arguments: list[str], **variables: str) -> None:
    command = [sys.executable, *arguments]
    subprocess.run(command, env=os.environ | variables, check=True, capture_output=True)


def _warm(arguments: list[str]) -> float:
    return seconds(partial(_python, arguments))[0]


def _cold(arguments: list[str]) -> float:
    with tempfile.TemporaryDirectory() as empty:
        return seconds(partial(_python, arguments, NUMBA_CACHE_DIR=empty), rounds=1)[0]
