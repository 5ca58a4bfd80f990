"""Print the usual benchmarks, or those named: python -m benchmarks [by_family by_design ...]"""

import os
import sys
import warnings
from importlib.metadata import version

os.environ["TQDM_DISABLE"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Before they are read.

import llvmlite.binding

from benchmarks.designs import against_fitters, by_design, survival_curve, whole_months
from benchmarks.peers import against_peers
from benchmarks.regression import regression
from benchmarks.scaling import by_resamples, by_rows
from benchmarks.stages import by_family, by_stage
from benchmarks.startup import start_up
from censgof import Caution
from censgof.support.process import running

USUAL = [against_peers, against_fitters]
USUAL += [by_family, regression, by_stage, whole_months, survival_curve]
USUAL += [by_design, by_rows, by_resamples, start_up]
TABLES = {table.__name__: table for table in USUAL}

if unknown := set(sys.argv[1:]) - set(TABLES):
    sys.exit(f"Unknown benchmark {unknown.pop()!r}. Choose from: {', '.join(TABLES)}.")
warnings.simplefilter("ignore", Caution)
packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "scipy", "surpyval"))
print(f"{os.cpu_count()} cores ({llvmlite.binding.get_host_cpu_name()}); {packages}")
with running():
    for table in [TABLES[name] for name in sys.argv[1:]] or USUAL:
        print(f"\n{table.__name__}: {table.__doc__}\n", flush=True)
        print(table().to_string(float_format="{:,.2f}".format, index_names=False, na_rep=""))
