import matplotlib.pyplot as plt
import numpy as np
import pytest

import censgof
from censgof import teaching


@pytest.mark.parametrize("censoring", ["exponential", "uniform", "koziol-green"])
@pytest.mark.parametrize("share", [0, 0.3])
def test_drawn_times_have_their_law_and_their_censored_share(censoring, share):
    rng = np.random.default_rng(1)
    X, C = teaching.draw_times(
        "W(2)", (40, 100), censoring=censoring, censored_share=share, rng=rng
    )
    assert X.shape == C.shape == (40, 100)
    assert np.mean(X**2) == pytest.approx(1, abs=0.06)
    assert np.mean(X > C) == pytest.approx(share, abs=0.03)


def test_contrast_censors_the_stated_share_and_heads_each_column_with_its_test():
    pair = teaching.Contrast("weibull", "W(2)", "LN(1)", n=1000, censored_share=0.3, seed=1)
    pair.draw("KS", lambda ax, R, d, w: ax.plot(R, w))
    axes = plt.gcf().axes
    plt.close()
    for ax, sample in zip(axes, pair.samples.values(), strict=True):
        fitted = censgof.fit(sample, "weibull")
        assert sample.events / sample.n == pytest.approx(0.7, abs=0.06)
        assert f"KS = {fitted.statistics('KS').item():.3g}," in ax.get_title()
        np.testing.assert_array_equal(ax.lines[0].get_xdata(), fitted.residuals()[0])


def test_contrast_heads_a_column_with_one_line_for_each_of_several_tests():
    pair = teaching.Contrast("exponential", "Exp(1)", "W(3)", n=40, censored_share=0, seed=1)
    pair.draw(["EP", "L(0.5)"], lambda ax, R, d, w: ax.plot(R, w))
    name, *lines = plt.gcf().axes[1].get_title().splitlines()
    plt.close()
    values = censgof.fit(pair.samples[name], "exponential").statistics(["EP", "L(0.5)"])
    assert lines == [f"{label} = {value:.3g}, p = 0.001 ± 0.001" for label, value in values.items()]


def test_simulate_gives_the_textbook_mean_of_cramer_von_mises():
    null = {"lifetime": "Exp(1)", "params": {"scale": 1}, "n": 10}
    values = teaching.simulate("exponential", **null, statistics="CM", n_samples=4000, rng=1)
    assert values.mean() == pytest.approx(1 / 6, abs=4 * values.std() / 4000**0.5)


def test_power_grid_labels_each_cell_with_its_own_arguments():
    fixed = {"statistics": ["KS", "CM"], "n_samples": 200, "rng": 1}
    grid = teaching.power_grid(
        "exponential", {"lifetime": ["W(2)", "LN(1)"], "n": [30, 10]}, **fixed
    )
    alone = 100 * censgof.power("exponential", lifetime="W(2)", n=10, **fixed).loc["CM"]
    cell = teaching.with_errors(grid, across="n").loc[("W(2)", "CM"), 10]
    assert cell == f"{alone['power']:.1f} ± {alone['power_se']:.1f}"


def test_printed_pvalues_stand_beside_ours_with_each_tail():
    settings = {"n_resamples": 999, "rng": 1}
    table = teaching.pvalues_beside_print("bothma2020", 3, ["H(0.5)", "KS"], **settings)
    assert list(table["printed"]) == ["0.06", "<0.01"]
    sample = censgof.example("leukemia-remission")
    for tail in ("none", "last"):
        alone = censgof.goodness_of_fit(
            sample, "exponential", statistics="H(0.5)", tail=tail, **settings
        )
        assert table.loc["H(0.5)", tail] == pytest.approx(alone.pvalue)


def test_a_row_that_was_not_printed_is_refused():
    with pytest.raises(ValueError, match="has no row"):
        teaching.power_beside_print("bothma2022", 7, "HN", "exponential", ["KS"])
