"""The times, sheets and units of a log of reports."""

import io
import time
from datetime import date, datetime, timedelta

import openpyxl
import pytest

import spmcm
from spmcm.case.cells import StoredNumber
from spmcm.case.scenario import latest_reports
from spmcm.case.values import parse_time
from spmcm.cli import main
from spmcm.files.examples import avcilar
from spmcm.importing.reports.read import Answers, read_reports
from spmcm.importing.reports.times import read_times
from tests.cases import FIXTURES
from tests.problems import codes, refused

FOLDER = FIXTURES / "reports"
EVENING = datetime(2026, 2, 6, 18, 40)


def read(text, case=None, **answers):
    data = text if isinstance(text, bytes) else text.encode()
    return read_reports(case or avcilar(), data, "log", Answers(**answers))


def recorded(text, **answers):
    return read(text, **answers).edit.apply(avcilar()).reports


def times(text, **answers):
    return [report.time for report in recorded(text, **answers)]


def local(text):
    return datetime.fromisoformat(text).astimezone().replace(tzinfo=None)


@pytest.mark.parametrize(
    ("file", "kind", "when"),
    [
        ("time-column.csv", "closed", EVENING),
        ("state-returns.csv", "closed", datetime(2026, 2, 6)),
        ("second-sheet.xlsx", "closed", datetime(2026, 2, 7, 14, 20)),
        ("date-missed.csv", "closed", datetime(2026, 2, 7, 9, 15)),
        ("slash-dates.csv", "open", datetime(2023, 2, 13, 8)),
        ("clock-forms.csv", "closed", local("2026-02-06 15:40Z")),
    ],
)
def test_the_report_that_stands_is_the_one_meant_and_is_read_once(file, kind, when):
    data = (FOLDER / file).read_bytes()
    first = read(data)
    case = first.edit.apply(avcilar())
    [standing] = latest_reports(case.reports)
    assert (standing.kind, parse_time(standing.time), first.problems) == (kind, when, [])
    assert read(data, case).edit.changes == ()


@pytest.mark.parametrize(
    "cells",
    [
        *(["2026-02-06", clock] for clock in ("1840", "18h40", "18.40", "6:40 p.m.", "1840 hrs")),
        *([day, "18:40"] for day in ("Feb 6, 2026", "6th February 2026", "06-Feb-26", "20260206")),
        ["18:40", "2026-02-06 00:00:00"],
        ["6 Şubat 2026 Cuma", StoredNumber("18.4")],
        ["2026-02-06", "1899-12-30 18:40:00"],
        [StoredNumber("46059"), StoredNumber(repr(18 / 24 + 40 / 1440))],
        [StoredNumber(int(1000 * time.mktime(EVENING.timetuple())))],
        ["46059", "18:40"],
        ["Friday, 6 Feb 2026 at 18:40"],
    ],
)
def test_dates_and_clocks_are_read_however_they_are_written(cells):
    assert [moment.time for moment in read_times([cells])] == [EVENING]


def test_a_zone_in_the_cell_beats_one_in_the_header():
    log = "Date,Time (UTC),source,kind,target\n"
    log += "2026-02-06,18:40,a,open,S2-D1\n2026-02-06,18:40 GMT+3,b,open,S2-D1\n"
    assert list(map(parse_time, times(log))) == [
        local("2026-02-06 18:40Z"),
        local("2026-02-06 15:40Z"),
    ]
    assert parse_time("2026-02-06 14:20-15:00") is None


def test_the_order_of_day_and_month_comes_from_the_column_or_is_asked(tmp_path, capsys):
    log = "time,source,kind,target\n03/02/2026 10:00,a,closed,S2-D1\n"
    assert times(log + "13/02/2026,a,open,S2-D1", date_order="month-first")[0] == "2026-02-03 10:00"
    assert times(log + "02/13/2026,a,open,S2-D1")[0] == "2026-03-02 10:00"
    for rest in ("", "13/02/2026,a,open,S2-D1\n02/14/2026,a,open,S2-D1"):
        with refused("date order", row=2, column="time"):
            read(log + rest)
    (file := tmp_path / "log.csv").write_text(log)
    assert (
        spmcm.add_reports(avcilar(), file, date_order="day-first").reports[0].time[:10]
        == "2026-02-03"
    )
    assert main(["replan", "avcilar", str(file)]) == 2
    assert "--date-order" in capsys.readouterr().err


