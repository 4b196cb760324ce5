"""The parts of "auto", each against enumeration."""

import math
import sys
import time
from functools import partial
from itertools import combinations
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from oracles import enumerated_optimum, random_grid, reference_cost

from dcots_utils import CaseError, Generator, Line, Network, load_case, solve_opf, solve_ots
from dcots_utils.switching import (
    Clock,
    Outcome,
    Program,
    TollBound,
    TopologyLP,
    descend,
    grow_region,
    region_bound,
    solve_region,
)
from dcots_utils.switching.models import incumbent
from dcots_utils.switching.models.incumbent import Incumbent
from dcots_utils.switching.search import auto, big_ms, progress, proof, screening
from dcots_utils.switching.search import settings as tuning
from dcots_utils.switching.search.tolls import island_test


@pytest.mark.parametrize("seed", range(25))
def test_any_tolls_bound_every_topology(seed):
    net = random_grid(seed)
    limited = np.isfinite([net.flow_limits(e) for e in net.lines]).all(axis=1)
    tolls = np.random.default_rng(seed).normal(0, 10, len(net.lines)) * limited
    islands = nx.number_connected_components(net.graph())
    for size in (1, 2, 3):
        sets = np.array(list(combinations(net.lines, size)))
        answers = zip(sets, TollBound(net)(tolls, sets), island_test(net)(sets), strict=True)
        for opened, bound, makes_island in answers:
            assert makes_island == (nx.number_connected_components(net.graph(opened)) > islands)
            assert bound <= reference_cost(net, opened) + 1e-6


@pytest.mark.parametrize("name", ["case5_pjm", "case24_ieee_rts__api", "case118_blumsack"])
def test_a_topologys_own_tolls_give_its_cost(name, solver):
    net = load_case(name).with_line(2, shift=0.5)
    lp = TopologyLP(net, solver)
    opened = descend(lp, max_open=2)
    margins = lp.margins(opened)
    assert opened
    assert TollBound(net)(margins.tolls, [list(opened)]) == pytest.approx([margins.cost], rel=1e-4)


def test_toll_bounds_refuse_what_they_cannot_bound():
    net = load_case("triangle")
    with pytest.raises(CaseError, match="id 7"):
        TollBound(net)(np.zeros(3), [[7]])
    with pytest.raises(CaseError, match="zero reactance"):
        TollBound(net.with_line(1, reactance=0))
    with pytest.raises(CaseError, match="cancel"):
        TollBound(cancelling := net.with_line(3, reactance=-0.2))
    assert solve_ots(cancelling, max_open=1).cost == pytest.approx(1500)


@pytest.mark.parametrize("seed", range(15))
def test_the_transport_bound_is_a_bound_and_leaves_the_lp_as_it_was(seed):
    net = random_grid(seed)
    lp, some = TopologyLP(net), [1, 3, 4]
    lp.result([1, 2])
    assert lp.transport_bound(some) <= enumerated_optimum(net, switchable=some) + 1e-6
    assert (lp.result().cost or math.inf) == pytest.approx(reference_cost(net))


def test_a_region_is_solved_exactly_and_the_rest_is_kept(solver):
    net, region = load_case("case30_ieee"), {1, 2, 3, 4, 5, 6, 7}
    opened = solve_region(net, [14, 6], region, max_open=3, solver=solver)
    assert opened - region == {14} and len(opened) <= 3
    expected = enumerated_optimum(net.without_lines([14]), 2, region)
    assert reference_cost(net, opened) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_the_route_for_large_grids_is_exact_on_small_ones(seed, solver, monkeypatch):
    monkeypatch.setattr(tuning, "SMALL", 0)
    monkeypatch.setattr(auto, "screen", lambda *_: None)
    monkeypatch.setattr(tuning, "TURN", 10)
    monkeypatch.setattr(proof, "grow_region", partial(grow_region, count=1))
    net, budget = random_grid(100 + seed), [None, 2][seed % 2]
    result = solve_ots(net, max_open=budget, switchable=range(1, 5), solver=solver)
    assert result.status in ("optimal", "infeasible")
    expected = enumerated_optimum(net, budget, range(1, 5))
    assert (result.cost or math.inf) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("budget", "published"), [(2, 1839.35), (3, 1762.32)])
