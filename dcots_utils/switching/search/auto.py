"""The "auto" method: the cheap steps first; then a search for topologies and a proof take turns."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from dcots_utils.grid import Network
from dcots_utils.grid.weights import blocks
from dcots_utils.switching.models.incumbent import Incumbent
from dcots_utils.switching.search import settings
from dcots_utils.switching.search.flows import one_thread
from dcots_utils.switching.search.local_search import can_idle
from dcots_utils.switching.search.proof import Proof
from dcots_utils.switching.search.screening import screen
from dcots_utils.switching.search.walk import Walk


class Standing(NamedTuple):
    """What the choice of the next step depends on."""

    walk_gains: bool  # lately, it has found cheaper topologies
    proof_fits: bool  # there is time to build its model, and it could succeed
    proof_pays: bool  # its regions have raised the bound markedly
    stalls: int  # its steps since the bound last rose
    near: bool  # the gap is small
    walked: float  # since the proof's last step, for each unit of that step's work


def next_step(now: Standing) -> Literal["walk", "prove"]:
    """The saving comes first. When the walk runs dry, it gets turns as the bound stands still."""
    if now.walk_gains or not now.proof_fits:
        return "walk"
    if not now.proof_pays:
        share = settings.SHARE_IF_FUTILE
    elif now.near:
        share = settings.SHARE_IF_NEAR * (1 + now.stalls)
    else:
        share = settings.SHARE_IF_FAR * (1 + now.stalls)
    return "walk" if now.walked < min(share, settings.SHARE_IF_FUTILE) else "prove"


def search(
    best: Incumbent,
    max_open: int | None,
    switchable: frozenset[int],
    seed: int,
    start: Iterable[int] = (),
) -> None:
    """Improve `best` and its bound until they meet or time is up."""
    net, bridges = best.lp.net, _idle_bridges(best.lp.net)
    free = switchable - bridges if max_open != 0 else frozenset()
    best.raise_bound(best.lp.transport_bound(free, best.working_time(settings.TRANSPORT_TIME)))
    if best.done:
        return
    walk, proof = Walk(best, max_open, free, seed), Proof(best, max_open, free, seed)
    walk.start_from(frozenset(start))
    with one_thread(net):
        walk.step(len(free))
        if max_open is not None and not best.done:
            screen(best, max_open, free)
        if len(net.lines) - len(bridges) <= settings.SMALL and not best.done:
            proof.solve_whole_grid(best.working_time())
        else:
            _take_turns(best, walk, proof, len(free))


def _take_turns(best: Incumbent, walk: Walk, proof: Proof, lines: int) -> None:
    handed_at, effort = 0, 1.0
    setups = settings.PROOF_SETUPS if lines > settings.SMALL else settings.SMALL_PROOF_SETUPS
    # With no time limit, only a proof could end the search.
    while not best.done and (proof.is_possible or best.clock.remaining < math.inf):
        now = Standing(
            walk_gains=walk.idle < lines,
            proof_fits=proof.is_possible and best.clock.remaining > setups * best.setup_seconds,
            proof_pays=proof.pays,
            stalls=proof.stalls,
            near=best.cost - best.bound < settings.NEAR * abs(best.cost),
            walked=(walk.work - handed_at) / effort,
        )
        if next_step(now) == "walk":
            walk.step(max(lines, settings.TURN))
            continue
        effort, handed_at = proof.step() * max(lines / settings.LARGE, 1), walk.work
        if proof.suggestion is not None:
            walk.start_from(proof.suggestion, proof.region)


def _idle_bridges(net: Network) -> set[int]:
    """Opening a line that lies on no cycle does nothing that zero flow on it could not."""
    return {block[0] for block in blocks(net) if len(block) == 1 and can_idle(net, block[0])}
