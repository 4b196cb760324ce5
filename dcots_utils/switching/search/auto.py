"""The "auto" method: the cheap steps first; then a search for topologies and a proof take turns."""

import math

from dcots_utils.grid import Network
from dcots_utils.grid.weights import blocks
from dcots_utils.switching.models.incumbent import Incumbent
from dcots_utils.switching.search.local_search import can_idle
from dcots_utils.switching.search.proof import Proof
from dcots_utils.switching.search.regions import RegionSearch
from dcots_utils.switching.search.screening import screen

SMALL = 45  # with no more lines on cycles than this, branch and bound needs no help
DEAR = 3000  # nodes; a relaxed solution that took more is worth a search of its own


def search(best: Incumbent, max_open: int | None, switchable: frozenset[int], seed: int) -> None:
    """Improve `best` and its bound until they meet or time is up."""
    net = best.lp.net
    bridges = _idle_bridges(net)
    free = switchable - bridges if max_open != 0 else frozenset()
    best.raise_bound(best.lp.transport_bound(free, best.working_time()))
    if best.done:
        return
    walk, proof = RegionSearch(best, max_open, free, seed), Proof(best, max_open, free, seed)
    walk.settle(frozenset())
    if max_open is not None and not best.done:
        screen(best, max_open, free)
    if len(net.lines) - len(bridges) <= SMALL and not best.done:
        proof.solve_whole_grid(best.working_time())
        return
    # Work is counted in nodes, not seconds, so that the turns do not depend on the machine.
    owed = float(_nearly_proved(best))
    # With no time limit, only a proof could end the search.
    while not best.done and (proof.is_possible or best.clock.remaining < math.inf):
        if owed > 0:
            owed -= walk.step()
        else:
            work = proof.step()
            owed += work * _search_share(best, proof)
            if proof.topology is not None and work > DEAR and not best.done:
                walk.start_from(proof.topology, proof.region)


def _search_share(best: Incumbent, proof: Proof) -> float:
    """The work that the search for topologies gets for each unit spent on the proof."""
    if not proof.pays:
        return 5.0 if proof.work > 300 or _nearly_proved(best) else 0.0
    if _nearly_proved(best):  # the bound may stand at the optimum already
        return min(1 + proof.stalls, 4)
    return 0.5 if proof.stalls else 0.1


def _nearly_proved(best: Incumbent) -> bool:
    return best.cost - best.bound < 0.01 * abs(best.cost)


def _idle_bridges(net: Network) -> set[int]:
    """Opening a line that lies on no cycle does nothing that zero flow on it could not."""
    return {block[0] for block in blocks(net) if len(block) == 1 and can_idle(net, block[0])}
