import pytest

from dcots_utils import load_case
from dcots_utils.display import switchboard


def test_each_click_solves_again(solver, monkeypatch):
    # Only the pictures' alt text is read here, and painting them takes most of the time.
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    monkeypatch.delenv("DCOTS_STATIC", raising=False)
    row, view = switchboard(load_case("triangle"), solver=solver).children
    assert "2,700.00" in view.value
    for line, opened, expected in [
        (3, True, "1,500.00 $/h: 1,200.00 less"),
        (2, True, "infeasible"),
        (2, False, "1,500.00"),
        (1, True, "4,500.00 $/h: 1,800.00 more"),
    ]:
        row.children[line - 1].value = opened
        assert expected in view.value
    assert [button.description for button in row.children] == ["1: open", "2: closed", "3: open"]


def test_a_grid_that_is_infeasible_until_switched(monkeypatch):
    monkeypatch.delenv("DCOTS_STATIC", raising=False)
    net = load_case("triangle").with_line(3, rating=40)
    row, view = switchboard(net, lines=[3]).children
    assert "infeasible" in view.value
    row.children[0].value = True
    assert "1,500.00" in view.value


@pytest.mark.parametrize(("lines", "sliders", "frames"), [([4, 5], 2, 4), (None, 1, 7)])
def test_the_static_page_has_a_different_picture_for_each_setting(
    lines, sliders, frames, monkeypatch
):
    monkeypatch.setenv("DCOTS_STATIC", "1")
    page = switchboard(load_case("case5_pjm"), lines)._repr_mimebundle_()["text/html"]
    assert page.count('type="range"') == sliders
    assert len({part.split('"')[0] for part in page.split('<img src="')[1:]}) == frames


@pytest.mark.parametrize(("lines", "message"), [([], "at least one line"), ([9], "id 9")])
def test_bad_switches_are_refused(lines, message):
    with pytest.raises(ValueError, match=message):
        switchboard(load_case("triangle"), lines)
