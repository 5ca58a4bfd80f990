"""The chapters' checks are independent of the library, and a planted error fails them."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import censgof
from censgof.teaching import check_statistic, expect, integral, plain_residuals

FLUID = censgof.example("insulating-fluid")
Fit = type(censgof.fit(FLUID, "exponential"))


def EP(R, d, w):
    return np.sqrt(48 * R.size) * (w @ np.exp(-R) - 1 / 2)


def test_plain_residuals_of_a_sample_worked_on_paper():
    time, event = [11, 5, 2, 8, 5, 3, 7], [0, 0, 1, 1, 1, 0, 1]
    R, d, w = plain_residuals(time, event)
    np.testing.assert_allclose(R, np.array([2, 3, 5, 5, 7, 8, 11]) * 4 / 41)
    assert list(d) == [1, 0, 1, 0, 1, 1, 0]
    np.testing.assert_allclose(35 * w, [5, 0, 6, 0, 8, 8, 0])
    assert plain_residuals(time, event, tail="last")[2][-1] == pytest.approx(8 / 35)


@pytest.mark.parametrize("family", ["exponential", "weibull"])
@pytest.mark.parametrize("tail", ["none", "last"])
def test_a_true_formula_passes_in_one_line(family, tail, capsys):
    check_statistic("EP", EP, EP, family=family, tail=tail)
    (line,) = capsys.readouterr().out.splitlines()
    assert line.endswith("in 3 cases.")


@pytest.mark.parametrize(
    ("spoil", "caught_on"),
    [
        (lambda R, d, w: (2 * R, d, w), "complete"),
        (lambda R, d, w: (np.append(R[0] * 1.001, R[1:]), d, w), "complete"),
        (lambda R, d, w: (R, d, np.append(w[0] * 1.001, w[1:])), "complete"),
        (lambda R, d, w: (R, d, d / d.size), "censored"),
    ],
    ids=["residuals doubled", "one residual", "one weight", "flat weights"],
)
def test_a_fault_that_the_whole_library_shares_is_caught(spoil, caught_on, monkeypatch):
    """The closed form and the library's statistic agree with each other, and both are wrong."""
    residuals = Fit.residuals
    monkeypatch.setattr(Fit, "residuals", lambda fit, tail: spoil(*residuals(fit, tail=tail)))
    monkeypatch.setattr(
        Fit, "statistics", lambda fit, label, tail: pd.Series([EP(*fit.residuals(tail))])
    )
    with pytest.raises(AssertionError, match=f"EP on the {caught_on} sample"):
        check_statistic("EP", EP, EP)


@pytest.mark.parametrize("factor", [1 + 1e-7, -1, np.nan])
def test_a_wrong_closed_form_is_caught(factor):
    with pytest.raises(AssertionError, match="the closed form"):
        check_statistic("EP", EP, lambda R, d, w: factor * EP(R, d, w))


def test_forms_that_agree_with_each_other_but_not_with_the_library_are_caught():
    with pytest.raises(AssertionError, match="KS on the complete sample"):
        check_statistic("KS", EP, EP)


def test_a_type_one_form_needs_the_limit_when_every_unit_failed():
    def T1(R, d, w, R_limit):
        V = np.expm1(-R[d]) / np.expm1(-R_limit)
        return np.ptp(V - np.arange(1, V.size + 1) / (R.size + 1))

    check = partial(check_statistic, "T1", T1, samples={"stopped": FLUID.censor_at(80)})
    check(T1)
    with pytest.raises(AssertionError, match=r"gives 0\.354327.*closed form 0\.355442"):
        check(lambda R, d, w, R_limit: T1(R, d, w, R[-1]))


def moment(R, d, w, power, shift=0):
    return (w * (R + shift) ** power).sum(axis=-1)


@pytest.mark.parametrize(
    ("tuning", "options", "cases"),
    [
        ((), {"tunings": [1, 0.123456789]}, "6 cases"),
        ((), {"tunings": [(2, 0.5)], "family": "weibull", "tail": "last"}, "3 cases"),
        ((2, 0.5), {}, "3 cases"),
        ((2,), {"samples": {"stopped": FLUID.censor_at(30)}}, "1 case"),
    ],
)
def test_your_own_statistic_is_checked_at_its_tunings(tuning, options, cases, capsys):
    mine = censgof.Statistic(moment, "KS", tuning=tuning)  # A name of ours decides nothing.
    check_statistic(mine, moment, **options)
    assert capsys.readouterr().out.endswith(f"in {cases}.\n")
    with pytest.raises(AssertionError, match=r"KS\(.*\) on the .* sample"):
        check_statistic(
            mine, lambda R, d, w, *tuning: moment(R, d, d / d.size * 0.9, *tuning), **options
        )


def test_your_own_statistic_is_given_the_limit_that_it_needs():
    def gap(R, d, w, R_limit):
        return (w * (R_limit - R)).sum(axis=-1)

    mine = censgof.Statistic(gap, needs_limit=True)
    hybrid = censgof.Plan([1, 0, 2], limit=9).sample([1, 2, 4])
    check_statistic(mine, gap)
    check_statistic(mine, gap, samples={"hybrid": hybrid})
    with pytest.raises(AssertionError, match="gap on the hybrid sample"):
        check_statistic(
            mine, lambda R, d, w, R_limit: gap(R, d, w, R[-1]), samples={"hybrid": hybrid}
        )
    with pytest.raises(ValueError, match="time limit only"):
        check_statistic(mine, gap, samples={"complete": FLUID})


def test_a_function_that_mixes_the_samples_of_a_block_is_caught():
    def relative(R, d, w):
        return (w * R).sum(axis=-1) / R.max()

    with pytest.raises(AssertionError, match="relative on the complete sample"):
        check_statistic(censgof.Statistic(relative), relative)


def test_a_label_needs_a_closed_form():
    with pytest.raises(ValueError, match="Give the closed form of EP"):
        check_statistic("EP", EP)


@pytest.mark.parametrize("option", [{"family": "gamma"}, {"tail": "all"}])
def test_what_has_no_plain_form_is_refused(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} is"):
        plain_residuals([1, 2], [1, 1], **option)


def test_an_untrue_statement_gets_a_note_and_no_error(capsys):
    expect(np.array([True, True]), "both hold")
    assert capsys.readouterr().err == ""
    expect(np.array([True, False]), "both hold")
    assert "says: both hold. That does not hold in this run." in capsys.readouterr().err


def test_integral_crosses_jumps_at_unsorted_and_repeated_edges():
    assert integral(np.floor, [2, 0, 1, 1, 3.5]) == pytest.approx(1 + 2 + 1.5, rel=1e-12)
