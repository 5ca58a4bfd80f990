"""The studies, by name."""

from censgof.studies.default import DEFAULT_TEST
from censgof.studies.papers import PAPERS, RERUNS
from censgof.studies.regression import REGRESSION
from censgof.studies.study import Study

STUDIES = {study.name: study for study in (*PAPERS, *RERUNS, *DEFAULT_TEST, REGRESSION)}

# Those whose stored results open. Some can no longer be run, and so have no settings.
STORED = STUDIES | {
    name: Study(name, title, list, size, seed)
    for name, title, size, seed in [
        ("limit_level", "Level of the limit law, by design", 2_000, 4),
        ("limit_from", "Level of the limit law, by size", 2_000, 5),
        ("flexible_level", "Level with flexible families or covariates", 1_000, 6),
        ("coarse_level", "Level on a coarse grid", 600, 7),
        ("regression_level", "Level with covariates", 2_000, 8),
        ("regression_large", "Level with many effects", 1_000, 9),
        ("record_level", "Level on coarse records", 2_000, 11),
    ]
}
