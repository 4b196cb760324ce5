"""General polyhedra and their projections, against an independent library."""

import math
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import ppl
import pytest

from dcots_utils.polyhedra import Inequality, Polyhedron, eliminate


def random_polyhedron(seed):
    """Small coefficients and repeated rows, so that degenerate cases are common."""
    rng = random.Random(seed)
    size = rng.randint(1, 5)
    entries = [-2, -1, -1, 0, 0, 1, 1, 3, Fraction(1, 2)]
    A = [rng.choices(entries, k=size) for _ in range(rng.randint(0, 3 * size + 1))]
    b = rng.choices([-1, 0, 0, 1, 1, 2, 3, Fraction(7, 3)], k=len(A))
    for sign in (-1, 2):  # an equation, and a rescaled copy
        if A and rng.random() < 0.3:
            A.append([sign * x for x in A[0]])
            b.append(sign * b[0])
    return Polyhedron([f"x{j}" for j in range(size)], A, b)


SAMPLES = [random_polyhedron(seed) for seed in range(250)]


def weighted_sum(terms, variables):
    terms = list(terms)
    left = {v: sum(x * row.coefficients.get(v, 0) for x, row in terms) for v in variables}
    return Inequality(left, sum(x * row.bound for x, row in terms))


def test_the_samples_include_every_awkward_kind(judge):
    kinds = [judge.convert(p) for p in SAMPLES]
    assert sum(q.is_empty() for q in kinds) > 20
    assert sum(q.is_bounded() and q.affine_dimension() >= 2 for q in kinds) > 10
    assert sum(not q.is_bounded() and bool(judge.vertices(q)) for q in kinds) > 20
    assert sum(not q.is_empty() and not judge.vertices(q) for q in kinds) > 20
    assert sum(0 <= judge.dimension(q) < q.space_dimension() for q in kinds) > 20


def test_emptiness_boundedness_dimension_and_vertices(judge):
    for p in SAMPLES:
        q = judge.convert(p)
        assert (p.is_empty(), p.is_bounded()) == (q.is_empty(), q.is_bounded())
        assert p.dimension() == judge.dimension(q)
        assert p.vertices() == judge.vertices(q)


def test_redundancy(judge):
    for p in SAMPLES:
        assert [i for i in range(len(p.A)) if p.is_redundant(i)] == judge.redundant_rows(p)
        assert judge.convert(p.irredundant()) == judge.convert(p)
        assert not judge.redundant_rows(p.irredundant())


def test_membership_inclusion_and_equality(judge):
    rng = random.Random(0)
    for p in SAMPLES:
        size = len(p.variables)
        point = rng.choices([-1, 0, Fraction(1, 2), 1], k=size)
        assert (point in p) == judge.convert(p).contains(judge.hull(size, [point]))
        looser = Polyhedron(p.variables, p.A[1:], p.b[1:])
        assert p <= looser
        assert (p == looser) == (judge.convert(p) == judge.convert(looser))


def test_maximum_validity_and_certificates(judge):
    rng = random.Random(1)
    for p in SAMPLES:
        c = rng.choices([-1, 0, 1, 2], k=len(p.variables))
        text = " + ".join(f"{a}*{v}" for a, v in zip(c, p.variables, strict=True))
        best = judge.convert(p).maximize(ppl.Linear_Expression(c, 0))
        if judge.convert(p).is_empty():
            assert p.maximum(text) == -math.inf and p.is_valid(f"{text} <= -99")
        elif not best["bounded"]:
            assert p.maximum(text) == math.inf and not p.is_valid(f"{text} <= 999")
        else:
            top = Fraction(int(best["sup_n"]), int(best["sup_d"]))
            assert p.maximum(f"{text} + 1") == top + 1
            assert p.is_valid(f"{text} <= {top}") and not p.is_valid(f"{text} <= {top} - 1e-30")
            assert p.certificate(f"{text} <= {top} - 1e-30") is None
            weights = p.certificate(f"{text} <= {top}")
            assert all(x > 0 for x in weights.values())
            total = weighted_sum(((x, p.rows[i]) for i, x in weights.items()), p.variables)
            assert total == Inequality(dict(zip(p.variables, c, strict=True)), top)


def test_facet_test_returns_a_basis_of_the_face(judge):
    for p in SAMPLES[:150]:
        size, whole = len(p.variables), judge.dimension(judge.convert(p))
        for row, a, bound in zip(p.rows, p.A, p.b, strict=True):
            face = judge.from_rows(size, [*p.A, [-x for x in a]], [*p.b, -bound])
            test = p.facet_test(row)
            span = judge.hull(size, test.points)
            assert test.valid and face.contains(span)
            assert len(test.points) - 1 == judge.dimension(span) == judge.dimension(face)
            assert bool(test) == (0 <= judge.dimension(face) == whole - 1)


def test_an_invalid_inequality_is_no_facet():
    test = Polyhedron.parse(["0 <= x <= 1", "0 <= y <= 1"]).facet_test("x + y <= 1")
    assert (test.valid, test.is_facet, test.points) == (False, False, [])


