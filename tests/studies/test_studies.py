import json
from dataclasses import replace
from itertools import islice

import pandas as pd
import pytest

import censgof
from censgof.plots.study_tables import paper_of, power_tables
from censgof.simulation import runner
from censgof.simulation.runner import Runner
from censgof.statistics import choose
from censgof.studies import STUDIES
from censgof.studies.published import read_results
from censgof.studies.study import joined, printed_rows
from censgof.support import fingerprint
from censgof.support.bundled import DATA


@pytest.fixture
def study(monkeypatch):
    """Six cells of a paper, with a full size of 400."""
    whole = STUDIES["bothma2020"]
    small = replace(
        whole, name="small", settings=lambda: islice(whole.settings(), 6), n_samples=400
    )
    monkeypatch.setitem(STUDIES, "small", small)
    return small


@pytest.fixture
def computed(monkeypatch):
    """The experiments that were computed. One more than `computed.stop_at` is interrupted."""

    class Log(list):
        stop_at = None

    log, join = Log(), runner.join

    def counted(parts):
        if len(log) == log.stop_at:
            log.stop_at = None
            raise KeyboardInterrupt
        log.append(parts)
        return join(parts)

    monkeypatch.setattr(runner, "join", counted)
    return log


@pytest.mark.parametrize("paper", ["bothma2022", "bothma2020", "cuparic2021", "pakyari2023"])
def test_a_grid_holds_every_printed_cell(paper):
    printed = pd.read_csv(DATA / "published" / f"{paper}_power.csv").drop(columns="percent")
    declared = {
        (*setting.keys.values(), test.label)
        for setting in STUDIES[paper].settings()
        for test in setting.tests
    }
    assert set(printed.itertuples(index=False)) <= declared


@pytest.mark.parametrize("name", STUDIES)
def test_the_committed_results_are_whole_and_full_size(name):
    study, folder = STUDIES[name], DATA / "results"
    table = pd.read_csv(study.path(folder))
    columns = sum(len(one.tests) * len(one.levels) for one in study.settings())
    assert (len(table), set(table["n_samples"])) == (columns, {study.n_samples})
    assert json.loads(study.path(folder).with_suffix(".json").read_text())["seed"] == study.seed


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("bothma2022", 6),
        ("bothma2022", 63),
        ("bothma2020", 14),
        ("pakyari2023", 30),
        ("pakyari2023_fair", 40),
        ("default_choice", 2),
        ("default_power", 7),
        ("default_level", 63),
        ("bothma2022_bootstrap", 20),
    ],
)
def test_a_committed_cell_comes_out_again(name, place):
    study = STUDIES[name]
    cell = replace(list(study.settings())[place], n_samples=study.n_samples)
    again = Runner(study.seed).table([cell])
    saved = pd.read_csv(study.path(DATA / "results"))
    keys = [*cell.keys, "statistic", *{"calibration"}.intersection(saved)]
    both = again.merge(saved, on=keys, validate="one_to_one")
    assert len(both) == len(again)
    # Another processor may round a borderline sample the other way.
    assert both["percent_x"].tolist() == pytest.approx(
        both["percent_y"].tolist(), abs=200 / study.n_samples
    )


@pytest.mark.parametrize("name", [name for name in STUDIES if paper_of(name) is None])
def test_each_of_our_own_studies_runs_at_a_tiny_size(name):
    table = censgof.reproduce(
        name, n_samples=20 if name in ("default_choice", "default_power") else 1
    )
    committed = read_results(name, DATA / "results")
    keys = list(committed.loc[:, :"statistic"])
    pd.testing.assert_frame_equal(table[keys], committed[keys], check_dtype=False)
    assert table["percent"].between(0, 100).all()


def test_a_file_of_version_1_gains_the_columns_of_its_method():
    study = STUDIES["cuparic2021"]
    table = study.complete(pd.read_csv(study.path(DATA / "results")).iloc[:, :12])
    assert table["null"].equals(table["lifetime"] == "Exp(1)")
    methods = table.groupby(table["statistic"] == "Akritas(3)")[["calibration", "n_resamples"]]
    assert methods.min().to_numpy().tolist() == [["bootstrap", 1000], ["chi-square", 0]]


