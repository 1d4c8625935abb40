"""OPB, KNF, CNF+, WCNF+ and x lines, against what each text says by its specification."""

import io
import itertools

import numpy as np
import pytest
from constrained import Stated, messy
from pysat.formula import CNFPlus, WCNFPlus

from oraclesat import (
    ConstrainedFormula,
    InputError,
    InputWarning,
    Linear,
    maxsat,
    read,
    read_constrained,
)
from oraclesat.formula import parsing


def costs_of(formula):
    models = itertools.product(*((-x, x) for x in range(1, formula.variable_count + 1)))
    return {model: cost for model in models if (cost := formula.cost(model)) is not None}


def parsed(text, **options):
    return read_constrained(io.StringIO(text), **options)


SUMS = [Linear([1, -2, 3], [2, 3, -1], at_least=2), Linear([1, 2, 3], equal=2)]
OPB_SPELLINGS = [
    "* #variable= 3 #constraint= 2\nmin: +2 x1 -3 ~x3 ;\n"
    "+2 x1 +3 ~x2 -1 x3 >= 2 ;\n+1 x1 +1 x2 +1 x3 = 2 ;\n",
    "min: 2 x1 -3 ~x3;\r\n* a comment; with x9 >= 1\r\n2 x1 3 ~x2 -1 x3>=+2;\r\n1 x1 1 x2 1 x3 =2;",
    "min: +2*v1 -3*~v10 ;\n-2*v1 -3*~v2 +1*v10 <= -2 ;\n+1*v1 +1*v2 +1*v10 = 2 ;\n",
    "MIN: + 2 a - 3 ~c;\nfirst: +2 a\n  +3 ~b -c > 1;\n@second a + b + c = 2.0;\n",
]


@pytest.mark.parametrize("text", OPB_SPELLINGS)
@pytest.mark.parametrize("chunk", [3, 1000])
def test_the_spellings_of_opb(text, chunk, monkeypatch):
    data = text.replace("\r", "").encode()
    pieces = (data[start : start + chunk] for start in range(0, len(data), chunk))
    monkeypatch.setattr(parsing, "text_chunks", lambda _: pieces)
    assert costs_of(parsed(text)) == Stated(3, [], [], SUMS, [], {1: 2, -3: -3}).costs()


def test_other_names_are_numbered_in_natural_order():
    assert parsed("+1 v10 +1 x2 +1 v9 >= 1 ;\n").names == ["x1", "x2", "v9", "v10"]


def test_a_name_may_have_indices():
    names = ["_a.b", "größe", "t[eq-1]", "w[1,2][3]", "x_(1,_'a')", "y{f(2)}"]
    assert parsed(" ".join(f"+1 {name}" for name in names) + " >= 1 ; * remark\n").names == names


def test_written_opb_is_in_the_competitions_linear_form(tmp_path):
    rows = [Linear([1, -3], [2, 5], equal=5)]
    ConstrainedFormula([[-1, 2]], rows, objective={1: -1}).write(path := tmp_path / "f.opb")
    assert path.read_text().splitlines() == [
        "* #variable= 3 #constraint= 2 #equal= 1 intsize= 5",
        "min: -1 x1 ;",
        "-1 x1 +1 x2 >= 0 ;",
        "+2 x1 -5 x3 = 0 ;",
    ]


def test_written_opb_reads_back(tmp_path):
    for seed in range(60):
        stated = messy(seed, most_variables=5)._replace(soft=[], xors=[])
        stated.formula().write(path := tmp_path / "f.opb.gz")
        assert costs_of(read_constrained(path, strict=True)) == stated.costs(), seed
    with pytest.raises(InputError, match="cannot hold XOR"):
        Stated(2, [], [], [], [[1, 2]], {}).formula().write(path)


@pytest.mark.parametrize(
    ("text", "linear", "xors"),
    [
        ("p knf 3 2\n1 2 0\nk 2 1 -2 3 0\n", [Linear([1, -2, 3], at_least=2)], []),
        ("p knf 3 2\nk 2 1 1\n 3 0 1 2 0\n", [Linear([1, 1, 3], at_least=2)], []),
        ("p cnf+ 3 2\n1 2 0\n1 -2 3 <= 1\n", [Linear([1, -2, 3], at_most=1)], []),
        (
            "p cnf+ 3 2\n1 2 0\nw 3*1 -2*-2 1*3 >= 1\n",
            [Linear([1, -2, 3], [3, -2, 1], at_least=1)],
            [],
        ),
        ("p cnf 3 3\n1 2 0\nx1 -2 3 0\nx -1 3 0\n", [], [[1, -2, 3], [-1, 3]]),
    ],
)
def test_extensions_of_dimacs(text, linear, xors):
    assert costs_of(parsed(text)) == Stated(3, [[1, 2]], [], linear, xors, {}).costs()
    with pytest.raises(InputError, match="read_constrained"):
        read(io.StringIO(text))


