"""The bundled example samples."""

import pandas as pd

from censgof.samples.sample import Sample
from censgof.support.bundled import DATA, EXAMPLES
from censgof.support.checks import one_of

_OBSERVED = ["entry", "time", "event", "lower", "upper"]


def example(name: str, *, covariates: bool = False) -> Sample:
    """A bundled sample. data/README.md describes each, and credits its source.

    Parameters
    ----------
    name : str
        Complete: "leukemia-survival", "insulating-fluid". Right-censored: "leukemia-remission",
        "lymphoma", "fruit-flies", "breast-cancer". With delayed entry: "aids-cohort". In
        intervals: "nephropathy", "mouse-tumours". With detection limits: "ammonium".
    covariates : bool
        Whether to keep the covariates, which "fruit-flies", "breast-cancer" and "mouse-tumours"
        have. Left out: the units are pooled.

    Returns
    -------
    Sample

    Examples
    --------
    >>> import censgof
    >>> censgof.example("fruit-flies", covariates=True)
    Sample of 163 units: 156 failed, 7 censored at random; covariates genotype
    """
    table = pd.read_csv(DATA / "examples" / f"{one_of('example', name, EXAMPLES)}.csv")
    others = table.drop(columns=_OBSERVED, errors="ignore")
    if covariates and others.empty:
        raise ValueError(f"The example {name!r} has no covariates. Leave covariates out.")

    kept = others if covariates else None
    if "lower" in table:
        return Sample.from_bounds(table["lower"], table["upper"], covariates=kept)
    return Sample(table["time"], table["event"], entry=table.get("entry"), covariates=kept)
