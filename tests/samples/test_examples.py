"""The bundled samples, against the counts that their sources state."""

import pytest

import censgof


@pytest.mark.parametrize(
    ("name", "units", "failures", "obstacle"),
    [
        ("aids-cohort", 78, 27, "delayed entry"),
        ("nephropathy", 731, 731, "left or interval censoring"),
        ("mouse-tumours", 144, 62, "left or interval censoring"),
        ("ammonium", 102, 102, "left or interval censoring"),
        ("fruit-flies", 163, 156, ""),
        ("breast-cancer", 686, 299, ""),
        ("lymphoma", 80, 54, ""),
    ],
)
def test_an_example_keeps_its_design(name, units, failures, obstacle):
    sample = censgof.example(name)
    assert (sample.n, sample.events, sample.beyond_right_censoring) == (units, failures, obstacle)


def test_covariates_come_on_request():
    mice = censgof.example("mouse-tumours", covariates=True)
    counts = mice.covariates["environment"].value_counts()
    assert counts.to_dict() == {"conventional": 96, "germ-free": 48}


def test_asking_for_covariates_that_are_not_there_is_refused():
    with pytest.raises(ValueError, match="'lymphoma' has no covariates"):
        censgof.example("lymphoma", covariates=True)
