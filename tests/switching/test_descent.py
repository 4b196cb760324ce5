"""The descent and its small LP, against a DC-OPF that shares no algebra with them."""

import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from oracles import enumerated_optimum, random_grid, reference_cost

from dcots_utils import Generator, Line, Network, load_case, solve_opf, solve_ots
from dcots_utils.switching import Clock, TopologyLP, descend, with_reserves
from dcots_utils.switching.models.incumbent import Incumbent
from dcots_utils.switching.search import settings
from dcots_utils.switching.search.pricing import Pricer
from dcots_utils.switching.search.walk import Walk


def islands(net, opened):
    return nx.number_connected_components(net.graph(opened))


@pytest.mark.parametrize("seed", range(60))
def test_each_switch_on_a_random_path_is_priced_rightly(seed, monkeypatch):
    monkeypatch.setattr(settings, "NEW_ROWS", 1)
    monkeypatch.setattr(settings, "DENSE_BUSES", 100 * (seed % 2))  # both ways of factorizing
    net, rng = random_grid(seed), np.random.default_rng(seed)
    pricer = Pricer(net, Clock())
    here = pricer.price(frozenset())
    if here is None:  # an island cannot balance, or a line has no flow within its limits
        assert reference_cost(net) == math.inf
        return
    for line in rng.integers(len(net.lines), size=12):
        opened = pricer.open_lines(here) ^ {pricer.ids[line]}
        expected = (
            reference_cost(net, opened) if islands(net, opened) == islands(net, ()) else math.inf
        )
        there = pricer.switch(here, line)
        if there is None or there.elastic:
            assert expected == math.inf
        else:
            assert there.cost == pytest.approx(expected)
            assert pricer.switch(here, line, cutoff=expected - 0.01) is None
        here = there or here


def test_a_score_is_the_saving_for_as_long_as_the_tolls_stand():
    """Line 3 stays congested, and both generators at the margin, whatever weak line switches."""
    base = load_case("triangle")
    weak = [Line(1, 2, 30), Line(2, 3, 20), Line(1, 3, 50), Line(1, 3, 40)]
    net = Network(base.loads, [*base.lines.values(), *weak], base.generators)
    pricer = Pricer(net, Clock())
    here = pricer.price(frozenset({7}))
    for line in range(3, 7):
        saving = here.cost - reference_cost(net, {7} ^ {line + 1})
        assert here.scores[line] == pytest.approx(saving, rel=0.02)


def test_shares_are_kept_up_to_date_by_each_switch(monkeypatch):
    monkeypatch.setattr(settings, "NEW_SHARES", 57 * 48)
    pricer = Pricer(load_case("case57_ieee__api"), Clock())
    here = pricer.price(frozenset())
    there = pricer.switch(here, int(here.scores.argmax()))
    fresh = pricer.price(pricer.open_lines(there))
    assert there.scores.clip(min=0) == pytest.approx(fresh.scores.clip(min=0), abs=1e-3)
    known = ~np.isnan(there.own + fresh.own)
    assert known.sum() > 10 and there.own[known] == pytest.approx(fresh.own[known])


def test_an_island_is_joined_up_at_no_cost():
    pricer = Pricer(net := load_case("case5_pjm"), Clock())
    joined = pricer.price(frozenset({4, 5}))  # bus 3 is cut off
    assert len(pricer.open_lines(joined)) == 1
    assert joined.cost <= reference_cost(net, [4, 5]) + 1e-6


@pytest.mark.parametrize("seed", range(30))
def test_a_descent_keeps_its_rules_and_makes_nothing_dearer(seed):
    net = with_reserves(random_grid(seed))
    opened = descend(TopologyLP(net), [1], max_open=2, switchable=[2, 3, 4])
    assert {1} <= opened <= {1, 2, 3, 4} and len(opened) <= 2
    assert reference_cost(net, opened) <= reference_cost(net, [1]) + 1e-6


def test_a_descent_ends_where_no_promising_switch_helps():
    lp = TopologyLP(load_case("case118_ieee__api"))
    margins = lp.margins(opened := descend(lp))
    promising = [e for e, saving in zip(lp.net.lines, margins.savings, strict=True) if saving > 1]
    assert len(promising) > 12  # a descent that gave up early would not have tried them all
    assert min(lp.cost(opened ^ {e}) for e in promising) > margins.cost * (1 - 2e-6)


@pytest.mark.parametrize("dense_buses", [0, 100])
def test_grids_without_factors_or_without_lines(dense_buses, monkeypatch):
    monkeypatch.setattr(settings, "DENSE_BUSES", dense_buses)
    triangle = load_case("triangle")
    short = load_case("case5_pjm").with_line(4, reactance=0)
    assert solve_opf(short, descend(TopologyLP(short))).cost < solve_opf(short).cost - 1
    assert descend(TopologyLP(triangle.with_line(3, reactance=-0.2))) <= {3}
    assert descend(TopologyLP(Network({1: 5}, [], [Generator(1, 9, 1)]))) == set()
    assert descend(TopologyLP(triangle), clock=Clock(0)) == set()