def test_screening_proves_blumsacks_budgets_without_a_node(budget, published, solver):
    result = solve_ots(load_case("case118_blumsack", "reactance"), max_open=budget, solver=solver)
    assert (result.status, result.nodes) == ("optimal", 0)
    assert result.cost == pytest.approx(published, abs=0.01)


def test_a_large_grid_that_is_infeasible_until_switched():
    net = load_case("case118_ieee__api").scale_load(1.02)
    assert solve_opf(net).status == "infeasible"
    result = solve_ots(net, time_limit=3)
    assert result.cost == pytest.approx(reference_cost(net, result.open_lines))


def test_a_seed_fixes_the_search():
    net = load_case("case57_ieee__api")
    runs = [solve_ots(net, gap=0.022, seed=3, solver="highs") for _ in range(2)]
    assert runs[0].open_lines == runs[1].open_lines
    assert runs[0].cost < solve_opf(net, descend(TopologyLP(net))).cost - 1  # it has kicked


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("gap", [0, 0.05])
def test_screening_alone_is_exact(seed, gap):
    net = random_grid(seed)
    best, optimum = Incumbent(TopologyLP(net), Clock(), gap), enumerated_optimum(net, 2)
    screening.screen(best, 2, frozenset(net.lines))
    assert best.proved and not best.false_bounds
    assert best.bound - 1e-6 <= optimum <= best.cost + 1e-6


@pytest.mark.parametrize("limit", ["FEW_OPEN", "MAX_SCREENING"])
def test_screening_that_would_take_too_long_claims_nothing(limit, monkeypatch):
    monkeypatch.setattr(tuning, limit, 1)
    best = Incumbent(TopologyLP(net := load_case("case5_pjm")), Clock(), 0)
    screening.screen(best, 2, frozenset(net.lines))
    assert best.bound == -math.inf


@pytest.mark.parametrize(
    ("changes", "step"),
    [
        ({}, "prove"),
        ({"walk_gains": True}, "walk"),
        ({"proof_fits": False}, "walk"),
        ({"walked": 0}, "walk"),  # each suggestion gets a turn
        ({"stalls": 1}, "walk"),
        ({"near": True}, "walk"),
        ({"near": True, "walked": 0.5}, "prove"),
        ({"near": True, "walked": 0.5, "stalls": 1}, "walk"),
        ({"proof_pays": False, "walked": 4}, "walk"),
        ({"proof_pays": False, "walked": 5}, "prove"),
        ({"stalls": 1000, "walked": 5}, "prove"),  # or the method would not be exact
    ],
)
def test_the_choice_of_the_next_step(changes, step):
    usual = auto.Standing(
        walk_gains=False, proof_fits=True, proof_pays=True, stalls=0, near=False, walked=0.3
    )
    assert auto.next_step(usual._replace(**changes)) == step


@pytest.mark.parametrize("method", ["__init__", "_run"], ids=["import", "licence"])
@pytest.mark.parametrize(("slow_calls", "fits"), [(1, True), (2, False)], ids=["solver", "grid"])
def test_a_slow_grid_rules_out_a_proof_but_a_solver_that_is_slow_to_load_does_not(
    method, slow_calls, fits, monkeypatch
):
    usual, now, calls, standings = getattr(Program, method), time.perf_counter, [], []
    monkeypatch.setattr(Program, method, lambda *given: calls.append(1) or usual(*given))
    monkeypatch.setattr(time, "perf_counter", lambda: now() + 1000 * min(len(calls), slow_calls))

    def stop(standing):
        standings.append(standing)
        raise InterruptedError

    monkeypatch.setattr(auto, "next_step", stop)
    with pytest.raises(InterruptedError):
        solve_ots(load_case("case57_ieee__api"), time_limit=10_000, solver="highs")
    assert standings[0].proof_fits == fits


