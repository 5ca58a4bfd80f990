"""Limit laws and local efficiencies under Koziol-Green censoring: see chapters 23 and 24.

In a large sample a statistic is a sum of squared scores, one for each of its directions. A
direction is a function of the residual, and is held here as a row of its values on a grid.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from censgof.statistics import choose
from censgof.support.arrays import Floats
from censgof.support.checks import number, one_of

_FAMILIES = ("exponential", "weibull", "lognormal", "loglogistic", "gamma")


def _nodes(first: float, last: float, step: float) -> tuple[Floats, Floats]:
    """Points and weights for an integral over the positive numbers: even, but dense near 0."""
    s = np.arange(first, last, step)
    return np.logaddexp(0, s), step * special.expit(s)


@dataclass(frozen=True)
class LimitLaw:
    """That of a statistic which is the squared length of a normal vector. `LargeSample` makes it.

    Attributes
    ----------
    eigenvalues : ndarray
        The weights of its chi-square variables, from the largest down.
    """

    eigenvalues: Floats
    _components: Floats  # Their directions. Each has its eigenvalue as its squared length.
    _sample: "LargeSample"

    def critical_value(self, alpha: float) -> float:
        """The value that is exceeded with this probability.

        Parameters
        ----------
        alpha : float

        Returns
        -------
        float

        Examples
        --------
        >>> round(LargeSample("weibull").limit_law("A2").critical_value(0.05), 2)
        0.76
        """
        mean = self.eigenvalues.sum()
        return float(optimize.brentq(lambda x: self._tail(x, 0) - alpha, mean / 3, 30 * mean))

    def efficiency(self, tilt: Floats) -> float:
        """The local approximate Bahadur efficiency, relative to the likelihood ratio test.

        Parameters
        ----------
        tilt : ndarray
            The direction in which the alternative moves the log hazard.

        Returns
        -------
        float

        Examples
        --------
        >>> large = LargeSample("exponential")
        >>> round(large.limit_law("EP").efficiency(np.log(large.r)), 3)
        0.876
        """
        effective = self._sample._efficient(tilt)
        shift = self._components @ effective
        return float(shift @ shift / (self.eigenvalues[0] * (effective @ effective)))

    def local_power(self, tilt: Floats, alpha: float) -> float:
        """The power against the hazard ``exp(tilt / sqrt(n))``, as n grows.

        Parameters
        ----------
        tilt : ndarray
        alpha : float
            The level.

        Returns
        -------
        float

        Examples
        --------
        >>> large = LargeSample("exponential")
        >>> round(large.limit_law("CO").local_power(2 * np.log(large.r), 0.05), 2)
        0.73
        """
        shift = self._components @ self._sample._efficient(tilt)
        return self._tail(self.critical_value(alpha), shift)

    def _tail(self, value: float, shift: Floats | float) -> float:
        """Inverts the Laplace transform along a parabola, as chapter 6 explains."""
        points = 48
        angle = np.pi * (2 * np.arange(points) + 1 - points) / points
        z = points * (0.1309 - 0.1194 * angle**2 + 0.25j * angle)
        slope = points * (0.25j - 0.2388 * angle)
        s = z[:, None] / value
        spread = 1 + 2 * s * self.eigenvalues
        log_transform = -(np.log(spread) / 2 + s * shift**2 / spread).sum(axis=1)
        return float(1 - (np.exp(z + log_transform) * slope / z).mean().imag)


class LargeSample:
    """A true model with fitted parameters, on the scale of its residuals.

    Parameters
    ----------
    family : {"exponential", "weibull", "lognormal", "loglogistic", "gamma"}
    censored_share : float
        Of Koziol-Green censoring, up to 0.45. From one half on, most of these limits do not exist.
    shape : float
        That of the true gamma law. The other families' limits do not depend on their parameters.

    Attributes
    ----------
    r, dr, K : ndarray
        The grid of residuals, its weights in an integral, and the survival function of censoring.

    Examples
    --------
    >>> LargeSample("weibull", 0.2).limit_law("MS(2)").eigenvalues[:2].round(3)
    array([0.109, 0.051])
    """

    def __init__(self, family: str, censored_share: float = 0, shape: float = 2) -> None:
        share = number("censored_share", censored_share, -1e-12, 0.45 + 1e-12)
        self.r, self.dr = _nodes(-24, 160, 0.1)
        self.K = np.exp(-self.r * share / (1 - share))
        self._root_weight = np.sqrt(self.K * np.exp(-self.r) * self.dr)
        fitted = self._parameter_tilts(one_of("family", family, _FAMILIES), shape)
        self._fitted = np.linalg.qr((fitted * self._root_weight).T)[0]

    def surprise(self, phi: Floats) -> Floats:
        """A function of the lifetime, less its mean over the lifetimes that are longer.

        Divided by `K`, this is the direction of the function's Kaplan-Meier mean.

        Parameters
        ----------
        phi : ndarray
            Its values at `r`, or a row of them for each of several functions.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> large = LargeSample("exponential")
        >>> print(np.interp(2, large.r, large.surprise(large.r)).round(2))
        -1.0
        """

        def beyond(values: Any) -> Floats:
            terms = values * np.exp(-self.r) * self.dr
            return np.asarray(np.cumsum(terms[..., ::-1], axis=-1)[..., ::-1] - terms / 2)

        return phi - beyond(phi) / beyond(1)

    def limit_law(self, statistic: str | Floats) -> LimitLaw:
        """The limit law of a statistic.

        Parameters
        ----------
        statistic : str or ndarray
            A label of chapter 23, or the statistic's directions, one a row. The law is that of EP²,
            of n times JP², JD², MP, MD or Delta², of CO² / n, and of any other statistic itself.

        Returns
        -------
        LimitLaw

        Examples
        --------
        >>> LargeSample("exponential").limit_law("EP").eigenvalues.round(3)
        array([1.])
        """
        rows = self._directions(statistic) if isinstance(statistic, str) else statistic
        efficient = self._efficient(np.atleast_2d(rows))
        eigenvalues, vectors = np.linalg.eigh(efficient @ efficient.T)
        kept = np.flatnonzero(eigenvalues > 1e-10 * eigenvalues[-1])[::-1]
        return LimitLaw(eigenvalues[kept], vectors[:, kept].T @ efficient, self)

    def _efficient(self, directions: Floats) -> Floats:
        """Less what the fit takes, and weighted so that a dot product is a covariance."""
        weighted = directions * self._root_weight
        return np.asarray(weighted - weighted @ self._fitted @ self._fitted.T)

    def _parameter_tilts(self, family: str, shape: float) -> Floats:
        """A parameter tilts the hazard by the `surprise` of its score."""
        r = self.r
        if family in ("exponential", "weibull"):
            return np.array([np.ones_like(r), np.log(r)][: 1 + (family == "weibull")])
        if family == "gamma":
            x = stats.gamma.isf(np.exp(-r), shape)
            return self.surprise(np.array([x, np.log(x)]))
        z = (stats.norm if family == "lognormal" else stats.logistic).isf(np.exp(-r))
        location_score = z if family == "lognormal" else np.tanh(z / 2)
        return self.surprise(np.array([location_score, z * location_score]))

    def _directions(self, label: str) -> Floats:
        """Each is multiplied by the root of its weight in the statistic's integral."""
        (statistic,) = choose(label)
        name, r = statistic.name, self.r
        if name == "CO":
            return np.log(r)
        if name in ("MS", "default"):
            return _waves(r, "S1", *statistic.tuning)
        if name in ("S1", "S2"):
            return _waves(r, name, *statistic.tuning) / self.K
        if statistic.tuning:
            return _transforms(r, name, *statistic.tuning) / self.K
        return _untuned(r, name) / self.K


