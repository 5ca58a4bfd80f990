"""Encodings, separators, numbers, dates, workbooks and limits: how the cells are spelt."""

import io
import sys
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from censgof.read import limits, read

pytestmark = pytest.mark.filterwarnings("error")


def text(content, **options):
    return read(io.StringIO(content), **options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return io.BytesIO(saved.getvalue())


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    units=st.lists(st.tuples(st.integers(1, 10**9), st.booleans()), max_size=8),
    separator=st.sampled_from([",", ", ", ";", "\t", "|", " ", "   "]),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\u202f", ",")]),
    codes=st.sampled_from([("0", "1"), ("Alive", "DEAD"), ("S", "F"), ("false", "TRUE")]),
    top=st.sampled_from([[], ["Prüfstand 4", ""], ["# made 2024-01-01, by hand; draft"]]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
    flip=st.booleans(),
)
def test_any_spelling_gives_the_same_sample(
    units, separator, marks, codes, top, newline, encoding, flip
):
    units = [(1250, True), *units]
    rows = [("Time (h)", "Status")]
    for hundredths, failed in units:
        number = f"{hundredths / 100:,.2f}".translate(dict(zip(b",.", marks, strict=True)))
        clash = separator[0] in number or (separator.isspace() and "\u202f" in number)
        rows.append((f'"{number}"' if clash else number, codes[failed]))
    lines = top + [separator.join(row[::-1] if flip else row) for row in rows]
    sample = read(io.BytesIO(newline.join(lines).encode(encoding)))
    assert sample.time.tolist() == [hundredths / 100 for hundredths, _ in units]
    assert sample.event.tolist() == [failed for _, failed in units]


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\ntime;event\n5.5;1\n8;0\n13;1",
        "# time event\n5.5e+00 1.0e+00\n8.0e+00 0.0e+00\n1.3e+01 1.0e+00",
        '"time" "status"\n"1" 5.5 1\n"2" 8 0\n"3" 13 1',
        "Time to failure   State\n5.5   failed\n8     still running\n13    failed",
        "| time | event |\n|---|---|\n| 5.5 | 1 |\n| 8 | 0 |\n| 13 | 1 |",
        "Temperature,85\nTime unit,hours\ntime,event\n5.5,1\n8,0\n13,1\nSource: rig 4",
        "Failure times\ntime,event\nh,-\n5.5,1\ntime,event\n8,0\n13,1",
        'time,event,note\n5.5,1,"worn,\nbadly"\n8,0,5" pipe\n13,1',
        "time,event\n5.5 h,1\n８h,0\n\u200b13\xa0h,1",
        "Lives of the ball bearings\n5.5 8 + 13",
        "Time to failure\n5,5\n8*\n13",
        "5,5; 8+; 13",
        "time,event,2020\n5.5,1,3\n8,0,4\n13,1,9",
        "5,5 8+\n13",
        "5.5,8+,13",
    ],
)
def test_text_around_and_within_the_table(content):
    sample = text(content)
    assert (sample.time.tolist(), sample.event.tolist()) == ([5.5, 8, 13], [True, False, True])


@pytest.mark.parametrize(
    ("content", "times"),
    [
        ("time\n1,250\n2,5", [1.25, 2.5]),
        ("time\n1,250\n2.5", [1250, 2.5]),
        ("time\n1.250\n1.000.000", [1250, 1e6]),
        ("time\n1.250\n2.125", [1.25, 2.125]),
        ("time\n850\n1 250\n2 500", [850, 1250, 2500]),
        ("time\n1'250.5\n1,25,000", [1250.5, 125000]),
        ("time\n12,1\n30,2", [12.1, 30.2]),
        ("120,300,410", [120, 300, 410]),
        ("120 300 410", [120, 300, 410]),
        ("12 13 15 20\n22 31 40 44", [12, 13, 15, 20, 22, 31, 40, 44]),
        ("12, 13, 15,\n22, 31", [12, 13, 15, 22, 31]),
    ],
)
def test_numbers(content, times):
    assert text(content).time.tolist() == times


@pytest.mark.parametrize(
    ("content", "point", "comma"),
    [
        ("time\n1,250", 1250, 1.25),
        ('time,event\n"1,250",1', 1250, 1.25),
        ("time;event\n1.250;1", 1.25, 1250),
        ("time\n1.250\n850", 1.25, 1250),
    ],
)
def test_an_ambiguous_mark_needs_the_option(content, point, comma):
    with pytest.raises(ValueError, match=r"Row 2, column 'time'.*--decimal"):
        text(content)
    assert [text(content, decimal=mark).time[0] for mark in ".,"] == [point, comma]


@pytest.mark.parametrize(
    ("start", "end", "days"),
    [
        ("03/04/2024", "13/04/2024", 10),
        ("03/04/2024", "04/13/2024", 40),
        ("3.4.24 6:00", "13.4.24 18:00", 10.5),
        ("12/31/1999 6:00 AM", "1/1/2000 6:00 PM", 1.5),
        ("03APR2024", "April 13, 2024", 10),
        ("3-Apr-24", "13 Apr 2024", 10),
        ("20240403", "2024/04/13", 10),
        ("1-Jan-69", "1 Jan 1970", 365),
        ("Jan 1, 2067", "01JAN68", 365),
        ("2024-04-03T12:00+12:00", "2024-04-13T00:00Z", 10),
        ("20240403T120000+1200", "20240413T0600Z", 10.25),
        ("20240403T120000", "20240413", 9.5),
    ],
)
def test_dates(start, end, days):
    assert text(f"start;end\n{start};{end}").time.tolist() == [days]


