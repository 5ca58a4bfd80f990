"""However columns are named, ordered and surrounded, the sample never changes in silence."""

import contextlib
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from censgof.read import read
from censgof.read.names import role as usual_role

DATA = Path(__file__).parents[1] / "data"
SEEDS = range(12)

pytestmark = pytest.mark.filterwarnings("ignore::censgof.read.RowsLeftOutWarning")

USUAL_NAMES = {
    "time": ["time", "T", "Duration (h)", "futime", "Hours", "cycles to failure", "OS_MONTHS"],
    "event": ["event", "status", "Failed", "death", "delta"],
    "count": ["count", "Qty", "freq"],
    "entry": ["entry", "entry time", "t0", "truncation"],
    "lower": ["lower", "left", "L", "Lower bound", "min"],
    "upper": ["upper", "right", "R", "Upper bound", "max"],
    "start": ["start", "Install date", "date of diagnosis"],
    "end": ["end", "Removal date", "last seen"],
}
# A count or an entry time of unknown name looks like any covariate, so those keep theirs.
ODD_NAMES = {
    "time": ["ttr", "y", "Standzeit", "v17"],
    "event": ["arrest", "kaputt", "z", "v18"],
    "lower": ["a", "von"],
    "upper": ["b", "bis"],
    "start": ["opened", "d1"],
    "end": ["closed", "d2"],
}
BYSTANDERS = {
    "id": lambda rng, n: np.arange(1, n + 1),
    "": lambda rng, n: np.sort(rng.choice(3 * n, n, replace=False)),
    "patno": lambda rng, n: 1000 + 13 * np.arange(n),
    "age": lambda rng, n: rng.integers(30, 90, n),
    "pack_years": lambda rng, n: rng.integers(1, 60, n),
    "surgery": lambda rng, n: rng.permutation(np.arange(n) % 2),
    "start_year": lambda rng, n: rng.integers(2010, 2024, n),
    "weight": lambda rng, n: rng.normal(75, 9, n).round(1),
    "sex": lambda rng, n: rng.choice(["F", "M"], n),
    "dose": lambda rng, n: rng.choice([0.1, 0.2, 0.4, 0.6, 0.8], n),
    "grade": lambda rng, n: rng.integers(1, 4, n),
    "q7": lambda rng, n: rng.lognormal(2, 1, n).round(2),
    "centre": lambda rng, n: rng.choice(["Oslo", "Lyon", "Graz", "Cork"], n),
    "recorded": lambda rng, n: np.datetime64("2025-01-01") + rng.integers(0, 30, n),
}


def design(rng, name):
    """The columns by role, and the (entry, lower, upper) of the units they stand for."""
    n = rng.integers(20, 60)
    time = np.ceil(300 * rng.weibull(1.3, n)) + 2
    failed = rng.permutation(np.arange(n) % 3 > 0)
    entry, lower, upper = np.zeros(n), time, np.where(failed, time, np.inf)
    columns = {"time": time, "event": failed.astype(int)}
    count = np.ones(n, int)
    if name == "counts":
        columns["count"] = count = rng.integers(1, 9, n)
    elif name == "entry":
        columns["entry"] = entry = np.floor(time * rng.uniform(0, 0.9, n))
    elif name == "intervals":
        upper = upper + rng.integers(1, 60, n)
        columns = {"lower": lower, "upper": np.where(failed, upper, np.nan)}
    elif name == "dates":
        start = np.datetime64("2020-01-01") + rng.integers(0, 300, n)
        columns = {"start": start, "end": start + time.astype(int), "event": columns["event"]}
    return columns, sorted(np.repeat(np.c_[entry, lower, upper], count, axis=0).tolist())


def saved(rng, columns, names):
    """A CSV of the columns under those names, shuffled among others."""
    table = {names[role]: values for role, values in columns.items()}
    n = len(next(iter(columns.values())))
    for name in rng.choice(list(BYSTANDERS), rng.integers(0, 5), replace=False):
        table[str(name)] = BYSTANDERS[name](rng, n)
    order = sorted(rng.permutation(list(table)), key=bool)  # An index comes first.
    return pd.DataFrame(table)[order].to_csv(index=False)


def units(text, **options):
    sample = read(io.StringIO(text), **options)
    return sorted(np.c_[sample.entry, sample.lower, sample.upper].tolist())


