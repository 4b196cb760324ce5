"""Costs that others computed: PYPOWER and enumeration (tests/inputs), and PGLib's BASELINE.md."""

import csv
from functools import cache
from pathlib import Path

import pytest

from dcots_utils import CaseError, load_case, ots_model, solve_opf, solve_ots
from dcots_utils.switching import solve_model

INPUTS = Path(__file__).parents[1] / "inputs"
ROWS = list(csv.DictReader((INPUTS / "expected.csv").read_text().splitlines()))
PGLIB_DC = {
    "case118_ieee": 9.3101e04,
    "case118_ieee__api": 2.3129e05,
    "case14_ieee": 2.0515e03,
    "case24_ieee_rts__api": 1.4885e05,
    "case30_as__api": 3.0921e03,
    "case30_ieee": 7.4728e03,
    "case39_epri__api": 2.5275e05,
    "case57_ieee__api": 3.4081e04,
    "case5_pjm": 1.7480e04,
    "case73_ieee_rts__api": 4.7218e05,
}


@cache  # many of the files hold one grid, saved in different ways
def results_on(net, method, solver):
    return {
        "opf_cost": solve_opf(net, solver=solver),
        "ots_cost": solve_ots(net, method, solver=solver),
        "ots_cost_max_open_1": solve_ots(net, method, max_open=1, solver=solver),
    }


@pytest.mark.parametrize("method", ["plain", "auto"])
@pytest.mark.parametrize("row", [r for r in ROWS if r["opf_cost"]], ids=lambda row: row["file"])
def test_sample_files(row, method, solver):
    for column, result in results_on(load_case(INPUTS / row["file"]), method, solver).items():
        if row[column] == "infeasible":
            assert (result.status, result.cost, result.gap) == ("infeasible", None, None)
        else:
            assert result.status == "optimal"
            assert result.cost == pytest.approx(float(row[column]), rel=1e-4)


@pytest.mark.parametrize("row", [r for r in ROWS if r["error_names"]], ids=lambda row: row["file"])
def test_bad_sample_files(row):
    with pytest.raises(CaseError, match=rf"{row['file']}, .*\b{row['error_names']}\b"):
        load_case(INPUTS / row["file"])


@pytest.mark.parametrize("name", PGLIB_DC)
def test_pglib_baseline(name, solver):
    cost = solve_opf(load_case(name, "powermodels"), solver=solver).cost
    assert cost == pytest.approx(PGLIB_DC[name], rel=1e-4)


def test_case5_pjm(solver):
    net = load_case("case5_pjm")
    assert solve_opf(net, solver=solver).cost == pytest.approx(17_479.90, abs=0.005)
    assert solve_ots(net, solver=solver).cost == pytest.approx(14_991.25, abs=0.005)
    assert solve_model(ots_model(net), solver, relax=True).objective == pytest.approx(14_810)


def test_blumsack(solver):
    net = load_case("case118_blumsack", "reactance")
    assert solve_opf(net, solver=solver).cost == pytest.approx(2075.71, abs=0.005)
    assert solve_ots(net, max_open=1, solver=solver).cost == pytest.approx(1946.90, abs=0.005)