@pytest.mark.parametrize(
    "log",
    [
        "date,time,{h}\n2026-02-06,18:40,{r}\n,19:00,{r}\n2026-02-07,08:00,{r}\n,09:00,{r}",
        "time,{h}\n2026-02-06 18:40,{r}\n19:00,{r}\n2026-02-07 08:00,{r}\n09:00,{r}",
        "time,{h}\n6 Feb 2026,,,\n18:40,{r}\n19:00,{r}\n07.02.2026,,,\n08:00,{r}\n09:00,{r}",
        "date,time,{h}\n,2026-02-06 18:40,{r}\n,19:00,{r}\n2026-02-07,08:00,{r}\n,09:00,{r}",
        "Duty log of 06.02.2026\ntime,{h}\n18:40,{r}\n19:00,{r}\n2026-02-07 08:00,{r}\n09:00,{r}",
    ],
)
def test_a_date_that_is_written_once_holds_for_its_day(log):
    log = log.format(h="source,kind,target", r="a,closed,S2-D1")
    wanted = ["2026-02-06 18:40", "2026-02-06 19:00", "2026-02-07 08:00", "2026-02-07 09:00"]
    assert (times(log), read(log).problems) == (wanted, [])


def test_times_with_no_date_or_past_midnight_are_named():
    log = "time,source,kind,target\n{}00:00,a,closed,S2-D1\n00:01,a,open,S2-D1"
    assert codes(read(log.format("")).problems) == ["no date"]
    assert times(log.format(""))[0] == f"{date.today()} 00:00"
    [problem] = read(log.format("2026-02-06 23:50,a,open,S2-D1\n")).problems
    assert (problem.code, problem.row) == ("midnight", 3)


def test_of_two_columns_of_times_one_is_asked_for():
    log = "Seen at,Entered at,Reopening date,source,kind,target\n"
    log += "2026-02-06 18:40,2026-02-07 08:00,2026-03-01,a,closed,S2-D1"
    with refused("which time", naming=["Seen at, Entered at."]):
        read(log)
    assert times(log, time="seen at") == ["2026-02-06 18:40"]


def test_an_empty_or_faulty_column_of_dates_raises_no_question():
    log = "date,time,source,kind,target\n{},18:40,a,closed,S2-D1"
    assert times(log.format("")) == [f"{date.today()} 18:40"]
    with refused("bad time", row=2):
        read(log.format("yesterday"))


def test_a_sheet_a_day_is_dated_by_its_name_and_other_sheets_are_named():
    book = openpyxl.Workbook()
    book.active.append(["Phone numbers"])
    for name, place in (("06.02.2026", "S2-D1"), ("07.02.2026", "N1-N2")):
        sheet = book.create_sheet(name)
        sheet.append(["Time", "Source", "Status", "Place"])
        sheet.append([EVENING.time(), "a", "closed", place])
    book.save(data := io.BytesIO())
    assert times(data.getvalue()) == ["2026-02-06 18:40", "2026-02-07 18:40"]
    assert codes(read(data.getvalue()).problems) == ["unread sheets"]


def test_a_time_in_the_future_is_refused_if_it_outranks_the_past_and_else_named():
    with refused("future time", row=2):
        read((FOLDER / "future-time.csv").read_bytes())
    drill = f"time,source,kind,target\n{date.today() + timedelta(days=9)},a,closed,S2-D1"
    assert codes(read(drill).problems) == ["future time"]


def test_a_state_that_returns_counts_in_a_growing_log_and_in_the_form():
    lines = (FOLDER / "state-returns.csv").read_text().splitlines()
    case = read("\n".join(lines[:3])).edit.apply(avcilar())
    [change] = read("\n".join(lines), case).edit.changes
    assert (change.after.kind, change.after.source) == ("closed", "Police (2)")


def test_amounts_in_another_unit_are_not_taken_for_the_cases_own():
    log = (FOLDER / "unit-column-reports.csv").read_text()
    with refused("other unit", row=2, value="pallets"):
        read(log)
    assert read(log.replace("pallets", "pcs")).problems == []
    assert codes(read(log.replace("units", "pallets")).problems) == ["other unit"]
    headed = "time,source,kind,target,commodity,Amount (pallets)\n2026-02-06,a,stock,S1,first_aid,4"
    assert codes(read(headed).problems) == ["other unit"]
