"""Where the file does not say, ask. An option is offered only after it was tried on the file."""

from collections.abc import Callable, Sequence
from typing import Any

import oslex

from censgof.support.shell import as_flags

# Options for which the file gives evidence, and what they take it to mean.
Choice = tuple[dict[str, Any], str]

_MOST_CHOICES = 6  # More than these is no evidence for any of them.
_ONE_LINE = 560  # characters; a longer message gives each choice a line


class Doubt(ValueError):
    """A question that only the user can answer. It must be of use without any of its choices."""

    def __init__(self, question: str, choices: Sequence[Choice] = ()) -> None:
        super().__init__(question)
        self.choices = choices if len(choices) <= _MOST_CHOICES else ()


def recipe(title: str) -> str:
    return f'See "{title}" in docs/cookbook.md.'


def advice(doubt: Doubt, trial: Callable[[dict[str, Any]], str]) -> str:
    """The question, and for each choice the sample that it gives, or what speaks against it.

    `trial` describes the sample that some options give, or raises a ValueError.
    """

    def answers(options: dict[str, Any], meaning: str, depth: int = 0) -> list[str]:
        try:
            outcome = trial(options)
        except ValueError as error:
            further = []
            if isinstance(error, Doubt) and depth < 2:  # A choice may lead to further questions.
                for more, also in error.choices:
                    further += answers(options | more, f"{meaning}, and {also}", depth + 1)
            offers = [answer for answer in further if answer.startswith("Give")]
            return offers or further[:1] or [f"If {meaning}: {error}"]
        arguments = ", ".join(f"{name}={value!r}" for name, value in options.items())
        flags = oslex.join(as_flags(options))
        return [f"Give `{flags}` ({arguments}) if {meaning}. That gives {outcome}"]

    lines = [str(doubt), *(answer for choice in doubt.choices for answer in answers(*choice))]
    return (" " if sum(map(len, lines)) < _ONE_LINE else "\n  ").join(lines)