def test_files_that_pysat_writes(tmp_path):
    plain, weighted = CNFPlus(), WCNFPlus()
    for formula in (plain, weighted):
        formula.append([1, 2])
        formula.append([[1, -2, 3, 4], 2], is_atmost=True)
        formula.append([[1, 2, -4], 4, [3, 2, 2]], is_atmost=True)
    weighted.extend([[-1], [3, -2], [4]], [2, 3, 4])
    linear = [Linear([1, -2, 3, 4], at_most=2), Linear([1, 2, -4], [3, 2, 2], at_most=4)]
    stated = Stated(4, [[1, 2]], [([-1], 2), ([3, -2], 3), ([4], 4)], linear, [], {})
    with (tmp_path / "f.cnf+").open("w") as file:
        plain.to_fp(file)
    assert costs_of(read_constrained(tmp_path / "f.cnf+")) == stated._replace(soft=[]).costs()
    with (tmp_path / "f.wcnf+").open("w") as file:
        weighted.to_fp(file)
    assert costs_of(read_constrained(tmp_path / "f.wcnf+")) == stated.costs()
    assert maxsat(weighted).cost == min(stated.costs().values())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("* c\nx1 x2 >= 1 ;\n", "line 2: expected a term with its sign"),
        ("* c\nsoft: +1 x1 ;\n", "line 2: .* after soft:"),
        ("max: +1 x1 ;\nmin: +1 x1 ;\n", "a second objective"),
        ("* c\n+0.5 x1 >= 1 ;\n", "whole number"),
        ("* c\n+1 x1 >= 1\n+1 x2 >= 1 ;\n", "expected ;"),
        ("* c\n+1 x1 +1", "incomplete"),
        ("min: +1 x1\n+1 x1 >= 1 ;\n", "does not end in ;"),
        ("min: +1 x1 ;\nmin: +1 x2 ;\n", "second objective"),
        (f"* c\n+{2**63} x1 >= 1 ;\n", "2\\^63"),
        (f"* c\n+{2**62} x1 -{2**62} x2 >= 1 ;\n", "line 2: the coefficients"),
        ("* c\n+1 x999999999999 >= 1 ;\n", "past the limit"),
        ("* #variable= 1 #constraint= 2\n+1 x1 >= 1 ;\n", "cut short"),
        ("* c\n+1 ~day-off >= 1 ;\n", "line 2: 'day-off' is no name"),
        ("* c\n+1 x1-1 x2 >= 0 ;\n", "blank before a minus"),
        ("* c\n+1 x1 +1 x2!=2 ;\n", "'x2!' is no name"),
        ("* c\n\n[2.5] +1 x1 >= 1 ;\n\n", "line 3: .*in brackets"),
        ("* c\n+1 x1, +1 x2 >= 1 ;\n", "'x1,' is no name"),
        ("* c\n+1 x1^2 >= 1 ;\n", "is no name"),
        ("min: +1 x1 ; #cost\n+1 x1 >= 1 ;\n", "line 1: '#cost' is no name"),
        ("min: +1 x1 ; cost\n+1 x1 >= 1 ;\n", "line 1: .*a comment starts with"),
        ("min: +1 x1 ; 2 days\n+1 x1 >= 1 ;\n", "line 1: .*a comment starts with"),
        ("* c\nconstraints\n+1 x1 >= 1 ;\n", "line 2: .*a comment starts with"),
        ("* c\nexplain: x1 x2 ;\n", "expected a term with its sign.*'x2'"),
        ("* #variable= 2 #constraint= 1\n+1 anna +1 bernd +1 brend >= 1 ;\n", "3 variables"),
        ("p knf 2 1\nk 2 1 2", "incomplete"),
        ("p knf 2 1\nk two 1 2 0\n", "bound"),
        ("p cnf+ 2 1\n1 2 <=", "incomplete"),
        ("p cnf 2 2\nx1 2\nx1 0\n", "does not end in 0"),
        ("p wcnf+ 2 1 9\n3 1 2 <= 1\n", "only clauses can be soft"),
    ],
)
def test_what_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parsed(text)


def test_a_missing_last_semicolon_needs_relaxed():
    with pytest.raises(InputError, match="relaxed"):
        parsed("* c\n+1 x1 >= 1")
    with pytest.warns(InputWarning):
        assert costs_of(parsed("* c\n+1 x1 >= 1", relaxed=True)) == {(1,): 0}


def test_a_block_of_literals_is_one_sum():
    block = np.array([[1, -2], [3, 4]])
    stated = [Linear([1, -2, 3, 4], [5, 1, 2, 3], at_most=6), Linear([1, -2, 3, 4], at_least=2)]
    given = [Linear(block, [[5, 1], [2, 3]], at_most=6), Linear(block.T, at_least=2)]
    assert costs_of(ConstrainedFormula(linear=given)) == Stated(4, [], [], stated, [], {}).costs()
    with pytest.raises(InputError, match="shape"):
        ConstrainedFormula(linear=[Linear(block, [5, 1], at_most=6)])
