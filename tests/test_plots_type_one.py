"""The numbers drawn in the Type-I paper's two figures."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from censgof.plots.type_one import fluid_histogram, null_densities, null_statistics


def plain_t3(n, share, size):
    """T3 under the null, with none of the library."""
    limit = -np.log1p(-share)
    x = np.sort(np.random.default_rng(0).exponential(size=(size, n)))
    x = x[x[:, 0] <= limit]
    failed = x <= limit
    mean = np.minimum(x, limit).sum(axis=1, keepdims=True) / failed.sum(axis=1, keepdims=True)
    v = np.expm1(-x / mean) / np.expm1(-limit / mean) - np.arange(1, n + 1) / (n + 1)
    return np.abs(v).mean(axis=1, where=failed)


def curves(figure):
    return [line.get_xydata() for ax in figure.axes for line in ax.lines]


@pytest.mark.parametrize(("n", "share"), [(10, 0.4), (20, 0.99)])
def test_null_statistics_follow_a_plain_simulation(n, share):
    ours = null_statistics(n, share, 5000, 1)["T3"]
    assert stats.ks_2samp(ours, plain_t3(n, share, 5000)).pvalue > 1e-4


def test_null_curves_are_densities_of_the_right_law():
    figure = null_densities(failure_shares=[0.5, 0.9], n_samples=10_000)
    assert figure.canvas.manager is None
    assert [ax.lines[-1].get_gid() for ax in figure.axes] == ["T1", "T2", "T3", "TPu"]
    for x, density in map(np.transpose, curves(figure)):
        assert density.sum() * (x[1] - x[0]) == pytest.approx(0.995, abs=1e-3)
    for line in figure.axes[2].lines:
        x, density = line.get_data()
        width, plain = x[1] - x[0], plain_t3(20, float(line.get_label()), 10_000)
        expected = (plain[:, None] <= x + width / 2).mean(axis=0)
        np.testing.assert_allclose(density.cumsum() * width, expected, atol=0.03)


def test_null_densities_repeat_on_given_axes():
    figure = Figure()
    assert null_densities(n_samples=500, axes=figure.subplots(1, 4)) is figure
    np.testing.assert_array_equal(curves(figure), curves(null_densities(n_samples=500)))
    assert not np.array_equal(curves(figure), curves(null_densities(n_samples=500, rng=1)))


def test_fluid_histogram_has_the_counts_and_both_fits():
    (ax,) = fluid_histogram().axes
    counts = [bar.get_height() * bar.get_width() * 19 for bar in ax.patches]
    assert counts == pytest.approx([13, 1, 0, 4, 0, 0, 0, 1])
    # Total time on test over failures.
    for line, mean in zip(ax.lines, [(65.04 + 5 * 15) / 14, 272.82 / 19], strict=False):
        time, density = line.get_data()
        np.testing.assert_allclose(density, stats.expon(scale=mean).pdf(time))


def test_fluid_histogram_takes_a_limit_and_axes():
    figure = Figure()
    ax = figure.subfigures().subplots()
    assert fluid_histogram(limit=1, ax=ax) is figure
    assert ax.lines[0].get_ydata()[0] == pytest.approx(3 / (1.93 + 16))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"failure_shares": []}, "failure_shares is empty"),
        ({"failure_shares": [1]}, "failure_share"),
        ({"axes": Figure().subplots()}, "Give four"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        null_densities(**options)
