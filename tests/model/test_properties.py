from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

import spmcm
from benchmarks.path_indexed import path_indexed_cost
from spmcm.model.stage_block import clear_compiled_blocks
from tests.cases import random_case
from tests.oracle import assert_replays


@pytest.mark.parametrize("seed", range(25))
def test_pooled_and_path_indexed_optima_agree(seed):
    case = random_case(seed, nodes=5)
    plan = spmcm.solve(case).earthquakes["E"]
    assert plan.expected_cost == approx(path_indexed_cost(case, "E"), rel=1e-7)


@pytest.mark.parametrize("seed", range(60))
def test_routes_replay_to_the_reported_figures(seed):
    case = random_case(seed, nodes=8)
    preferences = [{}, {"fairness": 1.0}, {"risk": 0.7, "tail": 0.3}][seed % 3]
    assert_replays(case, spmcm.solve(case, **preferences).earthquakes["E"])


@pytest.mark.parametrize("seed", range(40))
def test_foresight_beats_the_plan_and_the_plan_beats_the_average(seed):
    plan = spmcm.study(random_case(seed)).earthquakes["E"]
    value = plan.information
    assert value.ws - 1e-6 <= plan.expected_cost <= value.eev + 1e-6
    assert 0 <= value.vss_min <= value.vss + 1e-6
    assert value.ev <= value.ws + 1e-6
    weighted = sum(p.probability * value.eev_by_impact[i].cost for i, p in plan.impacts.items())
    assert weighted == approx(value.eev)


def test_eight_threads_at_once_all_get_the_right_answer():
    avcilar = spmcm.load("avcilar")
    jobs = [(avcilar, quake) for quake in avcilar.earthquake]
    jobs += [(random_case(seed), "E") for seed in range(24)]
    alone = [spmcm.solve(*job).to_json() for job in jobs]
    clear_compiled_blocks()
    with ThreadPoolExecutor(8) as pool:
        concatenate_routes = list(pool.map(lambda job: spmcm.solve(*job).to_json(), jobs))
    assert concatenate_routes == alone
