"""Parse the ways in which people write a position in a sheet."""

import re

from spmcm.case.cells import BadCell, parse_number, readings
from spmcm.i18n import _

_FIGURE = r"\d+(?:[.,]\d+)?"
# North, south, east and west, in English and in Turkish.
_SIDE = r"[NSEWKGDB]"
_NEGATIVE_SIDES = ("S", "W", "G", "B")
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE}?) ?(?P<sign>[-−+]?)(?P<degrees>{_FIGURE})"
    rf"(?:(?: ?[°º˚:] ?| )(?P<minutes>{_FIGURE})"
    rf"(?:(?: ?['′’´:] ?| )(?P<seconds>{_FIGURE}) ?(?:[\"″”]|['′’´]{{2}})?| ?['′’´])?| ?[°º˚])?"
    rf" ?(?P<after>{_SIDE}?)",
    re.IGNORECASE,
)
_WKT = re.compile(
    r"(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|LINESTRING|POLYGON)\s*(?:Z|M|ZM)?\s*\(.*)",
    re.IGNORECASE | re.DOTALL,
)
# Survey apps follow a position with its height and accuracy.
_GEOPOINT = re.compile(r"(-?\d+\.\d{3,} -?\d+\.\d{3,}) -?[\d.]+ [\d.]+")
_LONGEST = 80


def parse_coordinate(text: str, decimal: str | None = None) -> float:
    """Parse a plain figure, or an angle such as 40.99 N or 40°59'24"N. Raises BadCell."""
    if readings(text):
        return parse_number(text, decimal, thousands=False)
    if (angle := _parse_angle(text)) is None:
        remedy = _("Write it like 40.99, 40.99 N or 40°59'24\"N.")
        raise BadCell(_("This is not a coordinate."), remedy, "not a coordinate")
    return angle


def parse_pair(text: str) -> tuple[float, float]:
    """Parse two coordinates in one cell, and keep their written order. Raises BadCell."""
    text = " ".join(text.strip("()[] ").removeprefix("geo:").split())
    if geopoint := _GEOPOINT.fullmatch(text):
        text = geopoint[1]
    found = set()
    # A comma or a space also stands within a coordinate, so every cut is tried.
    for cut in re.finditer(r" ?[,;/] ?| |(?<=[NSKG])(?=\d)", text if len(text) < _LONGEST else ""):
        halves = text[: cut.start()], text[cut.end() :]
        if all(map(_is_precise, halves)):
            first, second = map(_parse_angle, halves)
            if first is not None and second is not None:
                found.add((first, second))
    if len(found) != 1:
        raise BadCell(_("This is not a pair of coordinates."), _("Write it like 40.99, 28.71."))
    return found.pop()


def split_wkt(text: str) -> tuple[str, str]:
    """The EPSG code that the text begins with, if any, and its shape; "" if it is not WKT."""
    match = _WKT.fullmatch(text)
    return (match[1] or "", match[2]) if match else ("", "")


def _is_precise(text: str) -> bool:
    """False for a bare whole number, which is more likely half of a figure such as 40,99."""
    return not re.fullmatch(r"[-−+]?[\d ]*", text)


def _parse_angle(text: str) -> float | None:
    match = _ANGLE.fullmatch(" ".join(text.split())) if len(text) < _LONGEST else None
    if not match or (match["before"] and match["after"]):
        return None
    written = [part for part in match.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in written]
    if not all(map(str.isdigit, written[:-1])) or any(part > 60 for part in parts[1:]):
        return None
    side = (match["before"] or match["after"]).upper()
    is_negative = match["sign"] in ("-", "−")
    if is_negative and side and side not in _NEGATIVE_SIDES:
        return None
    size = sum(part / 60**power for power, part in enumerate(parts))
    return -size if is_negative or side in _NEGATIVE_SIDES else size
