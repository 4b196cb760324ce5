"""Each lab runs alone and untouched, as a downloaded file would, and its sliders do something."""

import re

import nbformat
import pytest
from lab_reader import MOVE_EVERY_SLIDER, cells_of, run_untouched, task_positions
from nbclient.exceptions import CellExecutionError

from benchmarks.notebooks import LABS, run_alone

pytestmark = pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")


@pytest.fixture(params=["here", pytest.param("in a kernel", marks=pytest.mark.release)])
def run(request, monkeypatch):
    """A new kernel takes longer over its imports than most labs take to run."""
    if request.param == "here":
        request.getfixturevalue("empty_desk")
        return run_untouched
    monkeypatch.delenv("DCOTS_STATIC", raising=False)
    return run_alone


def notebook_of(code, folder):
    path = folder / "lab.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), path)
    return path


@pytest.mark.parametrize("lab", LABS, ids=lambda path: path.stem)
def test_a_lab_runs_alone_with_all_tasks_to_do_and_its_sliders_respond(lab, run):
    *printed, progress, sliders = run(lab, MOVE_EVERY_SLIDER)
    tasks = len(task_positions(cells_of(lab)))
    assert progress.startswith(f"0 of {tasks} tasks done. Still to do: task 1")
    verdicts = re.findall(r"^Task \d+, .*", "".join(printed), re.M)
    assert [verdict.endswith(": still to do.") for verdict in verdicts] == [True] * tasks, verdicts
    assert "is dead" not in sliders


def test_a_slider_that_changes_nothing_would_be_noticed(run, tmp_path):
    code = """
from IPython.display import HTML
from dcots_utils.display import explore
explore(lambda used, unused: HTML(str(used)), alt="", used=[1, 2], unused=[1, 2])
"""
    *_, report = run(notebook_of(code, tmp_path), MOVE_EVERY_SLIDER)
    assert report.splitlines() == ["used moves", "unused is dead"]


def test_a_lab_that_opens_a_connection_would_be_noticed(run, tmp_path):
    code = """
import socket
with socket.create_server(("127.0.0.1", 0)) as server:
    socket.create_connection(server.getsockname())
"""
    with pytest.raises((OSError, CellExecutionError), match="without the network"):
        run(notebook_of(code, tmp_path), "")
