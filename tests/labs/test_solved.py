"""Each lab as a reader completes it: first the likely mistakes, then the solutions."""

import re

import pytest
from lab_reader import MOVE_EVERY_SLIDER, cells_of, mistakes_of, task_positions, work_through

from benchmarks.notebooks import LABS


# One test and not three, so that a lab runs once however the tests are shared among processes.
@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize("lab", LABS, ids=lambda path: path.stem)
def test_mistakes_get_their_hints_and_solutions_pass(lab, empty_desk):
    cells = cells_of(lab)
    session = work_through(cells, mistakes_of(lab))
    for mistake, verdict in session.on_mistake:
        assert re.search(rf"^Task {mistake['task']}, .*: not yet\.", verdict, re.M), mistake
        assert mistake["hint"] in verdict
    for k, verdict in session.on_solution.items():
        assert re.search(rf"^Task {k}, .*: correct\.$", verdict, re.M)
    tasks = len(task_positions(cells))
    assert session.last_output == f"{tasks} of {tasks} tasks done.\n"
    # The other sliders are moved in the untouched lab.
    if any("lab.passed" in cell.source and "explore(" in cell.source for cell in cells):
        assert "is dead" not in session.run(MOVE_EVERY_SLIDER, "<sliders>")