def _waves(r: Floats, name: str, a: float) -> Floats:
    reach = np.sqrt(30 / a) if name == "S1" else 30 / a
    t, step = np.linspace(0, reach, 50 if name == "S1" else 200, retstep=True)
    t = t[:, None] + step / 2
    weight = 2 * step * np.exp(-a * (t**2 if name == "S1" else t))
    wave = np.sqrt(weight) * (1 + 1j * t) * np.exp(1j * t * np.log(r))
    return np.vstack([wave.real, wave.imag])


def _transforms(r: Floats, name: str, a: float) -> Floats:
    t, dt = (values[:, None] for values in _nodes(-14, 25 / a, 0.2))
    weight, decay = dt * np.exp(-a * t), np.exp(-t * r)
    match one_of("statistic with a limit law", name, ("L", "B", "H", "JP", "MP", "JD", "MD")):
        case "L":
            surprise = t * decay
        case "B":
            surprise = (1 - t * r) * decay
        case "H":
            surprise = -t * np.cos(t * r)
        case "JP" | "MP":
            surprise = t / (t - 1) * (decay - 2 * np.exp(-r) / (1 + t))
        case _:
            surprise = t / (1 + t) * (decay - 2 * np.exp(-r) * decay**2)
    is_linear = name.startswith("J")
    return np.asarray(weight.T @ surprise if is_linear else np.sqrt(weight) * surprise)


def _untuned(r: Floats, name: str) -> Floats:
    match one_of("statistic with a limit law", name, ("EP", "Delta", "KR", "CM", "W2", "A2")):
        case "EP":
            return np.asarray(np.sqrt(48) * np.exp(-r) / 2)
        case "Delta":
            return np.asarray(1 - 2 * np.exp(-r))
        case "KR":
            s = np.arange(1, 101)[:, None] / 100
            surprise = -special.gamma(1 + s) * special.gammaincc(s, r) * np.exp(r)
            return np.asarray(np.exp((5 * s - np.exp(5 * s)) / 2) * surprise)
    x, dx = (values[:, None] for values in _nodes(-11.95, 40, 0.1))  # Each lies between two r.
    weight = dx / -np.expm1(-x) if name == "A2" else dx * np.exp(-x)
    return np.asarray(np.sqrt(weight) * (r <= x) * np.exp(r - x))
