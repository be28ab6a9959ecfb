import ast
from functools import cache
from string import Formatter

import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

from spmcm import i18n
from spmcm.paths import PACKAGE, ROOT

SOURCES = (PACKAGE, ROOT / "pages")
OTHERS = [code for code in i18n.LANGUAGES if code != "en"]


@cache
def used_messages():
    methods = [("**.py", "python"), ("**.html.j2", "jinja2")]
    options = {"**.html.j2": {"silent": "false"}}
    return {found[2] for folder in SOURCES for found in extract_from_dir(folder, methods, options)}


@cache
def catalogue(code):
    with (PACKAGE / "locale" / code / "LC_MESSAGES" / "spmcm.po").open("rb") as source:
        return {message.id: message for message in read_po(source) if message.id}


def forms(text):
    return text if isinstance(text, tuple) else (text,)


@pytest.mark.parametrize("code", OTHERS)
def test_every_message_is_translated_and_none_is_left_over(code):
    done = {key for key, m in catalogue(code).items() if all(forms(m.string)) and not m.fuzzy}
    assert len(used_messages()) > 500
    assert used_messages() - done == set()
    assert catalogue(code).keys() - used_messages() == set()


@pytest.mark.parametrize("code", OTHERS)
def test_translations_keep_their_fields(code):
    def fields(text):
        return {name for _text, name, _spec, _conversion in Formatter().parse(text) if name}

    for key, message in catalogue(code).items():
        for translation in forms(message.string):
            assert fields(translation) == fields(forms(key)[-1]), key


def nodes_in(*folders):
    for path in (path for folder in folders for path in folder.rglob("*.py")):
        yield from ((path.name, node) for node in ast.walk(ast.parse(path.read_text("utf-8"))))


def test_no_message_hides_from_the_extractor_in_an_f_string():
    hidden = [
        (name, text.lineno)
        for name, text in nodes_in(*SOURCES)
        if isinstance(text, ast.JoinedStr)
        for call in ast.walk(text)
        if isinstance(call, ast.Call)
        and getattr(call.func, "id", "") in ("_", "ngettext")
        and isinstance(call.args[0], ast.Constant)
    ]
    assert hidden == []


def test_no_widget_has_a_label_that_bypasses_the_catalogue():
    widgets = {"button", "caption", "checkbox", "download_button", "error", "expander", "info"}
    widgets |= {"markdown", "metric", "popover", "radio", "selectbox", "subheader", "success"}
    widgets |= {"text_input", "text_area", "title", "toggle", "warning", "form_submit_button"}
    bare = [
        (name, call.args[0].value)
        for name, call in nodes_in(PACKAGE / "ui", ROOT / "pages")
        if isinstance(call, ast.Call)
        and getattr(call.func, "attr", "") in widgets
        and call.args
        and isinstance(call.args[0], ast.Constant)
        and any(map(str.isalpha, str(call.args[0].value)))
    ]
    assert bare == []


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("en", ["2,193,976.9", "+1,000", "0", "0.04", "1234.5", "45.5%", "99%", "1%"]),
        ("tr", ["2.193.976,9", "+1.000", "0", "0,04", "1234,5", "%45,5", "%99", "%1"]),
    ],
)
def test_numbers_follow_the_language_and_rounding_hides_nothing(code, shown):
    with i18n.speaking(code):
        assert shown == [
            i18n.number(2193976.89, 1),
            i18n.number(1000, signed=True),
            i18n.number(-0.2, signed=True),
            i18n.amount(0.04),
            i18n.exact(1234.5),
            i18n.percent(0.455, 1),
            i18n.percent(0.9999),
            i18n.percent(0.0001),
        ]


def test_a_gap_is_rounded_up():
    shown = [i18n.proven_gap(gap) for gap in (0, 0.00061, 0.001, 0.25)]
    assert shown == ["0%", "0.07%", "0.1%", "25%"]


@pytest.mark.parametrize(
    ("parts", "shown"),
    [
        ((60.6, 38.7, 0.7), ["60%", "39%", "1%"]),
        ((60.9, 38.9, 0.2), ["61%", "39%", "under 1%"]),
        ((1, 1, 1), ["34%", "33%", "33%"]),
        ((999, 1, 0), ["over 99%", "under 1%", "0%"]),
        ((0.07, 0), ["100%", "0%"]),
        ((0, 0), ["0%", "0%"]),
    ],
)
def test_shares_of_a_whole_add_up(parts, shown):
    assert i18n.shares(parts) == shown
