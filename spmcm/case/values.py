"""Whether a value keeps to its own column's rules."""

from spmcm import i18n
from spmcm.case.schema import Column
from spmcm.case.text_formats import moment, parse_bridge_class, parse_vulnerability
from spmcm.i18n import _


def value_fault(column: Column, value: object) -> tuple[str, str] | None:
    """The cause and remedy, if a value breaks its column's own rules."""
    spec = column.about
    if value is None or value == "":
        empty = _("This cell is empty."), _("Fill it in, or remove the row.")
        return empty if column.required else None
    if spec.choices and value not in spec.choices:
        choices = ", ".join(spec.choices)
        return _("This is not a known kind."), _("Use one of: {choices}.").format(choices=choices)
    if spec.form and isinstance(value, str):
        return _form_fault(spec.form, value)
    if column.kind != "number" or not isinstance(value, float | int):
        return None
    if spec.positive and value <= 0:
        return _("This must be above 0."), _("Write a larger number, or leave it blank.")
    if spec.minimum <= value <= spec.maximum:
        return None
    if value < 0 and spec.minimum == 0:
        return _("This cannot be negative."), _("Write 0 or more.")
    remedy = _("Write a number from {low} to {high}.").format(
        low=i18n.number(spec.minimum), high=i18n.number(spec.maximum)
    )
    return _("This is out of range."), remedy


def _form_fault(form: str, text: str) -> tuple[str, str] | None:
    if form == "bridge" and parse_bridge_class(text) is None:
        return _("This is not a class of bridge."), _("Write HWB1 to HWB28, yes or no.")
    if form == "vulnerability" and parse_vulnerability(text) is None:
        remedy = _("Write a letter from A to F, or an index from 0 to 1.")
        return _("This is not a class of vulnerability."), remedy
    if form == "time" and moment(text) is None:
        remedy = _("Write it like 2026-02-06 14:20, or 06.02.2026 14:20 with the day first.")
        return _("This is not a date and time that can be read in only one way."), remedy
    return None
