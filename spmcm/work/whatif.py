"""A what-if: a base case and a list of steps, with a position in that list for undo and redo."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.edits import Edit, edit_from_record, edit_to_record
from spmcm.case.text.change_wording import describe_changes, describe_edit
from spmcm.case.text.wording import earthquake_name
from spmcm.i18n import _
from spmcm.model.plan import Shipment, shipment_from_json
from spmcm.model.settings import Preferences
from spmcm.solver.situation import Situation


@dataclass(frozen=True)
class Lock:
    """Fixes what is already sent after an earthquake or, with None, frees it again.

    Like `NextRound`, it is found only in stored work: see `spmcm.work.locks`.
    """

    earthquake: str
    shipments: tuple[Shipment, ...] | None
    # What the plan sent, where its timetable carried only part of that.
    planned: tuple[Shipment, ...] | None = None


@dataclass(frozen=True)
class Reset:
    """Back to the base case. As a step, it can be undone."""


@dataclass(frozen=True)
class NextRound:
    """What was locked counts as arrived, and what to send now is planned anew from that stock."""

    earthquake: str
    arrival: Edit


Step = Edit | Preferences | Lock | NextRound | Reset


def apply_step(situation: Situation, step: Step, base: Case) -> Situation:
    """Return the situation that one step leads to. A reset goes back to `base`."""
    match step:
        case Edit():
            return situation.edited(step)
        case Preferences():
            return replace(situation, preferences=step)
        case Lock(earthquake, shipments):
            sent = {name: lock for name, lock in situation.sent.items() if name != earthquake}
            return replace(
                situation, sent=sent if shipments is None else sent | {earthquake: shipments}
            )
        case NextRound(earthquake, arrival):
            return apply_step(situation, Lock(earthquake, None), base).edited(arrival)
        case Reset():
            return Situation(base)


# Undo replays fewer steps than this. Each checkpoint holds a copy of the tables that were edited.
_CHECKPOINT_EVERY = 40


class _Checkpoints:
    """What some first steps come to, shared by the versions of a what-if to save replaying them."""

    def __init__(self) -> None:
        # By the number of steps. The base and the steps tell one branch of history from another.
        self._known: dict[int, tuple[Case, tuple[Step, ...], Situation]] = {}

    def replay(self, base: Case, steps: tuple[Step, ...]) -> Situation:
        """Return what the steps come to, starting from the last checkpoint on their way."""
        start, situation = 0, Situation(base)
        for count, (origin, done, result) in sorted(self._known.items(), reverse=True):
            if origin is base and done == steps[:count]:
                start, situation = count, result
                break
        for count, step in enumerate(steps[start:], start + 1):
            situation = apply_step(situation, step, base)
            if count % _CHECKPOINT_EVERY == 0 or count == len(steps):
                self._keep(base, steps[:count], situation)
        return situation

    def _keep(self, base: Case, steps: tuple[Step, ...], situation: Situation) -> None:
        """Add a checkpoint. Of the others, the regular ones and its neighbours stay."""
        self._known = {
            count: checkpoint
            for count, checkpoint in self._known.items()
            if count % _CHECKPOINT_EVERY == 0 or abs(count - len(steps)) == 1
        } | {len(steps): (base, steps, situation)}


@dataclass(frozen=True)
class WhatIf:
    """A planner's trial on a base case. Its steps up to `position` hold; the rest are undone."""

    base: Case
    name: str = ""
    steps: tuple[Step, ...] = ()
    position: int = 0
    # Empty until it is first saved.
    token: str = ""
    revision: int = 0
    checkpoints: _Checkpoints = field(default_factory=_Checkpoints, compare=False, repr=False)

    @cached_property
    def situation(self) -> Situation:
        """The case, the preferences and the locks that the steps in force come to."""
        return self.checkpoints.replay(self.base, self.steps[: self.position])

    @property
    def case(self) -> Case:
        """The base case with the edits in force."""
        return self.situation.case

    @cached_property
    def edited(self) -> bool:
        """Whether anything differs from the base. Steps that cancel out do not count."""
        return self.position > 0 and self.situation != Situation(self.base)

    @property
    def can_redo(self) -> bool:
        """Whether there is an undone step to bring back."""
        return self.position < len(self.steps)

    def then(self, step: Step) -> "WhatIf":
        """The what-if with one more step. Steps that had been undone are dropped."""
        steps = (*self.steps[: self.position], step)
        return replace(self, steps=steps, position=len(steps))

    def undone(self) -> "WhatIf":
        """The what-if one step earlier, or as it is if there is nothing to undo."""
        return replace(self, position=max(0, self.position - 1))

    def redone(self) -> "WhatIf":
        """The what-if with its next undone step back in force, if it has one."""
        return replace(self, position=min(len(self.steps), self.position + 1))


