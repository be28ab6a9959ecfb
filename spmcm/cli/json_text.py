"""A result as JSON text. A city's plan repeats each leg many times, so each is encoded once."""

import json
import uuid
from dataclasses import replace
from functools import cache
from itertools import chain

from spmcm.model.accounts import Shipments
from spmcm.model.plan import Plan, Result, Shipment, cost_of


def json_text(result: Result) -> str:
    """The same text as `json.dumps(result.to_json())`, made much faster for a large plan."""
    marker, lists = uuid.uuid4().hex, list[Shipments]()

    def stand_in(shipments: Shipments) -> Shipments:
        """One marked shipment with the cost of them all, so that the plan's totals are kept."""
        lists.append(shipments)
        return (Shipment(marker, "", "", 0, cost_of(shipments), ()),)

    def outline(plan: Plan) -> Plan:
        sent = stand_in(plan.shipments)
        impacts = {n: replace(i, shipments=stand_in(i.shipments)) for n, i in plan.impacts.items()}
        return replace(plan, shipments=sent, impacts=impacts)

    plans = {name: outline(plan) for name, plan in result.earthquakes.items()}
    first, *rest = json.dumps(replace(result, earthquakes=plans).to_json()).split(
        f'{{"commodity": "{marker}"'
    )
    pieces = zip(_encode_shipments(lists), (after.partition("}")[2] for after in rest), strict=True)
    return "".join([first, *chain.from_iterable(pieces)])


def _encode_shipments(lists: list[Shipments]) -> list[str]:
    """The JSON of each list of shipments, without its brackets."""
    # By identity, which is quicker than hashing a leg's four names.
    legs = [leg for shipments in lists for shipment in shipments for leg in shipment.legs]
    distinct = dict(zip(map(id, legs), legs, strict=True))
    leg_text = {key: json.dumps(leg.to_json()) for key, leg in distinct.items()}.__getitem__
    name = cache(json.dumps)
    return [
        ", ".join(
            f'{{"commodity": {name(s.commodity)}, "origin": {name(s.origin)}, '
            f'"destination": {name(s.destination)}, "amount": {s.amount}, "cost": {s.cost}, '
            f'"legs": [{", ".join(map(leg_text, map(id, s.legs)))}]}}'
            for s in shipments
        )
        for shipments in lists
    ]