@pytest.fixture(params=["plain", "counts", "entry", "intervals", "dates"])
def cases(request):
    def generate(renamed):
        for seed in SEEDS:
            rng = np.random.default_rng(seed)
            columns, truth = design(rng, request.param)
            names = {role: str(rng.choice(USUAL_NAMES[role])) for role in columns}
            for role in sorted(columns.keys() & ODD_NAMES.keys()):
                if renamed and rng.random() < 0.6:
                    names[role] = str(rng.choice(ODD_NAMES[role]))
            yield saved(rng, columns, names), names, truth

    return generate


def test_what_the_user_names_wins(cases):
    for text, names, truth in cases(renamed=True):
        assert units(text, **names, ignore=["weight"] * ("weight" in text)) == truth, text


@pytest.mark.parametrize("renamed", [False, True])
def test_a_file_is_read_rightly_or_its_columns_are_named(cases, renamed):
    for text, names, truth in cases(renamed):
        try:
            assert units(text) == truth, text
        except ValueError as error:
            assert all(f"'{name}'" in str(error) for name in names.values()), text


NAME_PARTS = [
    "n",
    "num",
    "days",
    "time",
    "total",
    "event",
    "failed",
    "status",
    "start",
    "end",
    "min",
    "max",
    "id",
    "left",
    "age",
    "x",
]
VALUES = [
    *BYSTANDERS.values(),
    lambda rng, n: rng.choice(["dead", "alive"], n),
    lambda rng, n: rng.choice(["none", "right", "left"], n),
    lambda rng, n: rng.geometric(0.6, n),
    lambda rng, n: rng.choice(["<5", "7", "9+", "12"], n),
    lambda rng, n: np.where(rng.random(n) < 0.5, rng.random(n), np.nan),
    lambda rng, n: np.arange(n) // 2,
]


@pytest.mark.parametrize("path", sorted(DATA.glob("[im]*/*.csv")), ids=lambda path: path.name)
def test_a_further_column_of_an_unusual_name_changes_nothing_or_raises_the_question(path):
    rng = np.random.default_rng(list(path.name.encode()))
    try:
        table = pd.read_csv(path, dtype=str)
        before = units(table.to_csv(index=False))
    except ValueError:
        table, before = pd.DataFrame({"x": ["5", "8", "13"]}), [[0, t, t] for t in (5, 8, 13)]
    for values in VALUES:
        name = "_".join(rng.choice(NAME_PARTS, 2))
        if name not in table and not usual_role(name):
            text = table.assign(**{name: values(rng, len(table))}).to_csv(index=False)
            try:
                assert units(text) == before, text
            except ValueError as error:
                assert "Say how the columns are meant" in str(error), text


PIECES = [
    *(bytes([byte]) for byte in b"\",;\t|\n\r .:-+*<>#%'(=\0\xff"),
    *b"NA inf nan 1e999 -1 0 99999999999999999999 1,5 P1Y 25:61 5-3 2020-02-30 9999-12-31".split(),
    *b"time event count start end entry lower upper id failures censored @data sep=;".split(),
    *"² ٣ ½ \u2028".encode().split(),
]
OPTIONS = [{}, {}, {}, {"time": 1}, {"event": 2}, {"lower": 1, "upper": 2}, {"covariates": 3}]
OPTIONS += [{"id": 1}, {"time": [2, 1]}]
OPTIONS += [{"entry": 1}, {"start": 2, "end": 3, "cutoff": "2023-01-01"}, {"side": "left"}]


def damaged(rng, content):
    """The file with a few stretches or cells overwritten, some of them all down a column."""
    for _ in range(rng.integers(1, 4)):
        piece, at = PIECES[rng.integers(len(PIECES))], rng.integers(len(content) + 1)
        way = rng.integers(4)
        if way == 0:
            content = content[:at] + piece + content[at + rng.integers(30) :]
        elif way == 1:
            content = content[:at]
        else:
            rows = [line.split(b",") for line in content.split(b"\n")]
            column = rng.integers(len(rows[0]))
            for row in rows[1:] if way == 2 else [rows[rng.integers(2) * rng.integers(len(rows))]]:
                row[column : column + 1] = [piece]
            content = b"\n".join(map(b",".join, rows))
    return content


@pytest.mark.parametrize("folder", ["inputs", "misleading"])
def test_a_damaged_file_is_read_or_refused_without_a_traceback(folder):
    rng = np.random.default_rng(1)
    for path in sorted((DATA / folder).iterdir()) * 8:
        content = damaged(rng, path.read_bytes())
        with contextlib.suppress(ValueError):
            assert read(io.BytesIO(content), **OPTIONS[rng.integers(len(OPTIONS))]).events > 0
