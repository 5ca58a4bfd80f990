"""Compile every kernel once, so that no notebook or parallel test has to."""

import warnings

import censgof

LABELS = "KS CM W2 A2 LS omega2 Q Akritas(3) KR S1(1) S2(1) L(1) B(1) H(1) JP(1) T1 TP"

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    remission = censgof.example("leukemia-remission")
    rounded = censgof.Sample(remission.time, remission.event, resolution=1, rounding="up")
    for sample in (remission, rounded):
        censgof.compare(sample, n_resamples=19, rng=0)
    censgof.compare(remission, "all", calibration="limit", rng=0)
    fluid = censgof.example("insulating-fluid").censor_at(15)
    censgof.goodness_of_fit(fluid, "exponential", statistics=LABELS.split(), n_resamples=19, rng=0)
    censgof.goodness_of_fit(censgof.Plan([1, 0, 1]).sample([1, 2, 4]), "weibull", n_resamples=19)
    censgof.fit(censgof.example("fruit-flies", covariates=True), "weibull")
