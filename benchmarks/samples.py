"""Simulated samples in every design."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import censgof


def columns(n: int) -> tuple[np.ndarray, ...]:
    """Weibull times with a quarter censored, who failed, and two columns of uniforms."""
    rng = np.random.default_rng(1)
    life, end = rng.weibull(1.5, n), rng.exponential(3, n)
    return np.minimum(life, end), life <= end, *rng.random((2, n))


def designs(n: int) -> dict[str, Callable[[], censgof.Sample]]:
    time, event, u, v = columns(n)
    last_visit = np.where(event, np.maximum(time - u / 4, 0), time)
    next_visit = np.where(event, time + v / 4, np.inf)
    covariates = pd.DataFrame({"dose": u, "treated": v < 0.5})
    return {
        "right-censored": partial(censgof.Sample, time, event),
        "rounded": partial(censgof.Sample, np.ceil(100 * time), event, resolution=1, rounding="up"),
        "delayed entry": partial(censgof.Sample, time, event, entry=time * u * (v < 0.5)),
        "left-censored": partial(censgof.Sample, np.maximum(time, u), time > u, side="left"),
        "intervals": partial(censgof.Sample.from_bounds, last_visit, next_visit),
        "covariates": partial(censgof.Sample, time * np.exp(u), event, covariates=covariates),
    }
