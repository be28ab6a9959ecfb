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
MAX_SMALL_COLUMNS = 20_000
# From this ratio on, the network is streets, most of which no route uses.
_STREET_VERTICES_PER_STOCK_POINT = 15


def choose_method(instance: Instance, controls: Controls = UNLIMITED) -> Method:
    """Choose the method for this instance, and start its clock."""
    deadline = Deadline(controls)
    return _choose_method_class(instance, deadline)(instance, deadline)


def has_few_columns(commodity_arcs: int, stock_points: int, impacts: int) -> bool:
    """Whether the extensive form is small enough to solve as one linear program at once."""
    return (
        not commodity_arcs
        or not stock_points
        or (commodity_arcs + 5 * stock_points) * (1 + impacts) <= MAX_SMALL_COLUMNS
    )


def _choose_method_class(instance: Instance, deadline: Deadline) -> type[Method]:
    network = instance.network
    if has_few_columns(
        len(network.commodity_arcs), len(network.stock_points), len(instance.impacts)
    ):
        return SingleProgram
    if not compiles_in_time(instance, deadline):
        return Uncompiled
    if not instance.block.is_network_flow:
        return LargeSingleProgram
    return RouteGeneration if _capacity_seldom_binds(instance) else PrimalDualHybridGradient


def _capacity_seldom_binds(instance: Instance) -> bool:
    """Whether the network is streets, or its median lane could carry all the cargo at once."""
    network = instance.network
    if len(instance.block.index.vertices) >= _STREET_VERTICES_PER_STOCK_POINT * len(
        network.stock_points
    ):
        return True
    loads = np.array([network.cargo[commodity].load for _node, commodity in network.stock_points])
    open_lanes = instance.capacity[instance.capacity > 0]
    return not len(open_lanes) or bool(np.median(open_lanes) >= (instance.demand @ loads).max())
