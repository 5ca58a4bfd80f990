"""A result that a released version stored opens whole.

stored.tar.xz has a folder for each format, as the release that brought it wrote it: format-1 by
1.0.0, format-2 by 1.1.0 and format-3 by 1.2.0. Add a folder for a new format, and change none.
"""

import json
import re
import shutil
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

import censgof
from censgof.teaching.replication import power_tables, read_results


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    shutil.unpack_archive(Path(__file__).with_name("stored.tar.xz"), folder)
    return folder


@pytest.mark.parametrize(
    ("version", "study"),
    [
        ("format-1", "cuparic2021"),
        ("format-1", "pakyari2023_fair"),
        ("format-1", "default_level"),
        ("format-2", "bothma2022_tail"),
        ("format-2", "coarse_level"),
        ("format-3", "record_level"),
    ],
)
def test_a_studys_results_open_whole(stored, version, study):
    path = stored / version / f"{study}_power.csv"
    written = pd.read_csv(path)
    opened = read_results(study, path.parent)
    pd.testing.assert_frame_equal(opened[written.columns], written, check_dtype=False)
    assert opened.attrs["seed"] == json.loads(path.with_suffix(".json").read_text())["seed"]
    assert opened[["calibration", "null"]].notna().all(axis=None)

    tables = power_tables(study, opened).values()
    assert all(r"\toprule" in table.latex() for table in tables)
    if "table" in written:
        total = sum(table.values.sum().sum() for table in tables)
        assert total == pytest.approx(written["percent"].sum())


@pytest.mark.parametrize(
    ("file", "quantity"),
    [("format-2/power.csv", "percent"), ("format-3/critical_values.csv", "critical_value")],
)
def test_a_table_of_ones_own_is_drawn_and_typeset_whole(stored, file, quantity):
    table = pd.read_csv(stored / file)
    drawn = " ".join(text.get_text() for text in censgof.heatmap(table, digits=3).axes[0].texts)
    for shown in (drawn, censgof.latex(table, digits=3)):
        numbers = Counter(re.findall(r"\d+\.\d{3}", shown))
        assert Counter(table[quantity].abs().map("{:.3f}".format)) <= numbers


def test_a_quick_run_spares_full_results(stored):
    path = stored / "format-1" / "cuparic2021_power.csv"
    before = path.read_bytes()
    with pytest.raises(ValueError, match="full-size"):
        censgof.reproduce("cuparic2021", n_samples=2, out=path.parent)
    assert path.read_bytes() == before
