"""How units are observed, beyond right censoring: late entry, inspections, limits and covariates.

A label such as "entry(0.3) + visits(6)" names the parts. The setting's censoring ends each unit's
follow-up, which counts from its entry, so every design can be given the same censored share.
"""

import functools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from censgof.samples.records import Record
from censgof.simulation.censoring import censoring_parameter, log_time_for_share
from censgof.simulation.laws import Law, Shape, spelled
from censgof.support.arrays import Floats
from censgof.support.checks import count, number, one_of
from censgof.support.streams import stream

# Each part's numbers, as the error messages and the docs show them, and the check of one.
_PARTS: dict[str, tuple[str, Callable[[str, float], float]]] = {
    "entry": ("share", partial(number, high=0.99)),
    "covariates": ("effect,...", partial(number, low=-10, high=10)),
    "detection": ("share,...", partial(number, high=1)),
    "visits": ("count", partial(count, low=1, high=1000)),
    "readouts": ("count", partial(count, low=1, high=1000)),
    "schedule": ("time,...", number),
}
_INSPECTIONS = ("visits", "readouts", "schedule")
_PILOT = (1, 200_000)  # Units enough to solve for a censored share to about 0.001


@dataclass(frozen=True)
class Observation:
    """The numbers of each part. A part that is absent has none."""

    entry: tuple[float, ...] = ()  # Entry is uniform, and this share fails before it, unseen.
    covariates: tuple[float, ...] = ()  # Effects on log time: of two equal arms, then of normals
    detection: tuple[float, ...] = ()  # Each unit has one limit, with such a share below it.
    visits: tuple[float, ...] = ()  # So many inspections, at random in a unit's follow-up
    readouts: tuple[float, ...] = ()  # So many, evenly spaced
    schedule: tuple[float, ...] = ()  # Inspections at these times after entry
    # False in a study whose covariates act otherwise than the fitted model says
    is_faithful: bool = field(default=True, repr=False)

    @property
    def inspects(self) -> bool:
        """If so, no time is exact, and the last inspection is at the end of follow-up."""
        return any(getattr(self, name) for name in _INSPECTIONS)

    def draw_covariates(self, rng: np.random.Generator, n: int) -> Floats:
        """A row for each unit."""
        X = rng.standard_normal((n, len(self.covariates)))
        X[:, :1] = np.arange(n)[:, None] % 2 - 0.5
        return X

    def draw(self, law: Law, X: Floats, follow_up: Floats, rng: np.random.Generator) -> Record:
        """One sample of the lifetimes that `law` gives a unit with average covariates."""
        entry, lifetime = self.enrol(law, X, rng, follow_up.shape)
        end = entry + follow_up
        lower, upper = entry, np.full(end.shape, np.inf)
        for time in self._inspections(law, rng, entry, end):
            lower = np.where(time < lifetime, np.maximum(lower, time), lower)
            upper = np.where(time < lifetime, upper, np.minimum(upper, time))
        if not self.inspects:
            watched = upper == np.inf
            lower = np.where(watched, np.minimum(lifetime, end), lower)
            upper = np.where(watched & (lifetime <= end), lifetime, upper)
        return Record.of(lower[0], upper[0], entry[0])

    def enrol(
        self, law: Law, X: Floats, rng: np.random.Generator, shape: Shape
    ) -> tuple[Floats, Floats]:
        """Entry times and lifetimes."""
        entry, lifetime = np.zeros(shape), np.maximum(law.draw(rng, shape), 1e-300)
        if self.entry:
            latest = _latest_entry(law, self.entry[0])
            entry = latest * rng.random(shape)
            while (unseen := lifetime <= entry).any():
                entry[unseen] = latest * rng.random(unseen.sum())
                lifetime[unseen] = law.draw(rng, (1, int(unseen.sum())))[0]
        stretch = np.exp(X @ self.covariates)  # Of a unit's whole clock, its entry included
        return entry * stretch, lifetime * stretch

    def _inspections(
        self, law: Law, rng: np.random.Generator, entry: Floats, end: Floats
    ) -> Iterator[Floats]:
        """Times at which each unit is looked at, in any order. A detection limit is one such."""
        if self.detection:
            limits = np.exp([log_time_for_share(law, 1 - share) for share in self.detection])
            yield np.minimum(rng.choice(limits, entry.shape), end)
        for _ in range(1, int(sum(self.visits))):
            yield entry + (end - entry) * rng.random(entry.shape)
        for k in range(1, int(sum(self.readouts))):
            yield entry + (end - entry) * k / self.readouts[0]
        for time in self.schedule:
            yield np.minimum(entry + time, end)
        if self.inspects:
            yield end


def observation_of(label: object) -> Observation | None:
    """What a label stands for. "none" is right censoring alone."""
    if isinstance(label, Observation):
        return label
    if not isinstance(label, str):
        raise ValueError(f"observation is {label!r}. Give a label, such as 'visits(6)'.")
    if label.strip().lower() == "none":
        return None
    parts = [_part(text) for text in re.split(r"(?<=\))\s*\+", label)]
    names = [name for name, _ in parts]
    records = [name for name in names if name in ("detection", *_INSPECTIONS)]
    if len(set(names)) < len(names) or len(records) > 1:
        raise ValueError(
            f"observation is {label!r}. Give each part once, and only one of detection, "
            f"{', '.join(_INSPECTIONS)}."
        )
    numbers: dict[str, Any] = dict(parts)
    return Observation(**numbers)


def _part(text: str) -> tuple[str, tuple[float, ...]]:
    name, _, given = text.strip().partition("(")
    name = one_of("observation", name, _PARTS)
    form, check = _PARTS[name]
    try:
        values = [float(value) for value in given.removesuffix(")").split(",")]
    except ValueError:
        values = []
    if not values or (len(values) > 1 and not form.endswith("...")):
        raise ValueError(
            f"observation has {text.strip()!r}. Write it as {name}({form}), with numbers for the "
            "names, and join parts with +."
        )
    return name, tuple(check(f"A number in {text.strip()}", spelled(value)) for value in values)


@functools.lru_cache(maxsize=256)
def _latest_entry(law: Law, unseen: float) -> float:
    if law.endless_share >= 1 - unseen - 1e-12:
        raise ValueError(
            f"observation has entry({unseen:g}), but no such share of these lifetimes ever ends. "
            "Give a smaller one."
        )
    return censoring_parameter("uniform", law, 1 - unseen)


@functools.lru_cache(maxsize=64)  # One object for each law, so its censoring is solved once.
def time_to_failure(observation: Observation, law: Law) -> Law:
    """The law of the time from entry to failure, over all units: what censoring is solved for."""
    if not (observation.entry or observation.covariates):
        return law

    def draw(rng: np.random.Generator, shape: Shape) -> Floats:
        X = observation.draw_covariates(rng, shape[1])
        entry, lifetime = observation.enrol(law, X, rng, shape)
        return lifetime - entry

    pilot = np.sort(draw(stream(0), _PILOT)[0])
    return Law(draw, lambda time: -np.log1p(-np.searchsorted(pilot, time, "right") / pilot.size))
