"""NUMBA_DISABLE_JIT=1, the usual way to debug a kernel, gives the compiled results.

Python's arithmetic differs from Numba's in the width of integers, in sums of booleans and in
division by zero. So this file runs as a script under that setting, and goes through the kernels.
"""

import json
import os
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd

import censgof
from censgof.support import elementary

LABELS = """KS CM W2 A2 LS omega2 Q QS KR EP Delta Akritas(3) S1(2) S2(2) MS(2) MS(0.001) L(1) B(1)
H(1) JP(1) JD(1) MP(1) MD(1)""".split()  # noqa: SIM905
TYPE_ONE = ["T1", "T2", "T3", "TP", "TPu", "TB", "CO"]
USUAL = ["exponential", "weibull", "lognormal", "loglogistic", "gamma"]
FLEXIBLE = ["gompertz", "gengamma", "weibull-cure"]


def samples():
    rng = np.random.default_rng(1)
    life, end = rng.weibull(1.5, 30), rng.uniform(0, 3, 30)
    time, event = np.minimum(life, end), life <= end
    covariates = pd.DataFrame({"x": rng.normal(size=30)})
    return {
        "random": censgof.Sample(time, event),
        "type-1": censgof.Sample(life).censor_at(1.2),
        "type-2": censgof.Sample(life).censor_after(20),
        "rounded": censgof.Sample(np.ceil(5 * time), event, resolution=1, rounding="up"),
        "late": censgof.Sample(time, event, entry=time * end / 6, covariates=covariates),
        "intervals": censgof.Sample.from_bounds(
            np.where(event, np.floor(3 * time), 3 * time),
            np.where(event, np.floor(3 * time) + 1, np.inf),
        ),
    }


def results():
    x = np.array([-np.inf, -700, -1, -1e-9, 0, 1e-310, 0.3, 55, np.inf, np.nan])
    for name in ("exp", "expm1", "log", "log1p"):
        yield name, getattr(elementary, name)(x)
    for design, sample in samples().items():
        calibration = "limit" if design in ("late", "intervals") else "bootstrap"
        options = {"n_resamples": 19} if calibration == "bootstrap" else {}
        for family in USUAL:
            result = censgof.goodness_of_fit(
                sample, family, calibration=calibration, rng=1, **options
            )
            yield f"{design} {family}", [result.fit.loglik, result.distance, result.pvalue]
            if options:
                yield f"{design} {family} resamples", result.null_distribution
    for family in FLEXIBLE:
        yield family, censgof.fit(censgof.example("leukemia-remission"), family).loglik
    steep = censgof.Sample(samples()["random"].time + 1000, samples()["random"].event)
    yield "a gamma of huge shape", censgof.fit(steep, "gamma").statistics(["KS", "A2"])
    large = censgof.Sample(np.random.default_rng(2).weibull(1.3, 600)).censor_at(1.2)
    for sample in (samples()["type-1"], large):
        fit = censgof.fit(sample, "exponential")
        yield f"statistics of {sample.n}", fit.statistics(LABELS + TYPE_ONE)
    yield "last", censgof.fit(samples()["random"], "weibull").statistics(LABELS, tail="last")
    settings = {"n": 15, "censoring": "uniform", "censored_share": 0.2, "n_samples": 20, "rng": 1}
    for calibration in ("warp", "bootstrap"):
        table = censgof.power(
            "exponential", lifetime="W(2)", calibration=calibration, n_resamples=19, **settings
        )
        yield calibration, table


def computed():
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", censgof.Caution)
        return {name: np.ravel(values).tolist() for name, values in results()}


def test_the_results_are_those_of_the_compiled_kernels():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run([sys.executable, __file__], env=environment, capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    uncompiled = json.loads(run.stdout)
    for name, values in computed().items():
        np.testing.assert_allclose(uncompiled[name], values, rtol=1e-6, err_msg=name)


if __name__ == "__main__":
    print(json.dumps(computed()))
