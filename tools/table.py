"""`make table`: run notebook 11 for one of a paper's tables, as the environment names it."""

import os
import re
import sys
import tempfile
from pathlib import Path

import nbformat
import papermill
from run_notebook import parse, run

from censgof.support.files import write_atomically

NOTEBOOK = Path(__file__).resolve().parents[1] / "notebooks" / "11_compute_study.ipynb"
PARAMETERS = {"PAPER": "study", "TABLE": "table", "N": "n", "SEED": "seed", "SAMPLES": "n_samples"}
PARAMETERS |= {"CALIBRATION": "calibration", "STATISTICS": "statistics"}


def main() -> None:
    given = {name: os.environ[key] for key, name in PARAMETERS.items() if os.environ.get(key)}
    if not given.keys() >= {"study", "table"}:
        raise ValueError("Name the table: make table PAPER=bothma2022 TABLE=7")
    out = Path(os.environ.get("OUT") or "build/tables").resolve()
    given = {"n_samples": "0", **given, "out": str(out)}
    os.environ["TQDM_DISABLE"] = ""
    with tempfile.TemporaryDirectory() as folder:
        ran = Path(folder, "table.ipynb")
        run(NOTEBOOK, ran, parse(NOTEBOOK, [f"{name}={value}" for name, value in given.items()]))
        outputs = [one for cell in nbformat.read(ran, 4).cells for one in cell.get("outputs", [])]
        printed = "".join(output.get("text", "") for output in outputs)
        stem = re.search(r"^Wrote (.*)\.csv", printed, re.MULTILINE)[1]
        write_atomically(out / f"{stem}.ipynb", ran.read_bytes())
    for name in (stem, f"{stem}_difference", f"{stem}_against_print"):
        for path in sorted(out.glob(f"{name}.*")):
            print(os.path.relpath(path))


if __name__ == "__main__":
    try:
        main()
    except papermill.PapermillExecutionError as error:
        sys.exit(f"make table: {error.evalue}")
    except ValueError as error:
        sys.exit(f"make table: {error}")
