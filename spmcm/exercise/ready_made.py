"""The Avcılar exercise that starts in one click."""

from spmcm.exercise import facilitating
from spmcm.exercise.effects import Effect
from spmcm.exercise.state import Exercise, Inject, Phase
from spmcm.files.avcilar import avcilar
from spmcm.i18n import N_, _

# Stored in English and translated where shown, so that each team reads its own language.
_INJECTS = (
    Inject(
        1,
        "T+01:00",
        N_("Callers say that the port at Ambarlı has been destroyed. Nobody has confirmed it."),
        None,
        N_("Ask for the source, and change nothing on a rumour. The port is in fact working."),
    ),
    Inject(
        2,
        "T+02:00",
        N_("A block of flats has collapsed across the streets north of Cihangir."),
        Effect("close", "S2-D1"),
        N_("See that the fire station has lost its direct road, and find the other ways in."),
    ),
    Inject(
        3,
        "T+03:30",
        N_("An aftershock has started a fire in the warehouses at Haramidere."),
        Effect("loss", "S3", percent=40.0),
        N_("Count the stock again. Notice that only what was still in the depot is at risk."),
    ),
    Inject(
        4,
        "T+05:00",
        N_("People are leaving the shore for fear of a tsunami and gathering at Gümüşpala."),
        Effect("surge", "D3", percent=25.0),
        N_("Weigh the new need against Denizköşkler, which draws on the same roads and stock."),
    ),
    Inject(
        5,
        "T+06:30",
        N_("A south-westerly gale has reached the coast. No helicopter can take off."),
        Effect("ground", "helicopter"),
        N_("Name the sites that depended on flights, and say what should have gone earlier."),
    ),
)
_TEXTS = {text for inject in _INJECTS for text in (inject.message, inject.expected_response)}


def default_teams() -> list[str]:
    return [_("Team {letter}").format(letter=letter) for letter in "AB"]


def avcilar_exercise(seed: int | None = None) -> Exercise:
    """Already at the alert, with two teams and a drawn truth."""
    title = _("Avcılar earthquake")
    exercise = facilitating.set_up(title, avcilar(), "ES3", default_teams(), seed=seed)
    for inject in _INJECTS:
        exercise = facilitating.save_inject(exercise, inject)
    return facilitating.advance(exercise, Phase.ALERT)


def inject_text(text: str) -> str:
    """A ready-made text in the reader's language; the facilitator's own as typed."""
    return _(text) if text in _TEXTS else text


def stored_text(shown: str) -> str:
    """Undoes `inject_text`, so that a text saved unchanged keeps its translations."""
    return next((text for text in _TEXTS if _(text) == shown), shown)