@pytest.mark.parametrize(
    ("duration", "days"),
    [
        ("P3M", 365.25 / 4),
        ("PT3M", 3 / 1440),
        ("P1.5D", 1.5),
        ("PT2.5H", 2.5 / 24),
        ("PT100H", 100 / 24),
        ("P1Y2WT12H", 379.75),
    ],
)
def test_iso_durations(duration, days):
    assert text(f"time\n{duration}").time.tolist() == [pytest.approx(days)]


def test_ambiguous_dates_need_the_option():
    content = "start,end\n03/04/2024,05/04/2024"
    with pytest.raises(ValueError, match=r"Row 2, column 'start'.*--dayfirst"):
        text(content)
    assert [text(content, dayfirst=first).time[0] for first in (True, False)] == [2, 61]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        ("time,event\n", "no rows"),
        ("failures,censored\n", "no rows"),
        ('[{"time": 5}]', "JSON"),
        ("<TABLE><TR><TD>5</TD></TR></TABLE>", "HTML"),
        ("time,event\n12,5,1\n30,5,0", "Row 2 has 3 cells"),
        ("id time event\n1 5 1\n8 0", "Row 3 has 2 cells"),
        ('time,event,note\n5,1,"big\n8,0,a\n13,1,b', "Row 2 opens a quote"),
        ("time;event\n1,5;1\n2.5;1", "Row 3.*decimal mark"),
        ("time\n1:00:00\n5", "Row 3.*not a duration"),
        ("start,end\n13/04/2024,04/14/2024", "Row 2, column 'end'.*order"),
        ("start,end\n2024-02-01,2024-02-30", "Row 2, column 'end'.*not a date"),
        ("start,end\n2024-02-01 00:00Z,2024-02-03 00:00", "time zone"),
    ],
)
def test_broken_text(content, message):
    with pytest.raises(ValueError, match=message):
        text(content)


def test_encoding_option():
    content = "время;отказ\n5;да\n8;нет".encode("cp1251")
    options = {"time": "Время", "event": "отказ", "failure": "да"}
    assert read(io.BytesIO(content), encoding="cp1251", **options).event.tolist() == [True, False]
    with pytest.raises(ValueError, match="is no text in utf-8"):
        read(io.BytesIO(content), encoding="utf-8")


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("5 8+".encode("utf-16"))))
    assert read("-").time.tolist() == [5, 8]


def test_what_is_no_table(tmp_path):
    for source, message in [
        (tmp_path / "absent.csv", "absent.csv: No such file"),
        (tmp_path, "Cannot read"),
        ([5, 8], "Cannot read a list"),
        (io.BytesIO(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00\x01"), "Save it as CSV"),
        (io.BytesIO(b"PK\x03\x04 cut short"), "damaged"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(source)


def test_workbook_cells_keep_their_types():
    start = datetime(2024, 3, 4)
    for rows in (
        [["Rig 4"], [], [None, "time", "failed"], [None, 1.125, True], [None, "850", False]],
        [["time", "event"], [timedelta(days=1.125), 1], [timedelta(days=850), 0]],
        [
            ["start", "end", "status"],
            [start, start + timedelta(days=1.125), "F"],
            [start, start + timedelta(days=850), "S"],
        ],
    ):
        sample = read(workbook(About=[["Read me"], ["first"]], Data=rows))
        assert (sample.time.tolist(), sample.event.tolist()) == ([1.125, 850], [True, False])
        assert sample.notes[0] == "Read the sheet 'Data'."


def test_several_sheets_need_the_option():
    sheets = {"A": [["time"], [5]], "B": [[], ["time"], [8]], "C": [[], ["time"], [-1]]}
    with pytest.raises(ValueError, match=r"'A', 'B', 'C'\. Name one with --sheet"):
        read(workbook(**sheets))
    assert [read(workbook(**sheets), sheet=name).time[0] for name in ("b", 2)] == [8, 5]
    with pytest.raises(ValueError, match="Row 3, column 'time'"):
        read(workbook(**sheets), sheet="C")


def test_counts_are_limited_before_they_are_expanded():
    assert text("time,count\n5,999999\n8,1").n == 1_000_000
    for count in ("1000000", "1e18"):
        with pytest.raises(ValueError, match="units than the limit of 1,000,000"):
            text(f"time,count\n5,{count}\n8,1")


def test_a_large_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "large.csv").open("wb") as sparse:
        sparse.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="bytes than the limit"):
        read(path)


def test_a_workbook_is_refused_by_its_unpacked_size():
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "")
        archive.filelist[0].file_size = limits.MAX_UNPACKED_BYTES + 1
    with pytest.raises(ValueError, match="when unpacked"):
        read(io.BytesIO(packed.getvalue()))
