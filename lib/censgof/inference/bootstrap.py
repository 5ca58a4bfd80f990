"""The parametric bootstrap: draw from a sample's fit, censor alike, fit again, and measure."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np

from censgof.inference.null_model import FittedBlock, NullModel
from censgof.samples.blocks import Block
from censgof.statistics.residuals import Residuals
from censgof.support.arrays import Floats, Ints
from censgof.support.parallel import pool
from censgof.support.streams import SampleStreams, source_for, stream

Streams = np.random.Generator | SampleStreams


class Bootstrap(ABC):
    """Resamples of one or more samples, each measured by a row of values."""

    block_rows: int

    @abstractmethod
    def observed(self) -> Floats:
        """The samples' own values."""

    @abstractmethod
    def _block(self, rng: Streams, parents: Ints) -> tuple[Floats, int]: ...

    @np.errstate(all="ignore")
    def resample(self, rng: Streams, parents: Ints) -> tuple[Floats, int]:
        """A row of values for each of the sorted `parents`, and how many were drawn again."""
        blocks = np.array_split(parents, math.ceil(parents.size / self.block_rows))
        values, redrawn = zip(*(self._block(rng, rows) for rows in blocks), strict=True)
        return np.concatenate(values), sum(redrawn)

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


class PlainBootstrap(Bootstrap):
    """Of exact and right-censored times: of one sample in a test, or a block of them in a study."""

    def __init__(
        self, null: NullModel, samples: FittedBlock, measure: Callable[[Residuals], Floats]
    ) -> None:
        self.null, self.samples, self.measure = null, samples, measure
        self.block_rows = null.block_rows(samples.block.x.shape[1])
        self._sampler = null.sampler(samples)

    def observed(self) -> Floats:
        return self.measure(self.null.residuals(self.samples))

    def _block(self, rng: Streams, parents: Ints) -> tuple[Floats, int]:
        def draw(rows: Ints) -> Block:
            return self._sampler(source_for(rng, rows), rows)

        fitted = self.null.draw_fitted(draw, parents, self.samples.theta)
        return self.measure(self.null.residuals(fitted)), fitted.redrawn
