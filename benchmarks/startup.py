"""The wait before an answer, in a new process."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial

import pandas as pd

from benchmarks.timing import seconds


def start_up() -> pd.DataFrame:
    """Seconds on the clock"""
    test = ["-m", "censgof", "test", "leukemia-remission"]
    works = {
        "import censgof": partial(_python, ["-c", "import censgof"]),
        "censgof test, five families": partial(_python, test),
        "The same, with nothing compiled": partial(_cold, test),
    }
    times = seconds(*works.values(), rounds=3, clock=time.perf_counter)
    return pd.DataFrame({"seconds": times}, list(works))


def _python(arguments: list[str], **variables: str) -> None:
    command = [sys.executable, *arguments]
    subprocess.run(command, env=os.environ | variables, check=True, capture_output=True)


def _cold(arguments: list[str], **variables: str) -> None:
    with tempfile.TemporaryDirectory() as empty:
        _python(arguments, NUMBA_CACHE_DIR=empty, **variables)
