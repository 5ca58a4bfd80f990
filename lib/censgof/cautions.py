"""The warnings that go with a sample or a result."""

import warnings


class Caution(UserWarning):
    """A fact about the data that bears on a result, such as that there are few failures.

    Examples
    --------
    >>> import warnings, censgof
    >>> with warnings.catch_warnings(action="ignore", category=censgof.Caution):
    ...     result = censgof.goodness_of_fit(censgof.Sample([1, 2, 5, 9]), "weibull")
    >>> result.cautions
    ('With fewer than 10 failures the test has little power.',)
    """


class RowsLeftOutWarning(UserWarning):
    """Some rows are not in the sample. Its notes say the same."""


def warn(*messages: str, depth: int = 1) -> None:
    """From so many calls below the user's own, at which the warning points."""
    for message in messages:
        warnings.warn(message, Caution, stacklevel=2 + depth)
