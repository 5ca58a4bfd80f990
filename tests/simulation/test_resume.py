"""A study resumes with a user's own code, but never after an edit to it."""

import json
import subprocess
import sys
import threading

import pytest
from scipy import stats

import censgof
from censgof import plain
from censgof.studies import STUDIES
from censgof.support.fingerprint import fingerprint

SOURCE = """
import dataclasses, functools
import numba, numpy as np
from scipy import stats

POWER = 1
TABLE = np.array([2.0])
KINDS = {"a", "b", "c"}

def helper(x, factor=3):
    return factor * x

@functools.cache
def cached():
    return 4

@numba.njit
def compiled(x):
    return x + 5

@dataclasses.dataclass
class Weight:
    size: float
    def __call__(self, x):
        return self.size * x + 6
    @property
    def shift(self):
        return 7

class Mine(stats.rv_continuous):
    def _cdf(self, x):
        return 1 - np.exp(-(x**8))

weight = Weight(9)
law = Mine(a=0)(scale=10)
bound = functools.partial(helper, factor=11)

def make(offset):
    @np.errstate(all="ignore")
    def statistic(R, d, w):
        parts = [helper(x) ** POWER for x in (R, w)]
        others = TABLE, KINDS, cached, compiled, weight, law, bound
        return parts[0].max(axis=1) + offset + 12
    return statistic

statistic = make(13)
"""
EDITS = ["POWER = 1", "[2", "factor=3", "return 4", "x + 5", "x + 6", "return 7", "x**8"]
EDITS += ["Weight(9", "scale=10", "factor=11", "+ 12", "make(13", '"c']


def statistic_of(source):
    names = {"__name__": "__main__"}
    exec(source, names)
    return names["statistic"]


@pytest.mark.parametrize("place", EDITS)
def test_any_edit_changes_the_fingerprint(place):
    edited = statistic_of(SOURCE.replace(place, place + "1"))
    assert fingerprint(edited) not in (None, fingerprint(statistic_of(SOURCE)))


def test_comments_do_not():
    commented = statistic_of("# A comment\n\n" + SOURCE)
    assert fingerprint(commented) == fingerprint(statistic_of(SOURCE)) is not None


def test_our_code_outside_the_engine_is_read_as_a_users_is(monkeypatch):
    before = [fingerprint(plain.KS), fingerprint(plain.EP), fingerprint(plain.pvalues)]
    assert None not in before
    monkeypatch.setattr(plain._gaps, "__code__", (lambda r: r.G - r.U).__code__)
    assert fingerprint(plain.KS) not in (None, before[0])
    assert fingerprint(plain.EP) == before[1]


def test_a_module_outside_the_engine_goes_by_the_packages_files(tmp_path, monkeypatch):
    monkeypatch.setattr(censgof, "__path__", [str(tmp_path)])
    modules = censgof, plain, sys.modules[fingerprint.__module__]
    before = list(map(fingerprint, modules))
    (tmp_path / "plain.py").write_text("EDITED = True")
    kept = [fingerprint(module) == old for module, old in zip(modules, before, strict=True)]
    assert kept == [False, False, True]


def test_every_study_of_ours_can_be_saved():
    for name, study in STUDIES.items():
        first, *_, last = study.settings()
        assert fingerprint((first, last)) is not None, name


def test_a_new_process_resumes_until_an_imported_helper_is_edited(tmp_path):
    (tmp_path / "tools").mkdir()
    helper = tmp_path / "tools" / "weights.py"
    helper.write_text(SOURCE)
    (tmp_path / "study.py").write_text(
        "import censgof\n"
        "from scipy import stats\n"
        "def mine(R, d, w):\n"
        "    from tools import weights\n"
        "    return weights.statistic(R, d, w)\n"
        "table = censgof.power_study('weibull', lifetime=['W(2)', stats.fisk(2)], n=20,\n"
        "    statistics=mine, n_samples=20, n_resamples=19, out='results')\n"
        "print(table.attrs['n_reused'])\n"
    )

    def reused():
        command = [sys.executable, "-B", "study.py"]
        return int(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)

    assert [reused(), reused()] == [0, 2]
    helper.write_text(SOURCE.replace("POWER = 1", "POWER = 2"))
    assert reused() == 0


def study(out, **options):
    options = {"lifetime": "W(2)", "n": 20, "n_samples": 20, "n_resamples": 19, "rng": 1} | options
    return censgof.power_study("weibull", out=out, **options)


def test_a_larger_grid_reuses_the_cells_that_it_shares(tmp_path):
    laws = {"lifetime": stats.invgauss(1), "censoring": stats.gamma(2)}
    study(tmp_path, **laws)
    stats.norm.rvs()  # Moves the global stream, which every SciPy law holds.
    table = study(tmp_path, n=[20, 30], **laws)
    assert table.attrs["n_reused"] == 1
    assert table.equals(study(None, n=[20, 30], **laws))


@pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="SciPy's newer interface")
def test_laws_of_the_newer_interface_resume(tmp_path):
    lognormal = stats.exp(stats.Normal())
    laws = {"plain": lognormal, "mixed": stats.Mixture([lognormal, 3 * lognormal])}
    study(tmp_path, lifetime=laws)
    assert study(tmp_path, lifetime=laws).attrs["n_reused"] == 2
    assert study(tmp_path, lifetime={"plain": 2 * lognormal}).attrs["n_reused"] == 0


def test_code_that_cannot_be_read_runs_but_is_not_saved(tmp_path, capsys):
    lock = threading.Lock()

    def locked(R, d, w):
        with lock:
            return R[:, -1]

    assert [study(tmp_path, statistics=locked).attrs["n_reused"] for _ in range(2)] == [0, 0]
    assert "will not be saved" in capsys.readouterr().err


@pytest.mark.parametrize("content", ["version 1", "altered", "a list"])
def test_a_foreign_cell_is_never_read(content, tmp_path):
    first = study(tmp_path)
    (path,) = (tmp_path / ".cells").glob("*.json")
    saved = json.loads(path.read_text())
    saved["rows"][0]["power"] = 0.99
    old = {"table": {"data": [[0.99, 0.01]]}, "attrs": {"n_redrawn": 0}}
    path.write_text(json.dumps({"version 1": old, "altered": saved, "a list": []}[content]))
    again = study(tmp_path)
    assert again.equals(first) and again.attrs["n_reused"] == 0