def test_an_interrupted_run_resumes_to_the_same_file(study, computed, tmp_path, capsys):
    computed.stop_at = 4
    with pytest.raises(KeyboardInterrupt):
        censgof.reproduce("small", out=tmp_path / "resumed")
    assert not study.path(tmp_path / "resumed").exists()
    censgof.reproduce("small", out=tmp_path / "resumed")
    assert len(computed) == 6
    assert "Reused 4 of 6 settings" in capsys.readouterr().err
    censgof.reproduce("small", out=tmp_path / "straight")
    assert len({study.path(tmp_path / name).read_bytes() for name in ("resumed", "straight")}) == 1


@pytest.mark.parametrize("change", ["seed", "size", "statistics", "code", "damage"])
def test_other_work_is_never_reused(change, study, computed, tmp_path, monkeypatch):
    censgof.reproduce("small", out=tmp_path)
    study.path(tmp_path).unlink()  # Another run could not replace it.
    if change == "code":
        monkeypatch.setattr(fingerprint, "LIBRARY", "edited")
    if change == "damage":
        for path in (tmp_path / ".cells").iterdir():
            path.write_text("{")
    options = {"seed": {"rng": 1}, "size": {"n_samples": 500}, "statistics": {"statistics": "A2"}}
    censgof.reproduce("small", out=tmp_path, **options.get(change, {}))
    assert len(computed) == 12


def test_a_quick_run_cannot_overwrite_full_size_results(study, tmp_path):
    censgof.reproduce("small", out=tmp_path)
    before = study.path(tmp_path).read_bytes()
    with pytest.raises(ValueError, match="full-size"):
        censgof.reproduce("small", n_samples=100, out=tmp_path)
    assert study.path(tmp_path).read_bytes() == before


def test_your_own_statistic_is_one_more_column(study):
    def largest(R, d, w):
        return R[:, -1]

    table = censgof.reproduce("small", statistics=largest)
    own = table["statistic"] == "largest"
    assert own.sum() == 6
    assert table[~own].reset_index(drop=True).equals(censgof.reproduce("small"))


def test_a_table_has_the_numbers_of_its_whole_study():
    whole = censgof.reproduce("bothma2020", n_samples=40)
    table = censgof.reproduce("bothma2020", table=7, n_samples=40)
    pd.testing.assert_frame_equal(table, whole[whole["table"] == 7].reset_index(drop=True))


def test_a_changed_table_says_so_and_replaces_nothing(tmp_path):
    options = {"table": 7, "n_samples": 40, "out": tmp_path}
    printed = censgof.reproduce("bothma2022", **options)
    changed = censgof.reproduce("bothma2022", n=30, rng=1, **options)
    assert set(changed["n"]) == {30} and len(changed) == len(printed)
    assert len(list(tmp_path.glob("*.csv"))) == 2
    (table,) = power_tables("bothma2022", changed).values()
    assert "n = 30" in table.heatmap().caption and "seed 1" in table.latex()


def test_a_statistic_joins_the_stored_rivals_and_only_it_is_computed(computed):
    table = censgof.reproduce("pakyari2023", table=3, statistics={"mine": "T2"})
    assert {part.observed.shape[1] for parts in computed for part in parts} == {1}
    percent = table.set_index(["lifetime", "n", "failure_share", "statistic"])["percent"].unstack()
    assert percent["mine"].tolist() == pytest.approx(percent["T2"].tolist(), abs=0.01)


def test_an_added_statistic_is_treated_as_its_neighbours_are():
    (*_, row) = printed_rows(STUDIES["cuparic2021"].settings())
    (added,) = joined(row, choose("JP(3)"), alone=True)
    assert added.raw_times and added.calibration == "bootstrap"
