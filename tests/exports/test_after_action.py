import re
from dataclasses import replace
from datetime import date
from html import escape

from spmcm import i18n
from spmcm.exercise import facilitating, playing
from spmcm.exercise.effects import Effect
from spmcm.exercise.state import Inject, Phase
from spmcm.exports.after_action import after_action_report
from tests.exercise.games import aid, alerted, committed, line_case, reach

MARKUP = "<script>{x}${y}</script>"
SAID = ("Answer", "Briefing", "Objective", "Feedback", "Strengths", "Improvements")


def played(text):
    exercise = replace(alerted(line_case(), "bad", [f"Team {text}", "Idle"]), title=f"Title {text}")
    exercise = reach(committed(exercise, aid("S-D", 95)), Phase.INJECTS)
    inject = Inject(1, "T+1", f"Message {text}", Effect("loss", "D", percent=50.0), f"Do {text}")
    exercise = facilitating.publish(facilitating.save_inject(exercise, inject), 1)
    exercise = facilitating.skip(facilitating.save_inject(exercise, Inject(2, "", "Unused")), 2)
    exercise = playing.answer(exercise, exercise.teams[0], 1, f"Answer {text}")
    exercise = facilitating.set_story(exercise, f"Briefing {text}", (f"Objective {text}",))
    exercise = playing.give_feedback(exercise, exercise.teams[0], f"Feedback {text}")
    exercise = reach(exercise, Phase.DEBRIEF)
    for heading in facilitating.HEADINGS:
        exercise = facilitating.write_report_section(exercise, heading, f"{heading.title()} {text}")
    exercise = facilitating.add_action(
        exercise, f"Action {text}", f"Owner {text}", date(2030, 1, 2)
    )
    return facilitating.draft_action(exercise, f"Draft {text}", "", date(2031, 3, 4))


def test_the_report_holds_the_whole_exercise_and_needs_nothing_else():
    report = after_action_report(played("one"))
    for words in (
        "EXERCISE / TATBİKAT",
        "chosen by the facilitator",
        "50% of the stock at D is lost.",
        "Inject 2 skipped.",
        "Idle had not committed",
        "95 units of aid from S to D",
        "Only 80 units fit.",
        "2030-01-02",
        # 80 sent now, half of it lost, then 8 more: 176 for transport, and 42 short of 90.
        ">4,376<",
    ):
        assert words in report
    usual = ["Objectives", "Strengths", "Areas to improve", "Participants&#39; feedback"]
    positions = [report.index(f"<h2>{title}</h2>") for title in [*usual, "Improvement plan"]]
    assert positions == sorted(positions)
    assert re.search(
        "Expected response.*Do one.*Team one.*Answer one.*Idle.*no answer", report, re.S
    )
    assert "<td>Draft one</td><td>not yet named</td>" in report
    assert report.count('role="img"') == 8
    assert not re.search(r"\b(src|href)=|url\(|@import", report)


def test_everything_that_people_typed_stays_text():
    report = after_action_report(played(MARKUP))
    assert "<script" not in report
    for field in ("Title", "Team", "Message", "Do", "Notes", "Action", "Owner", "Draft", *SAID):
        assert f"{field} {escape(MARKUP)}" in report


def test_the_report_follows_the_language():
    with i18n.speaking("tr"):
        report = after_action_report(played("one"))
    assert 'lang="tr"' in report and ">4.376<" in report


def test_a_long_name_is_printed_whole():
    name, case = "Ahmet Sani Gezici Çok Programlı Anadolu Lisesi Bahçesi", line_case()
    case = replace(case, nodes=tuple(replace(n, name=f"{name} {n.id}") for n in case.nodes))
    report = after_action_report(reach(alerted(case, "bad"), Phase.DEBRIEF))
    assert f"% · {name} D</td>" in report
