"""From the command's options to the samples of its file. Nothing here loads the engine."""

from __future__ import annotations

import warnings
from argparse import Namespace
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from censgof.cli.arguments import as_path, codes, pairs
from censgof.read import RowsLeftOutWarning, read, read_groups
from censgof.read.options import Options
from censgof.samples.grammar import columns_named
from censgof.support.bundled import DATA, EXAMPLES

if TYPE_CHECKING:
    from censgof.samples.sample import Sample


def read_samples(args: Namespace) -> dict[str, Sample | ValueError]:
    """One for each group, or the whole file under ""."""
    path, where = locate(args), dict[str, list[str]]()
    for column, value in pairs("--where", args.where):
        where.setdefault(column, []).append(value)
    options = {field.name: getattr(args, field.name) for field in fields(Options)}
    options |= {"where": where, "failure": codes(args.failure) or None}
    if args.formula:
        named = [*(options["covariates"] or []), *columns_named(args.formula)]
        options["covariates"] = list(dict.fromkeys(named))
    with warnings.catch_warnings(action="ignore", category=RowsLeftOutWarning):  # In the notes
        if args.by is None:
            return {"": read(path, **options)}
        return read_groups(path, args.by, **options)


def locate(args: Namespace) -> str:
    """FILE as the reader takes it."""
    file: str | None = args.file
    if file is None:  # An option of several values takes in a FILE that follows it.
        lists = [values for values in vars(args).values() if isinstance(values, list)]
        file = next((v for v in lists if len(v) > 1 and _source(v[-1])), [""]).pop()
    if not file:
        raise ValueError("No file to read. Name one first, as in `censgof test data.csv`.")
    args.file = file
    if source := _source(file):
        return source
    raise ValueError(
        f"There is no file {file!r}. Give the path of one, - for standard input, or a bundled "
        f"sample: {', '.join(EXAMPLES)}."
    )


def _source(file: str) -> str | None:
    """A file of that name wins over a bundled sample."""
    if file.lower() in EXAMPLES and not Path(file).is_file():
        return str(DATA / "examples" / f"{file.lower()}.csv")
    return str(as_path(file)) if file == "-" or (file and as_path(file).exists()) else None
