"""Command lines, spelt from options, and notes beside a command's output."""

import sys
from collections.abc import Mapping
from typing import Any


def as_flags(options: Mapping[str, Any]) -> list[str]:
    """Options, each a value or a list of values, as the words of a command line."""
    words = []
    for name, value in options.items():
        flag = f"--{name}".replace("_", "-")
        texts = [str(one) for one in (value if isinstance(value, list) else [value])]
        if isinstance(value, bool):
            words.append(flag if value else f"--no-{name}")
        elif any(text.startswith("-") for text in texts):  # or it would be taken for a flag
            words += [f"{flag}={text}" for text in texts]
        else:
            words += [flag, *texts]
    return words


def say(*lines: str) -> None:
    for line in filter(None, lines):
        print(line, file=sys.stderr)
