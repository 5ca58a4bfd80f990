"""The warning that goes with a result."""

import warnings
from collections.abc import Iterable


class Caution(UserWarning):
    """A fact about the data that bears on a result, such as that there are few failures.

    Examples
    --------
    >>> import warnings, censgof
    >>> with warnings.catch_warnings(action="ignore", category=censgof.Caution):
    ...     result = censgof.goodness_of_fit(censgof.Sample([1, 2, 5, 9]), "weibull")
    >>> result.cautions[0][:38]
    'With fewer than 10 failures (here 4) t'
    """


def warn(messages: Iterable[str]) -> None:
    """From a public function, so that the warning points at its caller."""
    for message in messages:
        warnings.warn(message, Caution, stacklevel=3)
