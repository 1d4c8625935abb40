import numpy as np
import pytest
from pysat.solvers import Glucose4
from reference import model_table

import oraclesat
from oraclesat import InputError
from oraclesat.generators import colouring, factoring, hidden


@pytest.mark.parametrize(
    ("options", "weights"),
    [({}, [3, 3, 1]), ({"q": 0.5}, [1.5, 0.75, 0.125]), ({"keep": "1e-9,0,1e-9"}, [3, 0, 1])],
)
def test_hidden_solutions(options, weights):
    formula = hidden.generate(variables=10, clauses=5000, seed=1, **options)
    (solution,) = model_table(list(formula), 10)
    true = solution[abs(formula.literals) - 1].reshape(-1, 3) == (formula.literals > 0).reshape(
        -1, 3
    )
    shares = np.bincount(true.sum(axis=1), minlength=4)[1:] / 5000
    assert shares == pytest.approx(np.divide(weights, sum(weights)), abs=0.02)
    assert true[:, 0].mean() == pytest.approx(true[:, 2].mean(), abs=0.04)


def test_the_models_of_factoring_are_the_factorisations():
    for number in [*range(4, 40), 143, 221, 251, 256]:
        long, short = number.bit_length() - 1, (number.bit_length() + 1) // 2
        with Glucose4(bootstrap_with=factoring.generate(number=number, seed=0)) as solver:
            bits = [
                sum((x > 0) << place for place, x in enumerate(each))
                for each in solver.enum_models()
            ]
        found = sorted((each >> long & 2**short - 1, each & 2**long - 1) for each in bits)
        assert found == [
            (x, number // x) for x in range(2, min(number, 2**short)) if number % x == 0
        ]


@pytest.mark.parametrize(("vertices", "edges", "colourings"), [(3, 3, 6), (4, 6, 0), (4, 1, 54)])
def test_colourings(vertices, edges, colourings):
    formula = colouring.generate(vertices=vertices, edges_per_vertex=edges / vertices, seed=1)
    assert len(model_table(list(formula), 3 * vertices)) == colourings


def test_a_planted_colouring_allows_exactly_the_edges_between_its_colours():
    complete = colouring.generate(vertices=6, edges_per_vertex=2, planted=True, seed=1)
    assert len(set(map(tuple, complete))) == 6 * 4 + 12 * 3
    assert len(model_table(list(complete), 18)) == 6
    with pytest.raises(InputError, match="room for 12 edges"):
        colouring.generate(vertices=6, edges_per_vertex=2.2, planted=True, seed=1)


def test_the_function_generates_what_the_command_writes(cli, tmp_path):
    words = "hidden -n 30 --density 5 --keep 0.4,0.1,0.5 --seed 7 -o".split()  # noqa: SIM905
    assert cli("generate", *words, tmp_path / "a.cnf").code == 0
    formula = oraclesat.generate("hidden", variables=30, density=5, keep=[0.4, 0.1, 0.5], seed=7)
    assert formula == oraclesat.read(tmp_path / "a.cnf")
    assert oraclesat.solve(oraclesat.generate("uniform", variables=20, density=5, satisfiable=True))
    for family, options, cause in [
        ("hiden", {"variables": 9}, "family"),
        ("hidden", {}, "needs the option variables"),
        ("hidden", {"variables": 9, "n": 9}, "no option 'n'"),
        ("hidden", {"variables": 9, "keep": 0.5}, "keep must be"),
    ]:
        with pytest.raises(InputError, match=cause):
            oraclesat.generate(family, **options)


@pytest.mark.parametrize(
    ("family", "options"),
    [
        (hidden, {"variables": 9, "q": 0}),
        (hidden, {"variables": 9, "keep": "1,1"}),
        (hidden, {"variables": 2}),
        (factoring, {"number": 3}),
        (colouring, {"vertices": 4}),
    ],
)
def test_impossible_parameters(family, options):
    with pytest.raises(InputError):
        family.generate(seed=1, **options)


def test_a_prime_is_not_drawn_again_and_again(cli):
    assert "unsatisfiable" in cli("generate", "factoring", "--number", 7, "--satisfiable").error(2)
