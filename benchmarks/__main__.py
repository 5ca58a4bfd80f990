"""Print every benchmark, or those named: python -m benchmarks [against_peers by_rows ...]"""

import os
import sys
from importlib.metadata import version

os.environ["TQDM_DISABLE"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Before they are read.

import llvmlite.binding

from benchmarks.peers import against_peers
from benchmarks.scaling import by_resamples, by_rows
from benchmarks.stages import by_family, by_stage
from benchmarks.startup import start_up

TABLES = {
    table.__name__: table
    for table in (against_peers, by_stage, by_family, by_rows, by_resamples, start_up)
}

if unknown := set(sys.argv[1:]) - set(TABLES):
    sys.exit(f"Unknown benchmark {unknown.pop()!r}. Choose from: {', '.join(TABLES)}.")
packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "scipy", "surpyval"))
print(f"{os.cpu_count()} cores ({llvmlite.binding.get_host_cpu_name()}); {packages}")
for name in sys.argv[1:] or TABLES:
    print(f"\n{name}: {TABLES[name].__doc__}\n", flush=True)
    print(TABLES[name]().to_string(float_format="{:,.2f}".format, index_names=False, na_rep=""))
