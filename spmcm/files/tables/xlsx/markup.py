"""Find things in a workbook's XML as text.

An XML library would write a part back with other prefixes and fewer namespaces, and Excel refuses
that. So parts are changed in place, and never rebuilt.
"""

import re
from functools import cache
from html import unescape


@cache
def element(names: str) -> re.Pattern[str]:
    """Matches an element that holds none of its own kind, in any namespace.

    Its groups are `tag`, `prefix`, `attributes` and, unless it is empty, `inner`.
    """
    return re.compile(
        rf"<(?P<tag>(?P<prefix>(?:\w+:)?)(?:{names}))(?=[\s/>])"
        r"""(?P<attributes>(?:[^>"'/]|"[^"]*"|'[^']*')*+)(?:/>|>(?P<inner>.*?)</(?P=tag)>)""",
        re.DOTALL,
    )


@cache
def _attribute(name: str) -> re.Pattern[str]:
    return re.compile(rf"""\s{name}\s*=\s*(["'])(.*?)\1""", re.DOTALL)


def attribute(attributes: str, name: str) -> str:
    """The value of one of a tag's attributes, or nothing."""
    found = _attribute(name).search(attributes)
    return unescape(found[2]) if found else ""


def remove_attribute(attributes: str, name: str) -> str:
    """A tag's attributes, less this one."""
    return _attribute(name).sub("", attributes)


def append_child(xml: str, parent: str, child: str) -> str:
    """Add a child, given as its name and attributes, at the end of the element named `parent`."""
    end = re.search(rf"</((?:\w+:)?){parent}>", xml)
    if end is None:
        raise ValueError(f"The workbook has no {parent} element.")
    return f"{xml[: end.start()]}<{end[1]}{child}/>{xml[end.start() :]}"
