"""What every solver reports, and the clock that stops it."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Literal

import numpy as np

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Outcome:
    """What a solver found.

    Attributes
    ----------
    status
        "optimal", "feasible" (stopped early), "infeasible", or "unknown" (stopped with nothing).
    objective
        The value of the best solution, or None.
    bound
        A proven limit on any solution's value, or None.
    nodes
        The branch-and-bound nodes explored.
    values
        The solution, by column of the `Program`.
    duals
        By row, for a linear program only.
    error
        The solver's own words if it failed, and otherwise empty.
    """

    status: Status
    objective: float | None = None
    bound: float | None = None
    nodes: int = 0
    values: np.ndarray = field(default_factory=lambda: np.empty(0), repr=False, compare=False)
    duals: np.ndarray = field(default_factory=lambda: np.empty(0), repr=False, compare=False)
    error: str = field(default="", repr=False, compare=False)

    def with_solution(self, objective: float, values: np.ndarray, optimal: bool) -> "Outcome":
        """This outcome of a minimization, with a solution added."""
        bound = None if self.bound is None else min(self.bound, objective)
        status: Status = "optimal" if optimal else "feasible"
        return replace(self, status=status, objective=objective, bound=bound, values=values)


class Clock:
    """A time limit in seconds (None for no limit) that several steps share.

    Examples
    --------
    >>> Clock(60).share(5).remaining <= 5
    True
    """

    def __init__(self, time_limit: float | None = None) -> None:
        is_seconds = isinstance(time_limit, float | Real) and time_limit >= 0
        if time_limit is not None and not is_seconds:
            raise ValueError(f"time_limit must be seconds, 0 or more, or None; not {time_limit!r}")
        self._start = time.perf_counter()
        self._limit = math.inf if time_limit is None else float(time_limit)
        self._stop = threading.Event()

    @property
    def elapsed(self) -> float:
        """Seconds since the start."""
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        """Seconds left: none after an interrupt."""
        return 0.0 if self.interrupted else max(self._limit - self.elapsed, 0.0)

    @property
    def interrupted(self) -> bool:
        """Whether the user has asked to stop."""
        return self._stop.is_set()

    def share(self, seconds: float) -> "Clock":
        """A clock for one step, which ends after `seconds` or with this one."""
        part = Clock(max(min(seconds, self.remaining), 0.0))
        part._stop = self._stop
        return part

    def stopping_on_interrupt(self) -> AbstractContextManager[None]:
        """Within this block, Ctrl-C runs the clock out instead of raising KeyboardInterrupt."""
        return _on_interrupt(lambda *_: self._stop.set())

    @contextmanager
    def holding_back_interrupts(self) -> Iterator[None]:
        """Within this block, a KeyboardInterrupt runs the clock out, and is raised at the end.

        Raised at once, it would land in a solver's callback, and the solver would swallow it.
        """
        usual, held = signal.getsignal(signal.SIGINT), []

        def hold(*arguments: Any) -> None:
            try:
                if callable(usual):
                    usual(*arguments)
            except BaseException as interrupt:
                held.append(interrupt)
                self._stop.set()

        try:
            with _on_interrupt(hold) if callable(usual) else nullcontext():
                yield
        finally:
            if held:
                raise held[0] from None


def clock_of(clock: Clock | None) -> Clock:
    """The caller's clock, or one with no limit."""
    if not isinstance(clock, Clock | None):
        raise ValueError(f"clock must be a Clock(seconds), not {clock!r:.60}")
    return clock or Clock()


def run_stoppably(run: Callable[[], None], stop: Callable[[], None], clock: Clock) -> None:
    """Give a solver a thread of its own, which leaves this one free to hear an interrupt."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run)
        try:
            while not wait([running], 0.05).done and not clock.interrupted:
                continue
        finally:
            while not running.done():
                with suppress(Exception):  # SCIP refuses while it sets up, so ask again
                    stop()
                wait([running], 0.05)
    running.result()


@contextmanager
def _on_interrupt(handler: Callable[..., None]) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield  # only the main thread hears of signals
        return
    previous = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