def describe_step(step: Step, case: Case) -> str:
    """A step as a line of the what-if's history. `case` gives the names."""
    match step:
        case Edit():
            return describe_edit(step, case)
        case Preferences() if step.plain:
            return _("Fairness and caution off")
        case Preferences():
            return _("Fairness {fairness}; caution {risk} for the worst {tail} of outcomes").format(
                fairness=i18n.number(step.fairness, 3),
                risk=i18n.number(step.risk, 3),
                tail=i18n.percent(step.tail, 1),
            )
        case Lock(earthquake, None):
            return _("Unlocked what was sent after {earthquake}").format(
                earthquake=earthquake_name(case, earthquake)
            )
        case Lock():
            return _("Locked what is already sent after {earthquake}").format(
                earthquake=earthquake_name(case, step.earthquake)
            )
        case NextRound(earthquake):
            text = _("Counted what was sent after {earthquake} as arrived, for the next round")
            return text.format(earthquake=earthquake_name(case, earthquake))
        case Reset():
            return _("Reset to the base case")


def describe_difference(before: Situation, now: Situation) -> list[str]:
    """What separates two situations, a line each, however they came about."""
    lines = describe_changes(before.case, now.case)
    if before.case.backdrop != now.case.backdrop:
        lines.append(describe_edit(Edit(), now.case))
    if before.preferences != now.preferences:
        lines.append(describe_step(now.preferences, now.case))
    for earthquake in {**before.sent, **now.sent}:
        if before.sent.get(earthquake) != now.sent.get(earthquake):
            lines.append(describe_step(Lock(earthquake, now.sent.get(earthquake)), now.case))
    return lines


def step_to_record(step: Step) -> dict[str, Any]:
    """A step as JSON values, for the database."""
    match step:
        case Edit():
            return {"kind": "edit", **edit_to_record(step)}
        case Preferences():
            return {"kind": "preferences", **asdict(step)}
        case Lock(earthquake, shipments, planned):
            sent = None if shipments is None else [shipment.to_json() for shipment in shipments]
            more = {"planned": [shipment.to_json() for shipment in planned]} if planned else {}
            return {"kind": "lock", "earthquake": earthquake, "shipments": sent, **more}
        case NextRound(earthquake, arrival):
            return {"kind": "next round", "earthquake": earthquake, **edit_to_record(arrival)}
        case Reset():
            return {"kind": "reset"}


def step_from_record(record: Mapping[str, Any]) -> Step:
    """The reverse of `step_to_record`, for records of any release."""
    match record["kind"]:
        case "edit":
            return edit_from_record(record)
        case "preferences":
            return Preferences(record["fairness"], record["risk"], record["tail"])
        case "lock":
            sent = record["shipments"]
            shipments = None if sent is None else tuple(map(shipment_from_json, sent))
            planned = tuple(map(shipment_from_json, record.get("planned", ()))) or None
            return Lock(record["earthquake"], shipments, planned)
        case "next round":
            return NextRound(record["earthquake"], edit_from_record(record))
        case "reset":
            return Reset()
    raise ValueError(f"unknown kind of step: {record['kind']!r}")
