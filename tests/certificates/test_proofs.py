import gzip
import itertools
import os

import numpy as np
import pytest
from alone import run_plan
from drat import refutes
from parities import constraints, with_products
from pysat.solvers import Cadical195
from reference import has_model, messy_formulas, pigeonhole, random_clauses

import oraclesat
from oraclesat import InputError
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.certificates import proof
from oraclesat.formula.drat import decode_binary_drat
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.support.timing.deadline import Stopped


@pytest.fixture
def proven(tmp_path):
    """The result, after a check of its proof, or that it left nothing."""

    def solve(clauses, **options):
        result = oraclesat.solve(
            clauses, proof=tmp_path / "p", **{"seed": 1, "threads": 1} | options
        )
        if result.status == "UNSATISFIABLE":
            assert refutes(clauses, (tmp_path / "p").read_text().splitlines())
            (tmp_path / "p").unlink()
        assert not os.listdir(tmp_path)
        return result

    return solve


def test_the_checker_can_fail():
    square = [[1, 2], [1, -2], [-1, 2], [-1, -2]]
    assert refutes(square, ["1 0", "0"])
    assert refutes(square, ["3 0", "-3 1 0", "0"])
    for lines in (["0"], ["1 0"], ["d 1 2 0", "1 0", "0"], []):
        assert not refutes(square, lines)
    assert not refutes(square[1:], ["1 0", "0"])
    assert not refutes(square[1:], ["3 0", "-3 0", "0"])


def test_small_messy_formulas(proven):
    refuters = set()
    for clauses, variable_count in messy_formulas(5, 150):
        result = proven(clauses)
        assert bool(result) == has_model(clauses, variable_count)
        refuters |= set() if result else {result.algorithm}
    assert refuters >= {"auto", "simplification"}


def disguised(clauses, top):
    """With gaps in the numbers, and work for each technique of the simplifier."""
    yield from ([1], [-1, 2], [3, 4])
    for variable in range(1, top + 1):
        yield from ([100 * variable, 100 * variable + 1], [-100 * variable, -100 * variable - 1])
    for number, clause in enumerate(clauses):
        spread = [100 * each for each in clause]
        if number % 2:
            spread[0] = -spread[0] - (1 if spread[0] > 0 else -1)
        yield from ([*spread, -2], [*spread, 3, 4]) if number % 3 else ([*spread, 5], [*spread, -5])


@pytest.mark.parametrize("threads", [1, 2])
def test_cadical_after_the_simplifier(proven, threads):
    for clauses, top in ((pigeonhole(5), 30), (random_clauses(1, 40, 240), 40)):
        assert proven(list(disguised(clauses, top)), threads=threads).algorithm == "cadical"


def test_the_guided_cadical_leaves_the_refutation_to_the_other(tmp_path):
    guided = Entry("guided", "guided cdcl", 1, {"algorithm": "ccanr"})
    plan, formula = Plan((guided, Entry("plain", "cdcl", 0.001))), oraclesat.Formula(pigeonhole(5))
    for path, refuter in ((None, "cadical-guided"), (tmp_path / "p", "cadical")):
        assert run_plan(formula, lambda _: plan, proof=path).algorithm == refuter
    assert refutes(pigeonhole(5), path.read_text().splitlines())


@pytest.mark.parametrize("seed", range(4))
def test_gaussian_elimination(proven, seed):
    generator = np.random.default_rng(seed)
    linear = itertools.chain.from_iterable(constraints(generator, 24, 32, [3, 4, 5]))
    for clauses in (list(linear), list(with_products(generator, 24, 34))):
        result = proven(clauses, complete=False, max_steps=10**6)
        assert (result.status, result.algorithm) == ("UNSATISFIABLE", "parity")


def test_binary_steps_are_read_as_pysat_reads_them():
    clauses = [[each * 997 for each in clause] for clause in pigeonhole(5)]
    with Cadical195(clauses, with_proof=True) as solver:
        solver.solve()
        lines = solver.get_proof()
        solver.prfile.seek(0)
        data = solver.prfile.read()
    for size in (7, len(data)):
        chunks = (data[start : start + size] for start in range(0, len(data), size))
        assert lines == [
            " ".join(["d"] * bool(is_deleted) + list(map(str, [*clause, 0])))
            for steps in decode_binary_drat(chunks)
            for clause, is_deleted in zip(*steps, strict=True)
        ]


def test_no_refutation_without_its_whole_proof(proven, monkeypatch, tmp_path):
    assert proven(pigeonhole(13), timeout=0.2).status == "UNKNOWN"
    whole = CdclSolver.proof
    monkeypatch.setattr(CdclSolver, "proof", lambda *given: [next(whole(*given))[:200]])
    with pytest.raises(OSError, match="cut short"):
        proven(pigeonhole(5))
    assert not os.listdir(tmp_path)

    def stop(*_):
        raise Stopped

    monkeypatch.setattr(
        proof, "clause_lines", lambda *steps: stop() if steps[1] is not None else []
    )
    assert proven(pigeonhole(5)).status == "UNKNOWN"


def test_the_command(cli, cnf_file, tmp_path):
    path = tmp_path / "proof.drat.gz"
    assert cli(cnf_file(pigeonhole(4)), "--proof", path).code == 20
    written = path.read_bytes()
    assert refutes(pigeonhole(4), gzip.decompress(written).decode().splitlines())
    assert cli(formula := cnf_file([[1]]), "--proof", path).code == 10
    assert path.read_bytes() == written
    assert "also an input" in cli(formula, "--proof", formula).error()
    assert "no such directory" in cli(formula, "--proof", tmp_path / "none" / "p").error()
    assert "same name" in cli(formula, "--proof", path, "--trajectory", path).error(2)
    for words in (["--algorithm", "dantsin"], ["--algorithm", "probsat"], ["--alfa"]):
        assert "cannot give a proof" in cli(formula, "--proof", path, *words).error(2)


def test_a_bad_path_is_refused_before_the_search(tmp_path):
    for path in (tmp_path, tmp_path / "none" / "p"):
        with pytest.raises(OSError, match=path.name):
            oraclesat.solve(pigeonhole(13), proof=path)
    for path in (True, "", "proof.zip"):
        with pytest.raises(InputError):
            oraclesat.solve(pigeonhole(13), proof=path)


def test_a_proof_has_the_given_numbers_of_sparse_variables(proven, monkeypatch):
    monkeypatch.setattr("oraclesat.formula.renumbering._MAX_HARMLESS_VARIABLES", 0)
    clauses = [[1000 * each for each in clause] for clause in pigeonhole(5)]
    assert proven(clauses).status == "UNSATISFIABLE"
    assert oraclesat.Formula(clauses[1:]).is_satisfied_by(proven(clauses[1:]).model)
