"""The exercises that start in one click, and their words in each reader's language."""

import re
from dataclasses import replace

from spmcm.exercise import facilitating
from spmcm.exercise.state import Exercise, Phase
from spmcm.exercise.stories import AVCILAR, STORIES, USUAL_OBJECTIVES, Story
from spmcm.files.examples import built_in
from spmcm.i18n import N_, _

DEFAULT_TEAMS = ("Team A", "Team B")
_ALONE = N_("Your team")
# Ten minutes from the alert to the end of the debrief.
_MINUTES_ALONE = (1.0, 4.0, 2.0, 3.0, 1.0)
# Stored in English and translated where shown, so that each team reads its own language.
_TEXTS = {_ALONE, *USUAL_OBJECTIVES, *(text for story in STORIES for text in story.texts())}


def ready_made(
    story: Story, seed: int | None = None, teams: tuple[str, ...] = DEFAULT_TEAMS
) -> Exercise:
    """An exercise that plays a story: at its briefing, with timed injects and a drawn truth."""
    case = built_in(story.case)
    exercise = facilitating.set_up(story.title, case, story.earthquake, teams, seed=seed)
    for inject in story.injects:
        exercise = facilitating.save_inject(exercise, replace(inject, timed=True))
    return facilitating.set_story(exercise, story.briefing, story.objectives)


def practice(seed: int | None = None) -> Exercise:
    """Avcılar for one player, already at the alert with its clock running."""
    exercise = facilitating.set_minutes(ready_made(AVCILAR, seed, (_ALONE,)), _MINUTES_ALONE)
    return facilitating.move_on(replace(exercise, solo=True), Phase.ALERT)


def translate_story_text(text: str) -> str:
    """A ready-made text or team's name in the reader's language; anybody's own as typed."""
    if lettered := re.fullmatch(r"Team ([A-Z])", text):
        return _("Team {letter}").format(letter=lettered[1])
    return _(text) if text in _TEXTS else text


def stored_text(shown: str) -> str:
    """Undoes `translated`, so that a text saved unchanged keeps its translations."""
    names = (f"Team {letter}" for letter in "ABCDEFGHIJKL")
    return next(
        (text for text in (*_TEXTS, *names) if translate_story_text(text) == shown.strip()), shown
    )
