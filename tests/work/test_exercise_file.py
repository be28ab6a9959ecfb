import io
import json
import zipfile
from dataclasses import replace

import pytest

from spmcm.errors import CaseError
from spmcm.exercise import facilitating
from spmcm.exercise.effects import Effect
from spmcm.exercise.ready_made import ready_made
from spmcm.exercise.state import Inject, Phase
from spmcm.exercise.stories import MARMARA
from spmcm.files.archive import make_zip
from spmcm.files.save import case_zip
from spmcm.work.exercise_file import SCRIPT, exercise_from_zip, exercise_zip
from tests.exercise.games import aid, alerted, line_case, ordered
from tests.problems import refused

FIRE = Inject(1, "T+1:00", "Yangın çıktı", Effect("loss", "S", percent=40.0), timed=True)


def files_of(exercise):
    with zipfile.ZipFile(io.BytesIO(exercise_zip(exercise))) as saved:
        return {name: saved.read(name) for name in saved.namelist()}


def with_script(change):
    files = files_of(facilitating.save_inject(alerted(line_case(), "bad"), FIRE))
    return make_zip(files | {SCRIPT: change(files[SCRIPT].decode())})


def test_a_saved_exercise_runs_again_from_its_briefing():
    ready = facilitating.set_hints(ready_made(MARMARA), False)
    played = facilitating.publish(facilitating.move_on(ready, Phase.ALERT), 3)
    again, guesses = exercise_from_zip(exercise_zip(played), "drill.zip")
    assert guesses == [] and again.seed not in (None, ready.seed)
    assert replace(again, truth=ready.truth, seed=ready.seed, events=ready.events) == ready


def test_the_file_keeps_a_chosen_truth_and_nothing_that_was_played():
    alert = alerted(line_case(), "bad")
    assert files_of(
        facilitating.write_report_section(ordered(alert, aid("S-D", 7)), "notes", "Hm")
    ) == files_of(alert)
    assert exercise_from_zip(exercise_zip(alert), "drill.zip")[0].truth == "bad"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_script_saved_by_a_text_editor_reads_the_same(encoding):
    data = with_script(lambda text: text.replace(": 1,\n", ": 1.0,\r\n").encode(encoding))
    assert exercise_from_zip(data, "drill.zip")[0].injects == (FIRE,)


@pytest.mark.parametrize(
    ("old", "new", "code", "naming"),
    [
        ('"Drill",', '"Drill"', "invalid json", ["exercise.json, row 4"]),
        ("Yangın çıktı", "\\ud800", "invalid json", []),
        ('"format": 1', '"format": 2', "unknown format", []),
        ('"format": 1', '"format": "1"', "wrong type", ["format, ", "whole number"]),
        ('"number": 1', '"number": 1.5', "wrong type", ["Inject 1, number, ", "whole number"]),
        (
            '"hints": true',
            '"hints": "yes"',
            "wrong type",
            ["exercise.json, hints, ", "true or false"],
        ),
        ('"A"', "7", "wrong type", ["teams, ", "double quotes"]),
        ('"briefing"', '"breifing"', "unknown field", [": briefing"]),
        ('"loss"', '"flood"', "unknown effect", ["Inject 1, "]),
    ],
)
def test_a_malformed_script_is_refused_with_its_location(old, new, code, naming):
    with refused(code, naming=naming):
        exercise_from_zip(with_script(lambda text: text.replace(old, new).encode()), "drill.zip")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"bad"', '"worse"', "does not belong"),
        ('"E"', '"F"', "exercise.json"),
        ("25.0", "NaN", "from 1 to 600 minutes"),
        ('"target": "S"', '"target": "Z"', "Inject 1, .*does not have"),
        ("40.0", "140", "Inject 1: .*up to 100"),
        ("T+1:00", "noon", "Inject 1, Scenario time"),
    ],
)
def test_a_script_that_breaks_the_rules_is_refused_with_its_location_and_cause(old, new, words):
    with pytest.raises(CaseError, match=words):
        exercise_from_zip(with_script(lambda text: text.replace(old, new).encode()), "drill.zip")


def test_other_files_are_refused():
    for data, code, naming in (
        (b"", "not an exercise", []),
        (case_zip(line_case()), "not an exercise", []),
        (with_script(lambda _text: json.dumps([1]).encode()), "wrong type", ["curly brackets"]),
    ):
        with refused(code, naming=naming):
            exercise_from_zip(data, "drill.zip")
    for data, words in (
        (with_script(str.encode)[:-40], "drill.zip"),
        (make_zip({SCRIPT: b"{}"}), "nodes|case|table"),
    ):
        with pytest.raises(CaseError, match=words):
            exercise_from_zip(data, "drill.zip")
