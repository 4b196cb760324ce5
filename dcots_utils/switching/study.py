"""The stored results of the benchmarks behind the computational chapters."""

from pathlib import Path

import pandas as pd

DATA = Path(__file__).parent / "data"
TABLES = tuple(sorted(path.stem for path in DATA.glob("*.csv")))


def stored_rows(table: str) -> pd.DataFrame:
    """One table written by a script in ``benchmarks/``.

    Parameters
    ----------
    table
        "root" for LP bounds, "best" for the cheapest topology known in each setting, "timed"
        for cut-and-branch with HiGHS, "branching" for branch-and-cut with SCIP, "separation" for
        the speed of the separators, "speed" for that of `solve_ots`, "growth" for the steps
        of a growing region, or "robustness" for a short run on many public grids.

    Examples
    --------
    >>> sorted(stored_rows("root")["setting"].unique())
    ['all', 'budget', 'tree']
    """
    if table not in TABLES:
        raise ValueError(f"there is no table {table!r}; choose from {TABLES}")
    return pd.read_csv(DATA / f"{table}.csv")


def against_no_cuts(runs: pd.DataFrame) -> pd.DataFrame:
    """Rows of "timed" or "branching", with ratios to the run without cuts of the same seed.

    A run that was stopped has not shown the size of its tree. So a problem has ratios of nodes
    only if all its runs finished.
    """
    keys = ["problem", "seed"]
    uncut = runs.query("cuts == 'none'").set_index(keys)[["nodes", "seconds"]].add_prefix("uncut ")
    runs = runs.join(uncut, on=keys)
    finished = (runs["status"] == "optimal").groupby(runs["problem"]).transform("all")
    nodes = runs["nodes"].clip(lower=1) / runs["uncut nodes"].clip(lower=1)
    solver_seconds = runs["seconds"] - runs.get("separating", 0)
    return runs.assign(
        node_ratio=nodes.where(finished),
        time_ratio=runs["seconds"] / runs["uncut seconds"],
        solver_ratio=solver_seconds / runs["uncut seconds"],
    )
