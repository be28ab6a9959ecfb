"""Which method solves which case."""

import numpy as np

from spmcm.model.instance import Instance
from spmcm.model.settings import UNLIMITED, Controls
from spmcm.solver.method import Method
from spmcm.solver.pdhg.method import PrimalDualHybridGradient
from spmcm.solver.route_generation.method import RouteGeneration
from spmcm.solver.single_program import LargeSingleProgram, SingleProgram
from spmcm.solver.tracker import Deadline
from spmcm.solver.uncompiled import Uncompiled, compiles_in_time

# Up to about this many columns, one exact linear program solves within a second or so.
LARGEST_SMALL = 20_000
# With so many places for each store the network is streets, and routes leave most of it out.
_PLACES_A_STORE = 15


def method_for(instance: Instance, controls: Controls = UNLIMITED) -> Method:
    """The method for this instance, with its clock started."""
    deadline = Deadline(controls)
    return _kind_for(instance, deadline)(instance, deadline)


def has_few_columns(commodity_arcs: int, stock_points: int, impacts: int) -> bool:
    """The one test of size."""
    return (
        not commodity_arcs
        or not stock_points
        or (commodity_arcs + 5 * stock_points) * (1 + impacts) <= LARGEST_SMALL
    )


def _kind_for(instance: Instance, deadline: Deadline) -> type[Method]:
    network = instance.network
    if has_few_columns(
        len(network.commodity_arcs), len(network.stock_points), len(instance.impacts)
    ):
        return SingleProgram
    if not compiles_in_time(instance, deadline):
        return Uncompiled
    if not instance.stage.is_network_flow:
        return LargeSingleProgram
    return RouteGeneration if _capacity_seldom_binds(instance) else PrimalDualHybridGradient


def _capacity_seldom_binds(instance: Instance) -> bool:
    """True of streets, and of any network whose usual lane could carry all the cargo at once."""
    network = instance.network
    if len(instance.stage.layout.places) >= _PLACES_A_STORE * len(network.stock_points):
        return True
    loads = np.array([network.cargo[commodity].load for _node, commodity in network.stock_points])
    open_lanes = instance.capacity[instance.capacity > 0]
    return not len(open_lanes) or bool(np.median(open_lanes) >= (instance.demand @ loads).max())
