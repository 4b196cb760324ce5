"""Settings shared by the tests and the doctests."""

import gc
import os
import sys

import pytest

# The tests run in one process for each core, so none should start threads of its own.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

# Imports leave many objects that live to the end, and sweeping them again and again is slow.
gc.set_threshold(100_000)
# jsonschema can do without this parser of web addresses, which takes seconds to import.
sys.modules.setdefault("rfc3987_syntax", None)

# Looking for doctests imports a file, and these import a solver that may not be installed.
collect_ignore = [f"dcots_utils/switching/solvers/{name}.py" for name in ("gurobi", "scip")]


def pytest_configure():
    import matplotlib  # only now, because NumPy reads those variables as it is imported

    matplotlib.use("agg")


def pytest_collection_finish():
    gc.freeze()


def pytest_sessionfinish(session):
    """A missing tool may skip a test on a reader's machine, but never in CI."""
    if os.environ.get("CI") != "true" or hasattr(session.config, "workerinput"):
        return
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    reasons = [report.longrepr[-1] for report in reporter.stats.get("skipped", [])]
    # The licence that comes with gurobipy expires, through no fault of the project.
    if not all("Gurobi" in reason and "licence" in reason for reason in reasons):
        reporter.write_line("\nCI=true, so the skipped tests count as failures.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
