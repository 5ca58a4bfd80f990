"""What several chapters share. Every name here is described in docs/teaching.md."""

from censgof.cli.report import Report
from censgof.plots.style import BLUE, COLOURS, GREEN, GREY, RED, use_style
from censgof.support.arrays import Flags, Floats, Ints
from censgof.teaching.answers import check_answer
from censgof.teaching.batches import statistics_of
from censgof.teaching.checks import (
    awkward_samples,
    check_statistic,
    expect,
    integral,
    plain_residuals,
)
from censgof.teaching.lessons import (
    Contrast,
    draw_times,
    plot_power,
    power_beside_print,
    power_grid,
    published,
    pvalues_beside_print,
    simulate,
    with_errors,
)
from censgof.teaching.limits import LargeSample
from censgof.teaching.pictures import explore, show

__all__ = [
    "BLUE",
    "COLOURS",
    "GREEN",
    "GREY",
    "RED",
    "Contrast",
    "Flags",
    "Floats",
    "Ints",
    "LargeSample",
    "Report",
    "awkward_samples",
    "check_answer",
    "check_statistic",
    "draw_times",
    "expect",
    "explore",
    "integral",
    "plain_residuals",
    "plot_power",
    "power_beside_print",
    "power_grid",
    "published",
    "pvalues_beside_print",
    "show",
    "simulate",
    "statistics_of",
    "use_style",
    "with_errors",
]
