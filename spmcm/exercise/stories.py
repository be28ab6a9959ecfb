"""The scripts of the ready-made exercises. Every event in them is invented."""

from collections.abc import Iterator
from dataclasses import dataclass

from spmcm.exercise.effects import Effect
from spmcm.exercise.state import Inject
from spmcm.i18n import N_


@dataclass(frozen=True)
class Story:
    """The script of a ready-made exercise. `case` is the word for a built-in one."""

    title: str
    case: str
    earthquake: str
    briefing: str
    objectives: tuple[str, ...]
    injects: tuple[Inject, ...]

    def texts(self) -> Iterator[str]:
        """Every text in the story that has a translation."""
        yield from (self.title, self.briefing, *self.objectives)
        for inject in self.injects:
            yield from (inject.message, inject.expected_response, inject.question, *inject.choices)


USUAL_OBJECTIVES = (
    N_("Get relief to as many people as you can."),
    N_("Decide what cannot wait for the damage reports, and what can."),
    N_("Answer each piece of news with a decision."),
)

_AFTER_A_LOSS = (
    N_("Count what is left, and plan again"),
    N_("Ask the province for more stock"),
    N_("Nothing: our stock had already left"),
)

AVCILAR = Story(
    N_("Avcılar earthquake"),
    "avcilar",
    "ES3",
    N_(
        "It is 03:02. An earthquake has shaken Avcılar for forty seconds. The power is out, and "
        "the injured are being carried to six evacuation sites. You run the district's relief "
        "transport, with five depots of first aid. Most roads are still open, but damaged "
        "buildings lean over them. Nobody will know the true need for eight hours."
    ),
    USUAL_OBJECTIVES,
    (
        Inject(
            1,
            "T+01:00",
            N_("Callers say that the port at Ambarlı has been destroyed. Nobody has confirmed it."),
            None,
            N_("Ask for the source, and change nothing on a rumour. The port is in fact working."),
            question=N_("Do you still count on the port's stock?"),
            choices=(N_("Write it off"), N_("Keep to the plan, and send someone to look")),
        ),
        Inject(
            2,
            "T+02:00",
            N_("A block of flats has collapsed across the streets north of Cihangir."),
            Effect("close", "S2-D1"),
            N_("See that the fire station has lost its direct road, and find the other ways in."),
            question=N_("How will you reach Cihangir now?"),
        ),
        Inject(
            3,
            "T+03:30",
            N_("An aftershock has started a fire in the warehouses at Haramidere."),
            Effect("loss", "S3", percent=40.0),
            N_("Count the stock again. Notice that only what was still in the depot is at risk."),
            question=N_("What comes first?"),
            choices=_AFTER_A_LOSS,
        ),
        Inject(
            4,
            "T+05:00",
            N_("People are leaving the shore for fear of a tsunami and gathering at Gümüşpala."),
            Effect("surge", "D3", percent=25.0),
            N_("Weigh the new need against Denizköşkler, which draws on the same roads and stock."),
            question=N_("If you cannot serve both, who gets the next delivery?"),
            choices=("Gümüşpala", "Denizköşkler", N_("Share it by need")),
        ),
        Inject(
            5,
            "T+06:30",
            N_("A south-westerly gale has reached the coast. No helicopter can take off."),
            Effect("ground", "helicopter"),
            N_("Name the sites that depended on flights, and say what should have gone earlier."),
            question=N_("Which sites does this put at risk?"),
        ),
    ),
)

MARMARA = Story(
    N_("M7.5 in the Sea of Marmara"),
    "avcilar-marmara",
    "Marmara",
    N_(
        "The Marmara fault has broken just off the coast: magnitude 7.5. All you have is the map "
        "of the shaking. Tens of thousands of people in ten neighbourhoods will sleep outside "
        "tonight, and need water, food and tents. You have sixteen trucks and two helicopters, "
        "and they cannot carry everything. Nobody has yet inspected the bridges."
    ),
    (
        N_("Get water, food and tents to as many people as you can."),
        N_("Spend the vehicles' hours where they do the most good."),
        N_("Plan for bridges that may be down."),
    ),
    (
        Inject(
            1,
            "T+01:00",
            N_("A video that seems to show a fallen motorway viaduct is spreading online."),
            None,
            N_("Check before rerouting. The video is from another earthquake, years ago."),
            question=N_("Do you turn your trucks back?"),
            choices=(N_("Turn them back"), N_("Keep to the plan, and send someone to look")),
        ),
        Inject(
            2,
            "T+02:15",
            N_("A gas main has burst beside the hospital. The police have sealed off the road."),
            Effect("close", "Hospital road"),
            N_("Reach Gümüşpala from the D-100 instead, and note which bridges that relies on."),
            question=N_("How will you reach Gümüşpala now?"),
        ),
        Inject(
            3,
            "T+03:30",
            N_("The quay at Ambarlı has sunk, and the sea is in the warehouses."),
            Effect("loss", "Ambarlı port", percent=50.0),
            N_("Count the stock again. Notice that only what was still in the depot is at risk."),
            question=N_("What comes first?"),
            choices=_AFTER_A_LOSS,
        ),
        Inject(
            4,
            "T+05:00",
            N_("Rain is forecast for tonight. Families who meant to sleep in parks want tents."),
            Effect("surge", "", "tents", 20.0),
            N_("Compare what a truckload of each does: food goes furthest, and tents least far."),
            question=N_("What goes on the next free truck?"),
            choices=(N_("Water"), N_("Food"), N_("Tents")),
        ),
        Inject(
            5,
            "T+06:30",
            N_("The governor has taken both helicopters to fly out the injured."),
            Effect("ground", "helicopter"),
            N_("Name the sites that depended on flights, and say what should have gone earlier."),
            question=N_("Which sites does this put at risk?"),
        ),
    ),
)

STORIES = (AVCILAR, MARMARA)
