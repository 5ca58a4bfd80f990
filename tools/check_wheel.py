"""Build the wheel, install it outside the checkout, and run both commands from there.

The new environment borrows this one's dependencies, which saves downloading them again.
"""

import json
import math
import os
import subprocess
import sys
import sysconfig
import tempfile
import venv
import warnings
from pathlib import Path

import pandas as pd
from matplotlib.image import imread

import censgof

ROOT = Path(__file__).resolve().parents[1]
STUDY = "pakyari2023"


def run(folder: Path, *command: str | Path) -> str:
    """The command's standard output."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


def install(folder: Path) -> Path:
    """The bin folder of a new environment that holds the wheel."""
    pip = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
    run(folder, *pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    (wheel,) = folder.glob("censgof-*.whl")
    venv.create(folder / "env", symlinks=True)
    python = folder / "env" / "bin" / "python"
    run(folder, *pip, "--python", python, "install", "--no-deps", "--no-index", wheel)
    # Python does not follow the .pth files of a borrowed folder, so the checkout stays hidden.
    (packages,) = folder.glob("env/lib/python*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    probe = "import censgof.support.bundled as d; print(d.__file__); print(d.DATA)"
    for path in run(folder, python, "-c", probe).splitlines():
        assert Path(path).is_relative_to(packages), f"{path} is not the installed copy"
    return python.parent


def check_test(folder: Path, command: Path) -> None:
    """The installed command agrees with the checkout's library."""
    found = json.loads(run(folder, command, "test", "leukemia-remission", "--seed", "1", "--json"))
    expected = censgof.compare(censgof.example("leukemia-remission"), rng=1)
    assert (found["n"], found["events"]) == (expected.sample.n, expected.sample.events)
    pvalues = {result["family"]: result["pvalue"] for result in found["results"]}
    assert pvalues == expected.table["pvalue"].to_dict(), pvalues


def check_designs(folder: Path, command: Path) -> None:
    """Delayed entry, intervals and covariates, each with a picture."""
    for name, covariates in (("aids-cohort", []), ("ammonium", []), ("fruit-flies", ["genotype"])):
        options = ["--covariates", *covariates] if covariates else []
        options += ["--family", "gengamma", "weibull", "--plot", f"{name}.pdf", "--json"]
        found = json.loads(run(folder, command, "test", name, *options))
        sample = censgof.example(name, covariates=bool(covariates))
        for result in found["results"]:
            expected = censgof.goodness_of_fit(sample, result["family"])
            assert math.isclose(result["pvalue"], expected.pvalue, rel_tol=1e-6), name
        assert (folder / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def check_reproduce(folder: Path, command: Path) -> None:
    """Every printed table gets its numbers, its heatmaps and its LaTeX."""
    run(folder, command, "reproduce", STUDY, "--samples", "100", "--out", "out")
    ours = pd.read_csv(folder / "out" / f"{STUDY}_power.csv")
    printed = pd.read_csv(ROOT / "data" / "published" / f"{STUDY}_power.csv")
    cells = printed.merge(ours, on=list(printed.columns.drop("percent")))
    assert len(cells) == len(printed), "some printed cells were not computed"
    assert cells["percent_x"].corr(cells["percent_y"]) > 0.9, "the powers are far from print"
    for number in printed["table"].unique():
        stem = folder / "out" / f"{STUDY}_table{number}"
        assert r"\toprule" in stem.with_suffix(".tex").read_text()
        assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert imread(stem.with_suffix(".png"))[..., :3].std() > 0.05, f"{stem}.png is blank"


def main() -> None:
    warnings.simplefilter("ignore", censgof.Caution)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        command = install(folder) / "censgof"
        check_test(folder, command)
        check_designs(folder, command)
        check_reproduce(folder, command)
    print("The wheel works outside the checkout.")


if __name__ == "__main__":
    main()
