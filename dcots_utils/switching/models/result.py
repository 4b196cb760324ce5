"""The answer to a DC-OPF or a DC-OTS, and its tables."""

import html
import math
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from dcots_utils.grid import Network
from dcots_utils.switching.models.formulations import opf_model
from dcots_utils.switching.models.infeasibility import why_infeasible
from dcots_utils.switching.solvers.outcome import Status
from dcots_utils.switching.solvers.program import Program

_NEXT_STEPS = (
    "Tables: <code>opening_table()</code>, <code>generator_table()</code>, "
    "<code>line_table()</code>, <code>bus_table()</code>. To save the switched case: "
    "<code>dcots_utils.grid.write_switched(case, result.open_lines, path)</code>."
)


@dataclass(frozen=True, repr=False)
class Result:
    """A topology and its cheapest dispatch.

    Attributes
    ----------
    network
        The grid that was solved.
    status
        "optimal", "feasible" (stopped early), "infeasible", or "unknown" (stopped with nothing).
    cost
        The true cost of this dispatch in $/h, or None.
    bound
        A proven lower bound on the optimum in $/h, or None.
    open_lines
        Line ids, in order.
    dispatch
        MW by generator. This and the next three are empty without a solution.
    flows
        MW by line.
    angles
        Radians by bus.
    prices
        $/MWh by bus.
    seconds
        The time taken.
    nodes
        The branch-and-bound nodes explored.
    history
        (seconds, cost) each time a cheaper topology was found.
    interrupted
        Whether the user stopped the search.
    bound_history
        (seconds, bound) each time the bound rose.
    closed_cost
        After a search, the cost with every line closed in $/h, or None if there is none.
    """

    network: Network
    status: Status
    _one_topology: bool = field(default=False, kw_only=True)  # as opposed to a search
    cost: float | None = None
    bound: float | None = None
    open_lines: tuple[int, ...] = ()
    dispatch: dict[int, float] = field(default_factory=dict)
    flows: dict[int, float] = field(default_factory=dict)
    angles: dict[int, float] = field(default_factory=dict)
    prices: dict[int, float] = field(default_factory=dict)
    seconds: float = 0.0
    nodes: int = 0
    history: tuple[tuple[float, float], ...] = ()
    interrupted: bool = False
    bound_history: tuple[tuple[float, float], ...] = ()
    closed_cost: float | None = None

    @property
    def gap(self) -> float | None:
        """(cost - bound) / abs(cost), or None without both."""
        if self.cost is None or self.bound is None:
            return None
        return max(self.cost - self.bound, 0.0) / max(abs(self.cost), 1e-6)

    @property
    def saving(self) -> float | None:
        """`closed_cost` less `cost`, in $/h, or None without both."""
        if self.cost is None or self.closed_cost is None:
            return None
        return self.closed_cost - self.cost

    @cached_property
    def reason(self) -> str | None:
        """Why the result is infeasible, or None if it is not. It is worked out when first asked.

        Examples
        --------
        >>> from dcots_utils import load_case, solve_opf
        >>> solve_opf(load_case("triangle").scale_load(3)).reason
        'In the whole grid, the load of 450 MW exceeds the generating capacity of 400 MW.'
        """
        if self.status != "infeasible":
            return None
        return why_infeasible(self.network, self.open_lines if self._one_topology else None)

    @property
    def price_error(self) -> float:
        """A cautious estimate of the prices' relative error, where costs are quadratic.

        It is the largest mismatch between a generator's true marginal cost and the price at its
        bus. It is printed if it is above 0.01%, as it may be when a search runs out of time.
        """
        errors = [0.0]
        for k, output in self.dispatch.items():
            if (gen := self.network.generators[k]).quadratic and self.prices:
                price = self.prices[gen.bus]
                excess = (gen.cost + 2 * gen.quadratic * output - price) / max(abs(price), 0.01)
                errors.append(excess if output > gen.min_output + 1e-7 else 0.0)
                errors.append(-excess if output < gen.max_output - 1e-7 else 0.0)
        return max(errors)

    @property
    def congested_lines(self) -> tuple[int, ...]:
        """The closed lines that stand at a rating or an angle limit."""
        return tuple(
            e
            for e, flow in self.flows.items()
            if e not in self.open_lines
            and any(abs(flow - limit) < 1e-4 for limit in self.network.flow_limits(e))
        )

    def line_table(self) -> pd.DataFrame:
        """Each line's ends, flow, rating, loading and state."""
        states = dict.fromkeys(self.congested_lines, "congested")
        states |= dict.fromkeys(self.open_lines, "open")
        rows = {}
        for e, flow in self.flows.items():
            line = self.network.lines[e]
            loading = 100 * abs(flow) / line.rating
            rows[e] = [*line.ends, flow, line.rating, loading, states.get(e, "")]
        columns = ["from", "to", "flow (MW)", "rating (MW)", "loading (%)", "state"]
        return _table(rows, "line", columns)

    def bus_table(self) -> pd.DataFrame:
        """Each bus's load, angle and price."""
        rows = {i: [self.network.loads[i], self.angles[i], self.prices[i]] for i in self.angles}
        return _table(rows, "bus", ["load (MW)", "angle (rad)", "price ($/MWh)"], decimals=4)

    def generator_table(self) -> pd.DataFrame:
        """Each generator's bus, output, maximum and cost."""
        rows = {}
        for k, output in self.dispatch.items():
            gen = self.network.generators[k]
            rows[k] = [gen.bus, output, gen.max_output, gen.cost_at(output)]
        return _table(rows, "generator", ["bus", "output (MW)", "maximum (MW)", "cost ($/h)"])

    def opening_table(self, solver: str | None = None) -> pd.DataFrame:
        """Each open line's ends, and what closing it alone would add to the cost; dearest first.

        This solves a DC-OPF for each. The cost is infinite where the load could not be served,
        and NaN, with a warning, where the solver failed.

        Examples
        --------
        >>> from dcots_utils import load_case, solve_ots
        >>> solve_ots(load_case("triangle")).opening_table().loc[3].tolist()
        [1.0, 3.0, 1200.0]
        """
        program, rows = Program(model := opf_model(self.network), solver), {}
        lines, now = ((), 0.0) if self.cost is None else (self.open_lines, self.cost)
        flows = program.columns(model.flow[e] for e in lines)
        laws = program.rows(model.ohm[e] for e in lines)
        for e, flow, law in zip(lines, flows, laws, strict=True):
            program.bound_column(flows, 0, 0)
            program.bound_row(laws, None, None)
            program.bound_column(flow, *self.network.flow_limits(e))
            program.bound_row(law, -self.network.shift(e), -self.network.shift(e))
            outcome = program.solve()
            cost = {"optimal": outcome.objective, "infeasible": math.inf}.get(outcome.status)
            rows[e] = [*self.network.lines[e].ends, math.nan if cost is None else cost - now]
        table = _table(rows, "line", ["from", "to", "closing it costs ($/h)"])
        return table.sort_values(table.columns[-1], ascending=False, kind="stable")

    def _summary(self) -> dict[str, str]:
        summary: dict[str, str] = {"status": self.status}
        for name, value in [("cost", self.cost), ("bound", self.bound)]:
            if value is not None:
                summary[name] = f"{value:,.2f} $/h"
        if self.saving is not None:
            share = f" ({self.saving / abs(self.closed_cost):.2%})" if self.closed_cost else ""
            summary["saving"] = f"{self.saving:,.2f} $/h{share}"
        if self.gap is not None:
            summary["gap"] = f"{self.gap:.3%}"
        if self.cost is not None:
            summary["open lines"] = ", ".join(map(str, self.open_lines)) or "none"
        if self.price_error > 1e-4:
            summary["price error"] = f"up to about {self.price_error:.2%}"
        return summary

    def __repr__(self) -> str:
        facts = "; ".join(f"{name} {value}" for name, value in self._summary().items())
        reason = f". {self.reason}" if self.reason else ""
        return f"<Result for {self.network.name}: {facts}{reason}>"

    def _repr_html_(self) -> str:
        summary = pd.DataFrame([self._summary()]).to_html(index=False, border=0)
        tables = {"Generators": self.generator_table(), "Lines": self.line_table()}
        details = [
            f"<details><summary>{title}</summary>{table.to_html(border=0, max_rows=60)}</details>"
            for title, table in {**tables, "Buses": self.bus_table()}.items()
            if len(table)
        ]
        summary += f"<p>{html.escape(self.reason)}</p>" if self.reason else ""
        details += [f"<p>{_NEXT_STEPS}</p>"] if self.cost is not None else []
        body = f"<strong>{html.escape(self.network.name)}</strong>{summary}{''.join(details)}"
        # The classes keep MathJax from reading the dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _table(
    rows: dict[int, list], index: str, columns: list[str], decimals: int = 2
) -> pd.DataFrame:
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis(index)
    return table.round(decimals).replace(-0.0, 0.0)
