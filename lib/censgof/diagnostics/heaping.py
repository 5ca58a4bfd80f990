"""A heap of failures at one time, which no reading of the record explains."""

import numpy as np

from censgof.inference.fitting import Fit

_MANY = 5  # Failures, from which a count tells the rate in its cell


def heap(fit: Fit) -> str:
    """The time at which failures pile up, far beyond their rate at the times around it."""
    sample = fit.sample
    time, counts = np.unique(sample.time[sample.record.exact], return_counts=True)
    if time.size < 3:
        return ""
    # Between uneven inspections, a count is large because the cell before or after it is wide.
    gaps = np.diff(time)
    widths = [np.append(time[0] or gaps[0], gaps), np.append(gaps, gaps[-1])]
    if sample.resolution is not None or sample.rounding == "none":
        widths = [np.ones(time.size)]
    surplus = np.min([_surplus(counts, width) for width in widths], axis=0)
    surplus[0] = 0  # A falling hazard heaps the first cell.
    if fit.estimate.reading.omits_last_cell:
        surplus[time >= fit.estimate.reading.until] = 0
    if surplus.max() < 3:
        return ""
    peak = surplus.argmax()
    beside = np.delete(counts[peak - 1 : peak + 2], 1).max()
    return (
        f"The times are heaped: {counts[peak]:,} failures are at {time[peak]:.6g}, and at most "
        f"{beside:,} at the times beside it. No smooth law fits a heap. If such times were "
        "rounded more than others, or stand for all later ones, give their bounds (--lower, "
        "--upper)."
    )


def _surplus(counts: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """In standard errors, beyond half as much again as the larger neighbour leads one to expect."""
    padded, room = np.pad(counts, 1), np.pad(widths, 1, mode="edge")
    expected = np.zeros(counts.size)
    for side in (slice(None, -2), slice(2, None)):
        stretch = np.where(padded[side] >= _MANY, np.maximum(widths / room[side], 1), 1)
        expected = np.maximum(expected, padded[side] * stretch)
    return np.asarray((counts - 1.5 * expected) / np.sqrt(counts + expected))