def test_hull_of_points(judge):
    rng = random.Random(2)
    for _ in range(200):
        size = rng.randint(1, 5)
        points = [rng.choices([0, 1, 2, Fraction(1, 3)], k=size) for _ in range(rng.randint(0, 14))]
        hull = Polyhedron.from_points([f"x{j}" for j in range(size)], points)
        assert judge.convert(hull) == judge.hull(size, points)
        assert not judge.redundant_rows(hull)


def test_projection(judge):
    rng = random.Random(3)
    for p in SAMPLES:
        order = rng.sample(range(len(p.variables)), len(p.variables))
        keep = [p.variables[j] for j in order[: rng.randint(0, len(order))]]
        expected = judge.from_rows(len(order), [[a[j] for j in order] for a in p.A], p.b)
        expected.remove_higher_space_dimensions(len(keep))
        shadow = p.project(keep)
        assert list(shadow.variables) == keep
        assert judge.convert(shadow) == expected
        assert not judge.redundant_rows(shadow)
        if len(order) - len(keep) <= 2:
            assert judge.convert(p.project(keep, prune=False)) == expected


def test_a_step_accounts_for_every_row():
    for p in SAMPLES:
        step = eliminate(p, "x0")
        assert len(step.lower) + len(step.upper) + len(step.untouched) == len(p.rows)
        pairs = [(c.lower, c.upper) for c in step.combinations]
        assert pairs == list(product(step.lower, step.upper))
        for c in step.combinations:
            total = weighted_sum(zip(c.multipliers, (c.lower, c.upper), strict=True), p.variables)
            assert min(c.multipliers) > 0 and "x0" not in total.coefficients
            assert (total.coefficients, total.bound) == (c.row.coefficients, c.row.bound)
        if p.is_empty():
            assert all("no solution" in entry.reason for entry in step.pruned)
            continue
        assert len(step.after.rows) + len(step.pruned) == len(step.untouched) + len(pairs)
        for entry in step.pruned:
            terms = [(x, step.after.rows[i]) for i, x in entry.certificate.items()]
            total = weighted_sum(terms, p.variables)
            assert total.coefficients == entry.row.coefficients and total.bound <= entry.row.bound


def test_the_blow_up_stops_at_the_row_limit():
    signs = list(product([1, -1], repeat=5))
    cross = Polyhedron(list("abcde"), signs, [1] * len(signs))
    assert cross.project(["a"]) == Polyhedron.parse("-1 <= a <= 1")
    assert len(eliminate(cross, "e", prune=False).after.rows) == 16 * 16
    with pytest.raises(ValueError, match="over the limit of 5,000; turn pruning on"):
        cross.project(["a"], prune=False)


def test_too_many_vertices_are_refused():
    cube = Polyhedron.parse([f"0 <= x{j} <= 1" for j in range(30)])
    assert cube.dimension() == 30
    with pytest.raises(ValueError, match="too large to enumerate"):
        cube.vertices()


def test_no_variables():
    point, nothing = Polyhedron([], [[]], [0]), Polyhedron([], [[]], [-1])
    assert (point.dimension(), point.vertices(), () in point) == (0, [()], True)
    assert (nothing.dimension(), nothing.vertices(), () in nothing) == (-1, [], False)
    assert Polyhedron.from_points([], [()]) == point != nothing


def test_numbers_mean_what_they_print_as():
    p = Polyhedron(["x"], np.array([[0.1]], dtype=np.float32), [0.3])
    assert p.vertices() == [(3,)] and {"x": "3/1"} in p
    huge = Polyhedron(["x", "y"], np.array([[2**62, 1], [-3, 2**62]]), np.array([1, 1]))
    assert huge.project(["y"]).maximum("y") == Fraction(2**62 + 3, 2**124 + 3)


def test_typed_rows():
    p = Polyhedron.parse("""
        abs(x - 1) <= 2*(y + 0.5)
        -y/4 + 1 == +z*3
    """)
    A = [[1, -2, 0], [-1, -2, 0], [0, "-1/4", -3], [0, "1/4", 3]]
    assert p == Polyhedron(["x", "y", "z"], A, [2, 0, -1, 1])
    assert p.fix(y=0, z="1/3").vertices() == [(0,), (2,)]
    assert p.project({"z", "x"}).variables == ("x", "z")
    assert p == p.project(["z", "y", "x"]) != p.project(["x"])


def test_latex_keeps_names_and_labels_as_text():
    p = Polyhedron(["delta", "y1", "cost_$"], [[1, -0.5, 2]], [-1.5], ["50% & more"])
    assert p._repr_latex_() == (
        r"$$\begin{aligned} \delta - \frac{1}{2} y_{1} + 2 \text{cost}\_\$ &\le -\frac{3}{2}"
        r" && \text{[50}\%\text{ }\&\text{ more]} \end{aligned}$$"
    )


LINE = Polyhedron.parse("0 <= x <= 1")
SQUARE = Polyhedron.parse(["0 <= x <= 1", "0 <= y <= 1"])


def test_a_labelled_point_is_read_by_name():
    assert pd.Series({"y": 2, "x": 0}) in Polyhedron.parse(["x <= 1", "y <= 2"])


