"""The parametric bootstrap: draw from a sample's fit, censor alike, fit again, and measure."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from censgof.inference.null_model import FittedBlock, Measure, NullModel
from censgof.samples.blocks import Block
from censgof.support.arrays import Floats, Ints
from censgof.support.parallel import pool
from censgof.support.streams import SampleStreams, source_for, stream


class Bootstrap:
    """Of one fitted sample in a test, or of a block of them in a study."""

    def __init__(self, null: NullModel, samples: FittedBlock, measure: Measure) -> None:
        self.null, self.samples, self.measure = null, samples, measure
        self.block_rows = null.block_rows(samples.block.x.shape[1])
        self._sampler = null.sampler(samples)

    def observed(self) -> Floats:
        return self.measure(self.samples, np.arange(len(self.samples.theta)))

    @np.errstate(all="ignore")
    def resample(
        self, rng: np.random.Generator | SampleStreams, parents: Ints
    ) -> tuple[Floats, int]:
        """A row of values for each of the sorted `parents`, and how many were drawn again."""

        def draw(rows: Ints) -> Block:
            return self._sampler(source_for(rng, rows), rows)

        values, redrawn = [], 0
        for rows in np.array_split(parents, math.ceil(parents.size / self.block_rows)):
            fitted = self.null.draw_fitted(draw, rows, self.samples.theta)
            values.append(self.measure(fitted, rows))
            redrawn += fitted.redrawn
        return np.concatenate(values), redrawn

    def null_distribution(
        self,
        size: int,
        seed: int,
        workers: int | None = None,
        advance: Callable[[int], object] = lambda done: None,
    ) -> tuple[Floats, int]:
        """So many resamples of the first sample, on threads. Each block has its own stream."""
        starts = range(0, size, self.block_rows)
        blocks = (np.zeros(min(self.block_rows, size - start), np.int64) for start in starts)
        tasks = (partial(self.resample, stream(seed, k), rows) for k, rows in enumerate(blocks))
        null, redrawn = np.empty(0), 0
        with pool(workers) as run:
            for start, (values, again) in zip(starts, run(tasks), strict=True):
                if start == 0:
                    null = np.empty((size, values.shape[1]), order="F")
                null[start : start + len(values)] = values
                redrawn += again
                advance(len(values))
        return null, redrawn
