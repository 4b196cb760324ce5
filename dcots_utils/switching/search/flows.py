"""Ohm's law on a large grid: one factorization, corrected for one switched line."""

from collections.abc import Callable
from importlib import import_module

import networkx as nx
import numpy as np
from threadpoolctl import threadpool_limits

from dcots_utils.grid import Network
from dcots_utils.switching.search import settings

Angles = Callable[[np.ndarray], np.ndarray]  # from injections, or from a column for each of several


class Wiring:
    """A grid as arrays, in which lines and buses go by their positions."""

    def __init__(self, net: Network) -> None:
        self.position = {bus: k for k, bus in enumerate(net.buses)}
        ends = [self.position[bus] for line in net.lines.values() for bus in line.ends]
        self.start, self.end = np.array(ends, dtype=int).reshape(-1, 2).T
        x = np.array([net.x(e) for e in net.lines])
        self.susceptance = 1 / np.where(abs(x) > 1e-9, x, 1e-9)  # solvers take less for 0 too
        self.shift = np.array([net.shift(e) for e in net.lines])
        self.low, self.high = np.reshape([net.flow_limits(e) for e in net.lines], (-1, 2)).T
        islands = nx.connected_components(net.graph())
        self.islands = [[self.position[bus] for bus in island] for island in islands]

    def drops(self, angles: np.ndarray) -> np.ndarray:
        """The fall in angle along each line."""
        return angles[self.start] - angles[self.end]

    def injections(self, flows: np.ndarray) -> np.ndarray:
        """What must enter at each bus for the lines to carry these flows."""
        size = len(self.position)
        return np.bincount(self.start, flows, size) - np.bincount(self.end, flows, size)

    def transfers(self, lines: np.ndarray) -> np.ndarray:
        """A column for each line, with 1 MW entering at its start and leaving at its end."""
        columns = np.zeros((len(self.position), len(lines)), order="F")
        columns[self.start[lines], range(len(lines))] = 1
        columns[self.end[lines], range(len(lines))] -= 1
        return columns

    def factorize(self, closed: np.ndarray) -> Angles:
        """Solve B angles = injections, with a reference in each island of the closed grid."""
        i, j, b, size = self.start, self.end, self.susceptance * closed, len(self.position)
        references = [island[0] for island in self.islands]
        entries = np.r_[b, b, -b, -b, np.full(len(references), abs(b).max(initial=1))]
        rows, columns = np.r_[i, j, i, j, references], np.r_[i, j, j, i, references]
        if size <= settings.DENSE_BUSES:
            B = np.bincount(size * rows + columns, entries, size**2).reshape(size, size)
            return np.linalg.inv(B).dot
        from scipy.sparse import csc_array, linalg  # only now, as it is slow to load

        B = csc_array((entries, (rows, columns)))
        return linalg.splu(B, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, relax=1, panel_size=1).solve


def one_thread(net: Network) -> threadpool_limits:
    """For a block of many small solves, which BLAS's threads make crawl on a busy machine."""
    if len(net.buses) > settings.DENSE_BUSES:
        import_module("scipy.sparse.linalg")  # first, since it brings a BLAS of its own
    return threadpool_limits(1, "blas")


def with_transfer(angles: Angles, transfer: np.ndarray, factor: float) -> Angles:
    """Imitate a switch by a transfer across the line, in proportion to its fall in angle.

    `transfer` holds the angles that 1 MW of it causes. This is the Sherman-Morrison formula.
    """
    return lambda power: angles(power) + np.multiply.outer(transfer, factor * (transfer @ power))