@pytest.mark.filterwarnings("ignore:.*solvers take for zero")
@pytest.mark.parametrize("reactance", [1e-5, 1e-7, 1e-9, 0])
def test_a_very_strong_line_is_not_taken_for_a_bridge(reactance):
    net = load_case("triangle").with_line(3, reactance=reactance)
    assert descend(TopologyLP(net)) == {3}
    pricer = Pricer(net, Clock())
    opened = pricer.switch(closed := pricer.price(frozenset()), 2)
    assert opened.cost == pytest.approx(reference_cost(net, [3]))
    assert pricer.switch(closed, 2, cutoff=opened.cost - 1) is None
    assert pricer.switch(opened, 2).cost == pytest.approx(closed.cost, rel=1e-5)
    assert pricer.switch(opened, 0) is None  # now a true bridge


@pytest.mark.parametrize("budget", [None, 3])
def test_kicks_get_past_the_dead_end_of_a_descent(budget):
    lp = TopologyLP(net := load_case("case57_ieee__api"))
    free, best = frozenset(net.lines) - {70}, Incumbent(lp, Clock(), 0)
    stuck = lp.cost(descend(lp, (), budget, free))
    walk = Walk(best, budget, free, seed=0)
    walk.start_from(frozenset())
    walk.step(800)
    assert best.cost == pytest.approx(reference_cost(net, best.opened))
    assert best.cost < stuck - 1 and 70 not in best.opened and len(best.opened) <= (budget or 99)


@pytest.mark.parametrize("core", [frozenset(), frozenset({1})])
def test_only_a_walk_from_a_suggestion_begins_again(core, monkeypatch):
    stops, kick = [], Walk._kick
    monkeypatch.setattr(Walk, "_kick", lambda *given: stops.append(given[1]) or kick(*given))
    monkeypatch.setattr(settings, "RESTART", 3)
    net = load_case("case57_ieee__api")
    walk = Walk(Incumbent(TopologyLP(net), Clock(), 0), None, frozenset(net.lines), seed=0)
    walk.start_from(frozenset(), core)
    walk.step(600)
    at_start = [stop is stops[0] for stop in stops]
    assert any(at_start[at_start.index(False) :]) == bool(core)


def test_overloads_lead_the_walk_to_a_topology_that_serves_the_load():
    net = load_case("case118_ieee__api").scale_load(1.02)
    best = Incumbent(TopologyLP(net), Clock(), 0)
    walk = Walk(best, None, frozenset(net.lines), seed=0)
    walk.start_from(frozenset())
    walk.step(100)
    assert solve_opf(net).status == "infeasible"
    assert best.cost == pytest.approx(reference_cost(net, best.opened))


def test_a_small_grid_does_not_wait_for_scipy_to_load():
    code = "import sys, dcots_utils as d; d.solve_ots(d.load_case('case118_ieee'), solver='highs')"
    code += "; print('scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


COUNT_THREADS = """
from dcots_utils import *
from dcots_utils.switching import TopologyLP, descend
from dcots_utils.switching.search import pricing, settings
from threadpoolctl import threadpool_info

def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

usual, during, switch = threads(), set(), pricing.Pricer.switch
pricing.Pricer.switch = lambda *given, **named: during.update(threads()) or switch(*given, **named)
net, settings.DENSE_BUSES = load_case("case5_pjm"), 0  # SciPy then arrives late, with its own BLAS
"""


@pytest.mark.parametrize("call", ["solve_ots(net)", "descend(TopologyLP(net))"])
def test_a_descent_holds_blas_to_one_thread_and_lets_go(call, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    code = f"{COUNT_THREADS}{call}; print(max(during, default=1), threads() == usual)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "1 True\n"


def test_a_few_switchable_lines_are_proved_even_so(monkeypatch):
    monkeypatch.setattr(settings, "PROOF_SETUPS", 1e9)
    net, free = load_case("case57_ieee__api"), [7, 12, 18, 22]
    result = solve_ots(net, switchable=free, solver="highs")
    assert result.status == "optimal"
    assert result.cost == pytest.approx(enumerated_optimum(net, None, free), rel=1e-4)


def test_with_no_time_for_a_proof_the_walk_goes_on_alone(monkeypatch):
    monkeypatch.setattr(settings, "PROOF_SETUPS", 1e9)
    result = solve_ots(load_case("case57_ieee__api"), time_limit=1, solver="highs")
    assert (result.status, result.nodes) == ("feasible", 0)
