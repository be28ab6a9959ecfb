"""Which of the reports from the field count."""

from collections.abc import Iterable
from datetime import datetime

from spmcm.case.rows import FieldReport
from spmcm.case.text_formats import moment


def in_time_order(reports: Iterable[FieldReport]) -> list[FieldReport]:
    """The earliest first. Those of the same time keep the order in which they were recorded."""
    return sorted(reports, key=lambda report: moment(report.time) or datetime.min)


def in_force(reports: Iterable[FieldReport]) -> list[FieldReport]:
    """The latest report about each road, need, stock and fleet."""
    return list({report.subject: report for report in in_time_order(reports)}.values())
