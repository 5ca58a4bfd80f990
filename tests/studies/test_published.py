"""The printed tables, their corrections, and our committed results beside them."""

from pathlib import Path

import pandas as pd
import pytest

from censgof.simulation.runner import Runner
from censgof.studies import STUDIES
from censgof.studies.published import (
    TOLERANCE,
    agreement,
    beside_print,
    corrections,
    is_quick,
    printed,
    read_results,
)
from censgof.support.bundled import DATA

RESULTS = Path(__file__).parents[2] / "data" / "results"


def test_corrections_change_headings_and_no_number():
    total = 0
    for study in TOLERANCE:
        raw = pd.read_csv(DATA / "published" / f"{study}_power.csv")
        pd.testing.assert_frame_equal(printed(study, corrected=False), raw)
        others = raw.columns.drop("statistic")
        pd.testing.assert_frame_equal(printed(study)[others], raw[others])
        total += len(raw)
    assert total == 6858


def test_the_exchange_of_two_columns_is_not_undone_and_stays_in_its_tables():
    # The paper prints LS 17, KR 14 in Table 2, and LS 13, KR 21 in Table 6.
    cells = printed("bothma2022").query("lifetime == 'Gamma(2)' and statistic in ('LS', 'KR')")
    first = cells.groupby(["table", "statistic"])["percent"].first()
    assert first[2].to_dict() == {"LS": 14, "KR": 17}
    assert first[6].to_dict() == {"LS": 13, "KR": 21}


def test_every_correction_names_a_printed_column_and_gives_a_reason():
    folder = DATA / "published"
    tables = [printed(study, corrected=False).assign(paper=study) for study in TOLERANCE]
    tables.append(pd.read_csv(folder / "example_results.csv"))
    tables.append(pd.read_csv(folder / "pakyari2023_moments.csv").assign(paper="pakyari2023"))
    known = set(pd.concat(tables)[["paper", "table", "statistic"]].itertuples(False, None))
    for study, numbers, heading, _, reason in corrections().itertuples(index=False):
        assert {(study, int(number), heading) for number in numbers.split()} <= known
        assert reason.endswith(".")


def test_agreement_is_counted_up_to_the_tolerance_on_both_sides():
    ours = printed("bothma2022").astype({"percent": float})
    ours.loc[:3, "percent"] += [2.5, -2.5, 2.501, -9]
    own = ours.head(1).assign(statistic="mine")
    summary = agreement(beside_print("bothma2022", pd.concat([ours, own])))
    assert summary.loc["2"].tolist() == [140, 138, 98.6, 0, 9]
    assert summary.loc["4", "percent_agree"] == 100
    assert summary.loc["all", ["cells", "agree"]].tolist() == [1960, 1958]


def test_all_but_one_cell_is_not_rounded_to_all():
    ours = printed("bothma2020").astype({"percent": float})
    ours.loc[0, "percent"] += 3
    assert agreement(beside_print("bothma2020", ours)).loc["all", "percent_agree"] == 99.9


@pytest.mark.parametrize(
    ("study", "least"),
    [("bothma2022", 0.95), ("bothma2020", 0.97), ("cuparic2021", 0.92), ("pakyari2023", 0.90)],
)
def test_committed_results_cover_the_print_and_agree_with_it(study, least):
    ours = read_results(study, RESULTS)
    assert not is_quick(study, ours) and ours.attrs["seed"] == STUDIES[study].seed
    cells = beside_print(study, ours)
    assert len(cells) == len(printed(study))
    assert cells["agrees"].mean() >= least


def test_a_statistic_named_like_a_missing_value_is_read_back(tmp_path):
    table = printed("bothma2020").head(2).assign(statistic=["NA", "null"], n_samples=10)
    Runner(7, path=STUDIES["bothma2020"].path(tmp_path)).saved(table, {})
    again = read_results("bothma2020", tmp_path)
    assert again["statistic"].tolist() == ["NA", "null"]
    assert again.attrs["seed"] == 7 and is_quick("bothma2020", again)


def test_mistakes_name_their_cure(tmp_path):
    with pytest.raises(ValueError, match="censgof reproduce bothma2020"):
        read_results("bothma2020", tmp_path)
    with pytest.raises(ValueError, match="Unknown paper 'default_level'"):
        printed("default_level")
    with pytest.raises(ValueError, match="lack failure_share"):
        beside_print("pakyari2023", printed("bothma2020"))
