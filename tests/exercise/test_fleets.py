"""Teams have the same vehicle hours as the optimiser."""

from dataclasses import replace

import pytest
from pytest import approx

from spmcm import Fleet, Mode
from spmcm.exercise.boards import boards_of
from spmcm.exercise.debrief.scoring import scores_of
from spmcm.exercise.information_state import state_as_known
from spmcm.exercise.routing import orders_of, shipments_in
from spmcm.exercise.state import Phase
from spmcm.exercise.wording import describe_block, fleet_use
from spmcm.model.time_limits import pooled_hours
from spmcm.model.vehicle_hours import full_load_hours
from spmcm.solver.solve import solve_earthquake
from tests.cases import arc, random_case, tiny
from tests.exercise.games import aid, alerted, committed, ordered, reach


def with_hours(case, now, later):
    return replace(
        case,
        earthquakes=tuple(replace(row, hours=now) for row in case.earthquakes),
        impacts=tuple(replace(row, hours=later) for row in case.impacts),
    )


def one_lorry(*arcs):
    """A load of 10 takes half an hour there and back, and as long to handle: 10 units an hour."""
    modes = [Mode("truck", 1.0, 10.0, None, 4.0, 15.0), Mode("helicopter", 2.0, 4.0)]
    fleet = [Fleet("lorry", "truck", "S", 1.0)]
    return with_hours(tiny([*arcs], {"S": 100}, {"D": 90}, modes=modes, fleet=fleet), 3.0, 2.0)


def test_a_fleet_with_no_speed_is_shown_while_no_stage_has_hours():
    case = replace(with_hours(one_lorry(arc("S-D")), None, None), modes=(Mode("truck", 1.0),))
    exercise = committed(alerted(case, "I"), aid("S-D", 20))
    sent = exercise.teams[0].commitment.shipments
    assert sent and fleet_use(case, "E", "", sent) == [("1 × truck", None)]


def test_orders_stop_where_the_hours_do_and_nobody_beats_foresight():
    case = one_lorry(arc("S-D"))
    exercise = committed(alerted(case, "I"), aid("S-D", 20), aid("S-D", 50))
    exercise = ordered(reach(exercise, Phase.REPORTS), aid("S-D", 60))
    first, second = boards_of(exercise, exercise.teams[0])
    assert [each.sent for each in first.routed + second.routed] == approx([20, 10, 20])
    assert describe_block(case, first.routed[1]) == (
        "Only 10 units fit. The fleet has no hours left in this stage: truck."
    )
    use = fleet_use(case, "E", "", first.routed[0].shipments)
    assert use == [("1 × truck", approx(2 / 3, abs=1e-6))]
    scores = scores_of(reach(exercise, Phase.DEBRIEF))
    assert [scores.teams[0].cost, scores.foresight.cost] == approx([50 + 40 * 100] * 2)


@pytest.mark.parametrize(
    ("road", "words"),
    [
        (1000, "Only 35 units fit. The fleet has no hours left in this stage: truck. Every other"),
        (10, "Only 15 units fit. Every way there crosses a full"),
    ],
)
def test_hours_are_blamed_only_where_they_bind(road, words):
    case = one_lorry(arc("S-D", capacity=road), arc("S-D-air", 5, 5, "helicopter"))
    [routed] = state_as_known(alerted(case, "I"), 0).route_first([aid("S-D", 80)])
    assert describe_block(case, routed).startswith(words)


@pytest.mark.parametrize("seed", range(6))
def test_the_optimisers_orders_fit_and_no_more_hours_are_to_be_had(seed):
    case = random_case(seed)
    modes = tuple(replace(mode, speed_kmh=20.0, load_minutes=6.0) for mode in case.modes)
    fleet = tuple(Fleet(mode.id, mode.id, "n0", 1.0) for mode in modes)
    case = with_hours(replace(case, modes=modes, fleet=fleet), 1.0, 0.5)
    field, plan = state_as_known(alerted(case, "i0"), 0), solve_earthquake(case, "E")
    orders = orders_of(plan.shipments)
    assert [each.order for each in field.route_first(orders) if each.blocked] == []
    greedy = [replace(order, amount=order.amount * 9) for order in orders]
    used = full_load_hours(case, shipments_in(field.route_first(greedy)))
    assert all(used[mode] <= pooled_hours(case, "E")[mode] + 1e-5 for mode in used)