def test_the_walk_completes_what_the_proof_suggests(monkeypatch):
    """With no kicks, only a suggestion can lead the walk out of its first dead end."""
    monkeypatch.setattr(auto.Walk, "_kick", lambda _, here, *__: here)
    monkeypatch.setattr(proof.Proof, "solve_whole_grid", lambda *_, **__: pytest.fail("too late"))
    net = load_case("case118_blumsack", "reactance")
    result = solve_ots(net, gap=0.17, solver="highs", time_limit=None)
    assert result.cost < solve_opf(net, descend(TopologyLP(net))).cost - 20


def stranded_trader():
    """Infeasible until switched, with an unrated line, and limits too wide for any big-M."""
    net = load_case("triangle").with_generator(2, max_output=0)
    lines = [*net.lines.values(), Line(1, 4, 0.1)]
    units = [*net.generators.values(), *(Generator(i, 1e5, 20, -1e5, 0.1) for i in (1, 4))]
    return Network(net.loads | {4: 0}, lines, units)


@pytest.mark.parametrize("method", ["plain", "auto"])
@pytest.mark.parametrize(
    ("make", "options"),
    [
        (partial(load_case, "case57_ieee__api"), {}),
        (partial(load_case, "case57_ieee__api"), {"max_open": 2}),
        (partial(load_case, "case57_ieee__api"), {"max_open": 2, "start": [7]}),
        (stranded_trader, {"gap": 0}),
    ],
)
def test_no_solve_runs_without_a_clock(method, make, options, monkeypatch):
    limits, run = [], Program._run

    def watched(program, problem, request):
        limits.append(request.clock.remaining)
        return run(program, problem, request)

    monkeypatch.setattr(Program, "_run", watched)
    solve_ots(make(), method, time_limit=1.5, solver="highs", **options)
    assert len(limits) > 3 and max(limits) <= 2


def test_a_region_with_no_time_left_seeks_no_longest_path(monkeypatch):
    sought, net = [], load_case("case5_pjm")
    rule = SimpleNamespace(line=lambda e: sought.append(e) or math.inf)
    monkeypatch.setattr(big_ms, "longest_path_bound", lambda _: rule)
    region_bound(net, [2, 3, 6], clock=Clock(0))
    assert not sought
    region_bound(net, [2, 3, 6], clock=Clock(60))
    assert sought == [2, 3, 6]


@pytest.mark.parametrize(
    "call",
    [
        lambda net, clock: region_bound(net, [2, 3, 6], clock=clock),
        lambda net, clock: solve_region(net, [], [2, 3, 6], clock=clock),
        lambda net, clock: descend(TopologyLP(net), clock=clock),
        lambda net, clock: big_ms.tightest_big_ms(net, clock=clock),
        lambda net, clock: TopologyLP(net).transport_bound(clock=clock),
    ],
)
@pytest.mark.parametrize("seconds", [0, 5])
def test_seconds_are_refused_where_a_clock_is_due(call, seconds):
    with pytest.raises(ValueError, match=r"clock must be a Clock\(seconds\)"):
        call(load_case("case5_pjm"), seconds)


def test_with_no_time_to_price_a_start_nothing_dearer_is_returned(monkeypatch):
    def too_slow(lp, opened, clock, accuracy=None):
        while opened and clock.remaining:
            continue
        return Outcome("unknown") if opened else solve(lp, opened, clock, accuracy)

    solve = TopologyLP.solve
    monkeypatch.setattr(TopologyLP, "solve", too_slow)
    monkeypatch.setattr(incumbent, "GRACE", 0.01)
    result = solve_ots(load_case("triangle"), time_limit=0, start=[3])
    assert (result.status, result.cost) == ("unknown", None)


@pytest.mark.parametrize("regions_pay", [False, True])
def test_a_search_with_no_limit_ends_when_the_solver_keeps_failing(regions_pay, monkeypatch):
    failures, run = [], Program._run

    def failing(program, problem, request):
        if not problem.integer.any():
            return run(program, problem, request)
        failures.append(problem)
        assert len(failures) < 10, "it would never end"
        return Outcome("unknown", error="out of order")

    monkeypatch.setattr(Program, "_run", failing)
    monkeypatch.setattr(proof.Proof, "pays", regions_pay)
    monkeypatch.setattr(tuning, "SMALL", 0)
    monkeypatch.setattr(tuning, "TURN", 10)
    monkeypatch.setattr(proof, "grow_region", partial(grow_region, count=1))
    with pytest.warns(RuntimeWarning, match="out of order"):
        result = solve_ots(load_case("case5_pjm"), time_limit=None)
    assert (result.status, result.open_lines) == ("feasible", (5,))