def test_a_step_is_typeset_with_every_row_and_its_reason():
    step = eliminate(Polyhedron.parse(["ζ >= x", "2ζ <= 6", "x <= 5"]), "ζ")
    latex = step._repr_latex_().replace(r"\vphantom{\Big|}", "")
    assert latex.replace(r" \\[3pt] \hline ", "\n").splitlines() == [
        r"$$\begin{array}{lrcll} \text{Lower bounds on }\zeta & -\zeta + x & \le & 0 & \text{[1]}",
        r"\text{Upper bounds on }\zeta & 2 \zeta & \le & 6 & \text{[2]}",
        r"\text{New rows} & x & \le & 3"
        r" & \text{[2, 1]} = \text{[1]} + \frac{1}{2} \cdot \text{[2]}",
        r"\text{Pruned} & x & \le & 5 & \text{follows from }\text{[2, 1]} \end{array}$$",
    ]
    many = Polyhedron.parse([f"|z| <= {k}" for k in range(11)])
    assert eliminate(many, "z")._repr_latex_() is None


@pytest.mark.parametrize(
    ("mistake", "error", "message"),
    [
        (lambda: eliminate(["x <= 1"], "x"), TypeError, "Polyhedron.parse makes one"),
        (lambda: LINE <= "x <= 1", TypeError, "use is_valid"),
        (lambda: LINE.is_redundant("x <= 1"), TypeError, "position"),
        (lambda: LINE.is_redundant(2), IndexError, "counted from 0"),
    ],
)
def test_the_wrong_kind_of_argument_is_named(mistake, error, message):
    with pytest.raises(error, match=message):
        mistake()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Polyhedron(["x", "x"], [], []), "listed twice"),
        (lambda: Polyhedron([1], [], []), "non-empty string"),
        (lambda: Polyhedron(["x", "y"], [[1, 2], [1]], [0, 0]), "row 2 needs one number"),
        (lambda: Polyhedron(["x"], [1], [0]), "row 1 needs one number"),
        (lambda: Polyhedron(["x"], [[1]], [0, 0]), "1 rows but b has 2"),
        (lambda: Polyhedron(["x"], [[1]], [0], ["a", "b"]), "labels has 2"),
        (lambda: Polyhedron(["x"], [[math.nan]], [0]), "finite number"),
        (lambda: Polyhedron(["x"], [[1]], [math.inf]), "finite number"),
        (lambda: Polyhedron.parse("x < 1"), "<=, >= or =="),
        (lambda: Polyhedron.parse([True]), "cannot read"),
        (lambda: Polyhedron.parse("x*y <= 1"), "not a linear"),
        (lambda: Polyhedron.parse("abs(x) >= 1"), "not a linear"),
        (lambda: Polyhedron.parse("x/0 <= 1"), "divides by zero"),
        (lambda: LINE.project(["y"]), "unknown variable 'y'"),
        (lambda: LINE.is_valid("y <= 1"), "unknown variable 'y'"),
        (lambda: LINE.fix(y=1), "unknown variable 'y'"),
        (lambda: LINE.maximum("y"), "unknown variable 'y'"),
        (lambda: eliminate(LINE, "y"), "unknown variable 'y'"),
        (lambda: LINE.facet_test("x == 1"), "give one"),
        (lambda: SQUARE.project("x", "y"), r'write project\(\["x", "y"\]\)'),
        (lambda: SQUARE.project("x", max_rows="9"), "max_rows must be a number"),
        (lambda: SQUARE.project(0), "must be names"),
        (lambda: eliminate(SQUARE, "x", "y"), "use Polyhedron.project"),
        (lambda: eliminate(SQUARE, ["x", "y"]), "name of one of"),
        (lambda: SQUARE.maximum([1, 1]), "in quotes"),
        (lambda: SQUARE.maximum("x <= 1"), "and no more"),
        (lambda: SQUARE.maximum("|x|"), "not a linear"),
        (lambda: SQUARE.with_rows(["x <= 1"]), "one row"),
        (lambda: SQUARE.fix(x="1e999999999"), "4,000 digits"),
        (lambda: "01" in SQUARE, "one number for each"),
        (lambda: {0, 1} in SQUARE, "one number for each"),
        (lambda: Polyhedron({"x", "y"}, [[1, 2]], [0]), "in a list"),
        (lambda: Polyhedron(["x"], [[1], [2]], "12"), "b needs"),
        (lambda: Polyhedron(["x"], [[1]], 1), "b needs"),
        (lambda: Polyhedron(["x"], 1, [1]), "A needs"),
        (lambda: Polyhedron(["x"], [[1], [2]], [1, 2], "ab"), "labels"),
        (lambda: Polyhedron.from_points(["x"], 1), "give the points"),
        (lambda: Polyhedron.parse(None), "in quotes"),
        (lambda: Inequality([1, 2], 3), "map names to numbers"),
        (lambda: (1, 2) in LINE, "one number for each"),
        (lambda: Polyhedron.parse("y <= 1") <= LINE, "cannot compare"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()
