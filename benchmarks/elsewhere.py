"""Work done in another process: by a tool with an environment of its own."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]


class Answer(NamedTuple):
    seconds: float  # Of CPU time
    result: Any


@contextmanager
def worker(jobs: str, python: Path) -> Iterator[Callable[..., Answer]]:
    """Gives `ask(name, *arguments)`, which calls a function of the module `jobs/<jobs>.py`."""
    command = [str(python), "-m", "benchmarks.jobs", jobs]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=ROOT, stdin=pipe, stdout=pipe, text=True) as process:

        def ask(*request: Any) -> Answer:
            print(json.dumps(request), file=process.stdin, flush=True)
            if not (line := process.stdout.readline()):
                raise RuntimeError(f"{request[0]} failed in {python}: see the error above.")
            return Answer(*json.loads(line))

        yield ask


def built(path: str) -> Path:
    """Something that `make bench` puts into build/."""
    if not (found := ROOT / "build" / path).exists():
        sys.exit(f"This benchmark needs {found}. Run it with `make bench`, which builds that.")
    return found
