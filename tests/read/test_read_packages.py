"""The files of spreadsheets and statistical packages, compressed files, and their limits."""

import bz2
import gzip
import io
import lzma
import sys
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from censgof.read import RowsLeftOutWarning, limits, packages, read

XLS = Path(__file__).parents[1] / "data" / "three_pumps.xls"
FRAME = pd.DataFrame({"time": [5.0, 8.0, 13.0], "event": [1.0, 0.0, 1.0]})
CSV = b"time,event\n5,1\n8,0\n13,1\n"
THREE = ([5, 8, 13], [True, False, True])

pytestmark = pytest.mark.filterwarnings("error")


def units(source, **options):
    sample = read(io.BytesIO(source) if isinstance(source, bytes) else source, **options)
    return sample.time.tolist(), sample.event.tolist()


def zipped(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def xlsx(rows, merged=(), hidden=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for row in hidden:
        book.active.row_dimensions[row].hidden = True
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods(rows):
    def cell(value):
        if isinstance(value, str):
            kind = 'office:value-type="string"'
        else:
            kind = f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Data">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


LABELS = {"event": {0: "alive", 1: "dead"}}
WRITERS = {
    "stata 114": lambda path: FRAME.to_stata(path, write_index=False, version=114),
    "stata 118": lambda path: FRAME.to_stata(path, version=118, value_labels=LABELS),
    "sas transport": lambda path: pyreadstat.write_xport(FRAME, str(path), file_format_version=5),
    "spss": lambda path: pyreadstat.write_sav(FRAME, str(path), variable_value_labels=LABELS),
    "parquet": lambda path: FRAME.set_index("time").to_parquet(path),
    "xls": lambda path: path.write_bytes(XLS.read_bytes()),
    "ods": lambda path: path.write_bytes(ods([["time", "event"], [5, 1], [8, 0], [13, 1]])),
    "xlsx": lambda path: FRAME.to_excel(path.with_suffix(".xlsx"), index=False),
    "gzip": lambda path: path.write_bytes(gzip.compress(CSV)),
    "bzip2": lambda path: path.write_bytes(bz2.compress(CSV)),
    "xz": lambda path: path.write_bytes(lzma.compress(CSV)),
    "zip": lambda path: path.write_bytes(zipped({"a/b.csv": CSV, "__MACOSX/a/._b.csv": "?"})),
}


@pytest.fixture(params=WRITERS)
def saved(request, tmp_path):
    WRITERS[request.param](tmp_path / "data")
    (path,) = tmp_path.iterdir()
    return path.read_bytes()


def test_the_content_tells_the_format(saved):
    assert units(saved) == THREE


def test_a_file_cut_short_is_refused(saved):
    with pytest.raises(ValueError):
        units(saved[: len(saved) // 3])


def test_a_file_that_crashes_the_spss_library_is_refused(tmp_path):
    WRITERS["spss"](path := tmp_path / "data")
    content = bytearray(path.read_bytes())
    content[180] = 105  # The first variable becomes text, but keeps the format of a number.
    with pytest.raises(
        ValueError, match=r"SPSS file is damaged|Found no lifetimes"
    ):  # if it survives
        units(bytes(content))


def test_a_compressed_file_may_hold_any_format():
    assert units(gzip.compress(XLS.read_bytes())) == THREE


def test_an_archive_of_several_files_names_them():
    with pytest.raises(ValueError, match=r"holds 'a\.csv', 'b\.csv'"):
        units(zipped({"a.csv": CSV, "b.csv": CSV}))


@pytest.mark.parametrize(
    ("kind", "module", "extra"),
    [
        ("xls", "xlrd", "spreadsheets"),
        ("parquet", "pyarrow.parquet", "parquet"),
    ],
)
def test_a_missing_extra_is_named(kind, module, extra, tmp_path, monkeypatch):
    WRITERS[kind](path := tmp_path / "data")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ValueError, match=rf"censgof\[{extra}\]"):
        read(path)


@pytest.mark.parametrize(
    "rows",
    [
        [["time", "load", "event"], ["=2+3", 3.5, 1], ["=4+4", 7.1, 0]],
        [["time", "event", "count"], [5, 1, "=1+1"], [8, 0, "=1+2"]],
        [["time", "event"], [5, "=1"], [8, "=0"]],
        [["time", "event"], [5, 1], ["=4+4", 0], [13, 1]],
    ],
)
def test_a_formula_without_a_value_is_not_an_empty_cell(rows):
    with pytest.raises(ValueError, match=r"Row \d, column.*no stored value"):
        units(xlsx(rows))


def test_a_merged_cell_holds_for_each_of_its_rows():
    rows = [["arm", "time", "event"], ["A", 5, 1], [None, 8, 0], [None, 13, 1], ["B", 2, 1]]
    assert units(xlsx(rows, merged=["A2:A4"]), where={"arm": "A"}) == THREE


def test_hidden_rows_are_read_with_a_note():
    sample = read(io.BytesIO(xlsx([["time"], [5], [8], [13]], hidden=[3])))
    assert sample.n == 3
    assert "Hidden or filtered rows were read like the others: 3." in sample.notes


def test_serial_dates_are_dates():
    rows = [["start", "end", "event"], [45000, 45005, 1], [45010, 45018, 0], [45002, 45015, 1]]
    assert units(xlsx(rows), start="start", end="end") == THREE


@pytest.mark.parametrize(
    ("content", "what"),
    [
        (lambda: b"1," * (limits.MAX_LINE // 2 + 1), "characters in a line"),
        (lambda: b"1," * 1_000_001, "cells in a row"),
        (lambda: b"\n" * (limits.MAX_LINES + 1), "lines"),
        (lambda: b"1\n" * (limits.MAX_ROWS + 1), "rows"),
        (lambda: gzip.compress(b"1" * 10**6) * 101, "bytes when unpacked"),
    ],
)
def test_input_past_a_limit_is_refused(content, what):
    with pytest.raises(ValueError, match=f"more {what} than the limit"):
        units(content())


def stata(frame, **settings):
    frame.to_stata(saved := io.BytesIO(), write_index=False, **settings)
    return saved.getvalue()


def written(tmp_path, writer, frame, **settings):
    writer(frame, str(tmp_path / "data"), **settings)
    return (tmp_path / "data").read_bytes()


@pytest.mark.parametrize("display", ["DATE9.", "YYMMDD10.", "MMDDYYS10.", "DATETIME20."])
def test_sas_dates_count_from_1960(tmp_path, display):
    unit = 86_400 if "TIME" in display else 1
    days = pd.DataFrame({"start": [21915.0] * 3, "end": [21920, None, 21960]})  # from 2020-01-01
    formats = dict.fromkeys(days, display)
    content = written(tmp_path, pyreadstat.write_xport, days * unit, variable_format=formats)
    assert units(content, cutoff="2020-01-14") == ([5, 13, 13], [True, False, False])


@pytest.mark.parametrize("display", ["td", "tc", "tm", "tq", "ty"])
def test_stata_dates(display):
    dates = pd.DataFrame({"start": ["2020-01-01"], "stop": ["2021-01-01"]}).astype("M8[ns]")
    assert units(stata(dates, convert_dates=dict.fromkeys(dates, display))) == ([366], [True])


def test_spss_dates(tmp_path):
    dates = pd.DataFrame({"start": ["2020-01-01"] * 2, "end": ["2020-01-06", None]})
    content = written(tmp_path, pyreadstat.write_sav, dates.astype("M8[ns]"))
    assert units(content, cutoff="2020-01-09") == ([5, 8], [True, False])


@pytest.mark.parametrize(
    "labels", [{0: "None", 1: "Relapse"}, {0: "Alive", 1: "Dead", 2: "Dead", 9: "Unknown"}]
)
def test_value_labels_may_be_none_or_be_repeated(labels):
    frame = FRAME.assign(event=[1, 0, 2 if 2 in labels else 1])
    assert units(stata(frame, value_labels={"event": labels})) == THREE


def test_none_is_missing_beside_a_code_for_survivors():
    with pytest.warns(RowsLeftOutWarning, match="row 4: no flag"):
        assert units(b"time,status\n5,dead\n8,alive\n9,None\n13,dead") == THREE
    assert units(b"time,status\n5,Relapse\n8,None\n13,Death") == THREE


def test_covariates_are_what_the_file_declares():
    frame = pd.DataFrame({"time": range(5, 45, 5), "age": range(55, 95, 5), "arm": [1, 2] * 4})
    labels = {"age": {90: "90 or older"}, "arm": {1: "placebo", 2: "drug"}}
    content = stata(frame, value_labels=labels)
    covariates = read(io.BytesIO(content), covariates="age,arm").covariates
    assert covariates["age"].tolist() == list(range(55, 95, 5))
    assert list(covariates["arm"].cat.categories) == ["placebo", "drug"]

    head = "@relation r\n@attribute time real\n@attribute 'the grade' {1,2,3}\n@data\n"
    rows = "".join(f"{5 * n + 4},{n % 3 + 1}\n" for n in range(9))
    sample = read(io.StringIO(head + rows), covariates="the grade")
    assert set(sample.covariates["the grade"]) == {"1", "2", "3"}


def test_single_precision_equals_what_the_user_types():
    frame = pd.DataFrame({"time": [0.7, 2.1, 1.3], "event": [1, 0, 1], "dose": [0.1, 0.1, 0.3]})
    for source in (frame.astype("float32"), stata(frame.astype("float32"))):
        found = units(source, where={"dose": 0.1}, design="type-1", limit=2.1)
        assert found == ([0.7, 2.1], [True, False])


def test_a_transport_file_may_be_in_utf8_or_latin1(tmp_path):
    content = written(tmp_path, pyreadstat.write_xport, FRAME.assign(site="Köln"))
    assert units(content, where={"site": "Köln"}) == THREE
    latin = content.replace("Köln".encode(), "Köln ".encode("latin-1"))
    with pytest.raises(ValueError, match="--encoding latin1"):
        units(latin)
    assert units(latin, where={"site": "Köln"}, encoding="latin1") == THREE


def test_any_level_of_bzip2():
    assert units(bz2.compress(CSV, 1)) == THREE


@pytest.mark.parametrize("text", ["'a, b'", '"a, b"', r"'it\'s, so'", '"it\'s, 5\\" long"'])
def test_an_arff_string_may_hold_a_comma(text):
    head = "@relation r\n@attribute note string\n@attribute time real\n@attribute event {0,1}\n"
    assert units(f"{head}@data\n{text},5,1\n% it's\n{text},8,0\nx,13,1".encode()) == THREE


def ods_with(old, new):
    with zipfile.ZipFile(io.BytesIO(ods([["lower", "upper"], [5, 7], [8, "?"]]))) as archive:
        return zipped({"content.xml": archive.read("content.xml").decode().replace(old, new)})


@pytest.mark.parametrize("stored", ['"string" office:string-value=""', '"float" office:value="0"'])
def test_an_error_in_an_ods_cell_is_refused(stored):
    with pytest.raises(ValueError, match="Row 3, column 'upper': '#REF!'"):
        units(ods_with('"string"><text:p>?', f"{stored}><text:p>#REF!"))


def test_ods_repeats_are_read_and_are_limited_before_they_are_expanded():
    row = '<table:table-row><table:table-cell office:value-type="float" office:value="5"'
    repeated = row.replace("<table:table-row", '<table:table-row table:number-rows-repeated="{}"')
    assert units(ods_with(row, repeated.format(3)))[0] == [7, 7, 7, 8]
    with pytest.raises(ValueError, match="more cells than the limit"):
        units(ods_with(row, repeated.format(90_000) + ' table:number-columns-repeated="1000"'))


def test_a_stray_cell_far_away_takes_little_memory():
    tracemalloc.start()
    with pytest.warns(RowsLeftOutWarning, match="row 90006"):
        found = units(XLS.parent / "faults" / "38_stray_cell.ods")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found[0] == [3, 5, 8, 9] and peak < 300e6


def test_parquet_text_that_is_stored_once_is_held_once():
    FRAME.assign(note="x" * 1000).to_parquet(saved := io.BytesIO())
    notes = packages.read_frame(saved.getvalue(), None)["note"]
    assert notes[0] is notes[2]


def test_long_categories_are_not_copied_for_each_row():
    rows = 20_000
    notes = pd.Categorical.from_codes(np.zeros(rows, int), ["x" * 3000])
    frame = pd.DataFrame({"time": np.arange(rows) / 7 + 1, "event": 1, "remark": notes})
    frame.to_parquet(saved := io.BytesIO())
    tracemalloc.start()
    found = units(saved.getvalue())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(found[0]) == rows and peak < 3000 * rows / 2


def test_a_package_file_past_a_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    for content in (stata(FRAME), written(tmp_path, pyreadstat.write_xport, FRAME)):
        with pytest.raises(ValueError, match="more rows than the limit"):
            units(content)


def test_a_workbook_in_an_archive_is_limited_too(monkeypatch):
    content = zipped({"a.xlsx": xlsx([["time"], [5]])})
    assert units(content) == ([5], [True])
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(ValueError, match="when unpacked"):
        units(content)