@pytest.mark.parametrize("method", ["plain", "auto"])
def test_a_start_is_never_made_dearer(method):
    net, good = load_case("case118_blumsack", "reactance"), (131, 152, 162)
    result = solve_ots(net, method, time_limit=0, start=good)
    assert result.cost == pytest.approx(reference_cost(net, good)) and result.saving > 100
    assert solve_ots(net, method, time_limit=0.3, start=result).cost <= result.cost + 1e-6


@pytest.mark.parametrize("start", [[6], [1, 2], [3, 6], [5]])  # dear, islanded, infeasible, best
def test_any_start_leads_to_the_optimum(start):
    assert solve_ots(load_case("case5_pjm"), start=start).cost == pytest.approx(14_991.25)


def test_the_search_goes_on_from_its_start(monkeypatch):
    starts, wander = [], auto.Walk._wander
    monkeypatch.setattr(auto.Walk, "_wander", lambda *a: starts.append(a[1]) or wander(*a))
    solve_ots(load_case("case5_pjm"), start=[4])
    assert starts == [{4}]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": [9]}, "id 9"),
        ({"start": [5], "switchable": [1]}, "line 5, which is not switchable"),
        ({"start": [4, 5], "max_open": 1}, "2 lines, but max_open is 1"),
    ],
)
def test_a_start_that_breaks_the_rules(options, cause):
    with pytest.raises(CaseError, match=cause):
        solve_ots(load_case("case5_pjm"), **options)


def test_a_result_shows_its_saving_and_what_each_opening_earns(solver):
    net = load_case("case30_ieee").with_line(3, shift=0.2)
    result = solve_ots(net, max_open=2, solver=solver)
    saving = reference_cost(net) - result.cost
    assert result.saving == pytest.approx(saving)
    for shown in (repr(result), result._repr_html_()):
        assert f"{saving:,.2f} $/h ({saving / reference_cost(net):.2%})" in shown
    assert "opening_table()" in shown and "write_switched" in shown
    table = result.opening_table(solver)
    assert len(table) == 2 and table.iloc[:, 2].is_monotonic_decreasing
    for e, (*ends, extra) in table.iterrows():
        closed = reference_cost(net, set(result.open_lines) - {e})
        assert (tuple(ends), extra) == (
            net.lines[e].ends,
            pytest.approx(closed - result.cost, abs=0.01),
        )


def test_a_failed_solve_is_not_shown_as_a_grid_that_fails(monkeypatch):
    result = solve_ots(load_case("triangle"))
    monkeypatch.setattr(Program, "_run", lambda *_: Outcome("unknown", error="out of order"))
    with pytest.warns(RuntimeWarning, match="out of order"):
        assert math.isnan(result.opening_table().iloc[0, -1])


def test_there_is_no_saving_against_a_grid_that_fails():
    result = solve_ots(load_case("triangle").with_generator(2, max_output=0))
    assert result.saving is None and "saving" not in repr(result)
    assert result.opening_table().loc[3].tolist() == [1, 3, math.inf]
    assert solve_ots(load_case("triangle").scale_load(9)).opening_table().empty
    assert solve_ots(load_case("case24_ieee_rts__api"), max_open=0).saving == 0


@pytest.mark.parametrize(("wanted", "notebook"), [(True, False), (True, True), (False, True)])
def test_a_long_run_shows_its_progress(wanted, notebook, monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    if not notebook:
        monkeypatch.delitem(sys.modules, "ipykernel")
    result = solve_ots(load_case("case118_blumsack"), time_limit=0.3, progress=wanted)
    out, err = capsys.readouterr()
    shown, silent = (out, err) if notebook else (err, out)
    last = f"cost {result.cost:,.2f}, bound {result.bound:,.2f}"
    assert not silent and (last in shown.split("\r")[-1] if wanted else not shown)
