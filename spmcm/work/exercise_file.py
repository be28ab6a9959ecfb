"""An exercise as a file to run again: a zip of its case, with its script in exercise.json."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from difflib import get_close_matches
from typing import Any, get_args

from spmcm.errors import CaseError, Problem
from spmcm.exercise import facilitating
from spmcm.exercise.effects import Effect, EffectKind
from spmcm.exercise.state import USUAL_MINUTES, Exercise, Inject
from spmcm.files.archive import is_zip, make_zip, unzip
from spmcm.files.load import load_upload
from spmcm.files.tables.encoding import decode
from spmcm.files.tables.write import case_files
from spmcm.i18n import N_, _

SCRIPT = "exercise.json"
_FORMAT = 1
# What each object may hold. The value stands in for one that is left out, and shows its type.
_SCRIPT_FIELDS: dict[str, Any] = {
    "format": _FORMAT,
    "title": "",
    "earthquake": "",
    "truth": "",
    "teams": [""],
    "briefing": "",
    "objectives": [""],
    "minutes": list(USUAL_MINUTES),
    "hints": True,
    "injects": [{}],
}
_INJECT_FIELDS: dict[str, Any] = {
    "number": 0,
    "time": "",
    "message": "",
    "effect": {},
    "expected_response": "",
    "question": "",
    "choices": [""],
    "timed": False,
}
_EFFECT_FIELDS = asdict(Effect("close")) | {"kind": ""}
_WANTED = {
    str: N_("Write text in double quotes."),
    int: N_("Write a whole number, with no quotes."),
    float: N_("Write a number, with no quotes."),
    bool: N_("Write true or false."),
    list: N_("Write a list in square brackets."),
    dict: N_("Write named values in curly brackets."),
}


def exercise_zip(exercise: Exercise) -> bytes:
    """Write the case and the script as a zip, without orders, answers, notes or links."""
    injects = sorted((*exercise.injects, *exercise.published), key=lambda inject: inject.number)
    script = {
        "format": _FORMAT,
        "title": exercise.title,
        "earthquake": exercise.earthquake,
        # A truth that was drawn is drawn afresh for each run.
        "truth": exercise.truth if exercise.seed is None else "",
        "teams": [team.name for team in exercise.teams],
        "briefing": exercise.briefing,
        "objectives": exercise.objectives,
        "minutes": exercise.minutes,
        "hints": exercise.hints,
        "injects": [{name: asdict(i)[name] for name in _INJECT_FIELDS} for i in injects],
    }
    text = json.dumps(script, ensure_ascii=False, indent=2)
    return make_zip({**case_files(exercise.case), SCRIPT: text.encode()})


def exercise_from_zip(data: bytes, name: str) -> tuple[Exercise, list[Problem]]:
    """Read a saved exercise as a new run, at its briefing. Raises CaseError.

    Also returns warnings about what had to be guessed, such as the encoding.
    """
    files = unzip(data, name) if is_zip(data) else {}
    scripts = [contents for path, contents in files.items() if path.name.lower() == SCRIPT]
    if len(scripts) != 1:
        cause = _("This is not a saved exercise: that is a zip with one exercise.json in it.")
        remedy = _("Choose a file made with “Save as a file” on the facilitator's screen.")
        raise CaseError(Problem(cause, remedy, name, code="not an exercise"))
    text, guesses = _decode_script(scripts[0])
    with _locate_problems(SCRIPT):
        script = _read_fields(_parse_script(text), _SCRIPT_FIELDS)
    case, _warnings = load_upload({name: data})
    with _locate_problems(SCRIPT):
        teams, truth = script["teams"], script["truth"] or None
        exercise = facilitating.set_up(script["title"], case, script["earthquake"], teams, truth)
        exercise = facilitating.set_story(exercise, script["briefing"], script["objectives"])
        exercise = facilitating.set_minutes(exercise, script["minutes"] or USUAL_MINUTES)
    for number, record in enumerate(script["injects"], 1):
        with _locate_problems(SCRIPT + ", " + _("Inject {number}").format(number=number)):
            exercise = facilitating.save_inject(exercise, _read_inject(record))
    return facilitating.set_hints(exercise, script["hints"]), guesses


def _decode_script(data: bytes) -> tuple[str, list[Problem]]:
    """Decode the script as a table is decoded, but with advice that suits a JSON file."""
    remedy = _("Save it as UTF-8 in a text editor.")
    try:
        text, guesses = decode(data, SCRIPT)
    except CaseError as error:
        raise CaseError(replace(problem, remedy=remedy) for problem in error.problems) from None
    return text, [replace(guess, remedy=remedy) for guess in guesses]


def _parse_script(text: str) -> Any:
    remedy = _("Mend it in a text editor, or save the exercise again.")
    try:
        record = json.loads(text)
        # An escape can spell half a character, which no screen could be sent.
        json.dumps(record, ensure_ascii=False).encode()
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        raise CaseError(
            Problem(_("This is not valid JSON."), remedy, row=line, code="invalid json")
        ) from None
    stated = record.get("format") if isinstance(record, dict) else None
    if isinstance(stated, int | float) and stated != _FORMAT:
        cause = _("This file is in a format that this release does not know.")
        raise CaseError(
            Problem(cause, _("Update spmcm."), value=str(stated), code="unknown format")
        )
    return record


def _read_inject(record: object) -> Inject:
    fields = _read_fields(record, _INJECT_FIELDS)
    if not (written := fields.pop("effect")):
        return Inject(**fields)
    effect, kinds = Effect(**_read_fields(written, _EFFECT_FIELDS)), get_args(EffectKind)
    if effect.kind not in kinds:
        remedy = _("Choose one of: {choices}.").format(choices=", ".join(kinds))
        raise CaseError(
            Problem(_("There is no such effect."), remedy, value=effect.kind, code="unknown effect")
        )
    return Inject(**fields, effect=effect)


def _read_fields(record: Any, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Every field of an object, each checked for its type. Lists become tuples."""
    _check_type(record, {}, "")
    for name in sorted(record.keys() - defaults.keys()):
        choices = ", ".join(get_close_matches(name, defaults) or defaults)
        remedy = _("Choose one of: {choices}.").format(choices=choices)
        raise CaseError(
            Problem(_("There is no such field."), remedy, value=name, code="unknown field")
        )
    return {
        name: _check_type(record[name], sample, name)
        if record.get(name) is not None
        else (() if isinstance(sample, list) else sample)
        for name, sample in defaults.items()
    }


def _check_type(value: Any, sample: Any, name: str) -> Any:
    wanted = type(sample)
    if wanted is int and isinstance(value, float) and value.is_integer():
        return int(value)
    if type(value) is not wanted and (type(value), wanted) != (int, float):
        cause, shown = _("This is the wrong kind of value."), json.dumps(value, ensure_ascii=False)
        raise CaseError(Problem(cause, _(_WANTED[wanted]), name, value=shown, code="wrong type"))
    return tuple(_check_type(item, sample[0], name) for item in value) if wanted is list else value


@contextmanager
def _locate_problems(location: str) -> Iterator[None]:
    """Add this location in the file to every problem that the block raises."""
    try:
        yield
    except CaseError as error:
        raise CaseError(
            replace(problem, table=", ".join(filter(None, (location, problem.table))))
            for problem in error.problems
        ) from None
