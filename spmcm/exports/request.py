"""What every export is made from, and what its reader must be told."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from spmcm import i18n
from spmcm.analysis.figures import Service, accuracy_note, service_by_site, trip_warnings
from spmcm.case.case import Case
from spmcm.case.placeholders import placeholder_note
from spmcm.case.scenario import latest_reports, sort_by_time
from spmcm.case.stage import EVERY_STAGE, SEND_NOW, EveryStage, Stage
from spmcm.case.text.wording import earthquake_name, impact_name
from spmcm.files.examples import case_title, caveat
from spmcm.hazard.caveats import scenario_notes
from spmcm.i18n import _
from spmcm.model.plan import Plan
from spmcm.solver.situation import Situation
from spmcm.timetable import wording as words
from spmcm.timetable.api import require_choice
from spmcm.timetable.rounding import round_to_whole_units
from spmcm.timetable.timetable import Vehicle
from spmcm.work.timetables import TimetableInputs, timetable_inputs
from spmcm.work.whatif import describe_step


@dataclass(frozen=True)
class ExportRequest:
    """A plan, and the choices that say which part of it an export shows."""

    situation: Situation
    plan: Plan
    stage: Stage | EveryStage = EVERY_STAGE
    # The case that changes are counted from, if there is one.
    base: Case | None = None
    title: str = ""
    # The minute of the day at which a timetable starts.
    start: int = words.minute_of_day(words.USUAL_START)
    # Narrow the drivers' papers down to one depot or one vehicle, by its id.
    depot: str = ""
    vehicle: str = ""
    # What is sent now as it stood when it was locked, if that is known.
    as_locked: TimetableInputs | None = None
    # Whether dispatch orders leave out the vehicles' sheets.
    lists_only: bool = False

    @property
    def case(self) -> Case:
        return self.situation.case

    @property
    def name(self) -> str:
        """The title that the export goes by."""
        return case_title(self.title or self.case.name)

    @property
    def impacts(self) -> list[str]:
        """The ids of the impacts that the export covers."""
        return [impact for impact in self.plan.impacts if self.stage in (EVERY_STAGE, impact)]

    @property
    def single_stage(self) -> Stage:
        """For an export that shows only one stage: what is sent now, unless an impact is named."""
        return SEND_NOW if self.stage is EVERY_STAGE else self.stage

    @property
    def locked(self) -> bool:
        """Whether the first stage has been sent, so that only what follows was planned."""
        return self.plan.earthquake in self.situation.sent

    def work(self, stage: Stage) -> TimetableInputs:
        """What the stage's timetable is made from."""
        return timetable_inputs(self.case, self.plan, stage, self.as_locked)

    def timetabled_stages(self) -> list[TimetableInputs]:
        """The stages that get a timetable: the first, and the impact if one is named.

        Timetabling every impact would take too long.
        """
        return [self.work(stage) for stage in dict.fromkeys((SEND_NOW, self.single_stage))]

    def chosen_vehicles(self, work: TimetableInputs) -> list[Vehicle]:
        """The working vehicles, narrowed down to `vehicle` or to those that first load at `depot`.

        Their cargo is rounded to whole units, for the people who must count it.
        """
        vehicles = round_to_whole_units(work.case, work.timetable()).working
        if self.depot:
            loading = {stop.node for vehicle in vehicles for stop in vehicle.stops if stop.load}
            require_choice("depot", self.depot, sorted(loading))
            vehicles = [vehicle for vehicle in vehicles if vehicle.trips[0][0].node == self.depot]
        if self.vehicle:
            require_choice("vehicle", self.vehicle, (vehicle.id for vehicle in vehicles))
            vehicles = [vehicle for vehicle in vehicles if vehicle.id == self.vehicle]
        return vehicles

    def timetable_notes(self, work: TimetableInputs) -> list[str]:
        """The caveats of a timetable, which counts its own trips in place of the plan's."""
        sources = (words.warnings, words.assumptions)
        return [
            *self.notes([]),
            *(n for source in sources for n in source(work.case, work.timetable())),
        ]

    def shortages(self) -> Iterator[tuple[Stage, str, str, Service]]:
        """The stage, commodity, site and service of each shortage.

        Those of SEND_NOW are the expectation over all the impacts.
        """
        for stage in (SEND_NOW, *self.impacts):
            for commodity in self.case.commodity:
                sites = service_by_site(self.case, self.plan, commodity, stage)
                for site, service in sites.items():
                    if service.shortage:
                        yield stage, commodity, site, service

    def notes(self, stages: Iterable[Stage] | None = None, with_chances: bool = False) -> list[str]:
        """The caveats that the reader of this plan must be told.

        Args:
            stages: The stages to check for more trips than the fleet can make. None is all.
            with_chances: Whether to warn that the earthquakes' probabilities are placeholders. They
                do not affect the plan, so this is only for an export that prints them.
        """
        preferences = self.situation.preferences
        earthquake = earthquake_name(self.case, self.plan.earthquake)
        unchosen = placeholder_note(
            self.case, self.plan.earthquake, [] if with_chances else ["earthquake chances"]
        )
        notes = [*scenario_notes(self.case, [self.plan.earthquake]), caveat(self.case), unchosen]
        if accuracy := accuracy_note(self.plan):
            notes.append(f"{earthquake} · {accuracy}" if self.case.earthquakes[1:] else accuracy)
        if not preferences.plain:
            text = _("Planned with preferences, so it may not be the cheapest plan: {preferences}.")
            notes.append(text.format(preferences=describe_step(preferences, self.case)))
        if standing := sort_by_time(latest_reports(self.case.reports)):
            text = _("Field reports ({count}) override the impacts. The latest is of {time}.")
            notes.append(text.format(count=i18n.number(len(standing)), time=standing[-1].time))
        if self.locked:
            text = _(
                "What is sent now after {earthquake} is locked. Only what follows was planned."
            )
            notes.append(text.format(earthquake=earthquake))
        return [*filter(None, notes), *trip_warnings(self.case, self.plan, stages)]


def collect_notes(requests: Iterable[ExportRequest]) -> list[str]:
    """The warnings and assumptions of all these requests, each given once."""
    notes = []
    for request in requests:
        notes += request.notes([SEND_NOW, *request.impacts])
        for work in request.timetabled_stages():
            label = ", ".join(
                [earthquake_name(work.case, work.earthquake), impact_name(work.case, work.stage)]
            )
            notes += [f"{label}: {line}" for line in words.assumptions(work.case, work.timetable())]
    return list(dict.fromkeys(notes))
