import io
import random
from fractions import Fraction

import pytest
from hypothesis import given, strategies
from pysat.formula import WCNF
from reference import random_clauses

from oraclesat import InputError, InputWarning, WeightedFormula, read_weighted
from oraclesat.formula import parsing
from oraclesat.formula.solution import read_solution

EXPECTED = WeightedFormula([[1, -2], []], [[2], [-1, 3], []], [2**63 - 1, 0, 7])
BODY = "{0} 1 -2 0\n9223372036854775807 2 0\n{0} 0\n0 -1 3 0\n7 0\n"


def parsed(text, **options):
    return read_weighted(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        BODY.format("h"),
        "c h 1 0\n" + BODY.format("H").replace("\n", " c 5 0\r\n").replace(" ", "\t"),
        BODY.format("h").replace("\n", " "),
        f"p wcnf 3 5 {2**63}\n" + BODY.format(2**63),
        f"p wcnf 3 5 {2**64 - 1}\n" + BODY.format(2**64 - 1),
        f"p wcnf 3 5 {2**63}\n" + BODY.format(2**64 - 1).replace(" ", "\n"),
        "p wcnf 3 5\n" + BODY.format("h"),
    ],
)
def test_both_forms(monkeypatch, text):
    assert parsed(text, strict=True) == EXPECTED
    monkeypatch.setattr(
        parsing, "text_chunks", lambda _: (x.encode() for x in text.replace("\r", ""))
    )
    assert parsed("") == EXPECTED


def test_the_top_weight_and_plain_cnf():
    assert parsed("p wcnf 2 3 5\n4 1 0\n5 2 0\n6 -1 0\n") == WeightedFormula(
        [[2], [-1]], [[1]], [4]
    )
    assert parsed("p wcnf 4 1\n99 1 0\n") == WeightedFormula([], [[1]], [99], 4)
    assert parsed("p cnf 3 2\n3 1 0\n-2 0\n") == WeightedFormula(soft=[[3, 1], [-2]])


def test_files_agree_with_pysat(tmp_path):
    weights = [random.Random(each).randrange(1, 10**12) for each in range(70)]
    formula = WeightedFormula(random_clauses(1, 20, 50), random_clauses(2, 20, 70), weights)
    formula.write(path := tmp_path / "f.wcnf.xz")
    theirs = WCNF(from_file=str(path))
    assert (theirs.hard, theirs.soft, theirs.wght) == (
        list(formula.hard),
        list(formula.soft),
        weights,
    )
    for form in ("legacy", "mse22"):
        assert parsed(theirs.to_dimacs(format=form)) == formula


@pytest.mark.parametrize(
    ("word", "weight"),
    [
        ("3.0", 3),
        ("+3.00", 3),
        ("3.", 3),
        ("1e3", 1000),
        ("1e+16", 10**16),
        ("2.5E1", 25),
        ("0E-8", 0),
        ("0e999999999", 0),
        ("9007199254740993.0", 2**53 + 1),
        ("9.223372036854775807e+18", 2**63 - 1),
        ("1" + "0" * 30 + "e-29", 10),
    ],
)
def test_whole_weights_in_decimal_notation_are_exact(word, weight):
    assert parsed(f"{word} 1 0\n", strict=True) == WeightedFormula([], [[1]], [weight])
    if weight:
        text = f"p wcnf 2 2 {word}\n{word} 1 0\n{weight - 1} 2 0\n"
        assert parsed(text, strict=True) == WeightedFormula([[1]], [[2]], [weight - 1])


@given(
    strategies.from_regex(
        r"([019]{1,20}(\.[05]{0,3})?|\.[05]{1,3})([eE][-+]?[01]?[0-9])?", fullmatch=True
    )
)
@pytest.mark.slow
def test_decimal_weights_match_fractions(word):
    value = Fraction(word)
    if value.denominator == 1 and value < 2**63:
        assert parsed(f"{word} 1 0\n").weights.tolist() == [value]
    else:
        with pytest.raises(InputError, match="limit" if value.denominator == 1 else "not a whole"):
            parsed(f"{word} 1 0\n")


@pytest.mark.parametrize("form", ["legacy", "mse22"])
def test_float_weights_as_pysat_writes_them(form):
    theirs = WCNF()
    theirs.append([1, 2])
    theirs.extend([[-1], [-2]], [4.0, 1e16])
    expected = WeightedFormula([[1, 2]], [[-1], [-2]], [4, 10**16])
    assert parsed(theirs.to_dimacs(format=form), strict=True) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("h 1 0\n-3 1 0\n", "line 2: weight '-3' is negative"),
        ("h 1 0\n\n2.5 1 0\n", "line 3: weight '2.5' is not a whole number"),
        ("1e-3 1 0\n", "line 1: weight '1e-3' is not a whole"),
        ("3.0000000000000000000000001 1 0\n", "is not a whole"),
        ("3,0 1 0\n", "weight '3,0' is not a whole number written like"),
        ("-1e3 1 0\n", "is negative"),
        ("1e19 1 0\n", "is past the limit"),
        ("1e999999999 1 0\n", "is past the limit"),
        (". 1 0\n", "weight '.'"),
        ("3.0.0 1 0\n", "weight '3.0.0'"),
        ("3e 1 0\n", "found '3e'"),
        ("e3 1 0\n", "found 'e3'"),
        ("3 1.0 0\n", "expected a literal"),
        ("p wcnf 1 1 4.5\n3 1 0\n", "hard clauses must be a whole number .* not '4.5'"),
        ("p wcnf 1 1 1e999999999\n3 1 0\n", "hard clauses must be"),
        (f"{2**63} 1 0\n", "line 1: weight .* is past the limit"),
        (f"p wcnf 1 1 5\n{2**64} 1 0\n", "line 2: weight .* is past the limit"),
        (f"p wcnf 1 1 5\n{10**21} 1 0\n", "line 2: weight .* is past the limit"),
        (f"{2**63 - 1} 1 0\n" * 2 + "1 1 0\n", "the sum of the weights"),
        ("h 1\nh 2 0\n", "line 2: the clause before this one does not end in 0"),
        ("h 1\n3 2 0\n", "line 1: the clause does not end in 0 on its line"),
        ("h 1 0\n0\n3 2 0\n", "line 2: the clause does not end in 0 on its line"),
        ("h 1 0\n3 2", "line 2: the last clause does not end in 0"),
        ("p wcnf 1 2 5\n5 1 0\n5", "line 3: the last clause does not end in 0"),
        ("p wcnf 1 2 5\n5 1 0\n", "may be cut short"),
        ("p wcnf 1 1 0\n5 1 0\n", "line 1: the weight of the hard clauses"),
        ("p wcnf 1\n", "expected the header 'p wcnf"),
        ("h 1 0\np wcnf 1 1 2\n", "line 2: the header comes after"),
        ("h1 0\n", "expected a weight or h, found 'h1'"),
        ("h 1 x 0\n", "expected a literal or 0"),
        ("h 999999999 0\n", "variables"),
    ],
)
def test_errors(text, cause):
    with pytest.raises(InputError, match=cause):
        parsed(text)


@pytest.mark.parametrize("text", ["", " \n", "c only a comment\n"])
def test_a_file_without_clauses_is_read_with_a_warning(text):
    with pytest.warns(InputWarning, match="no clauses"):
        assert parsed(text) == WeightedFormula()
    with pytest.raises(InputError, match="no clauses"):
        parsed(text, strict=True)


@pytest.mark.parametrize(
    "parts",
    [([], [], [], 0), ([], [], [], 5), ([[1, 2]], [[-1]], [3], 4), ([], [[]], [2], 1)],
)
def test_writing_keeps_the_variable_count(tmp_path, parts):
    WeightedFormula(*parts).write(path := tmp_path / "f.wcnf")
    ours, theirs = read_weighted(path, strict=True), WCNF(from_file=str(path))
    assert (list(ours.hard), list(ours.soft), list(ours.weights), ours.variable_count) == parts
    assert (theirs.hard, theirs.soft, theirs.wght) == parts[:3]


def test_a_written_file_that_is_cut_short_is_refused(tmp_path):
    WeightedFormula([[1, 2]], [[-1]], [3]).write(path := tmp_path / "f.wcnf")
    assert path.read_text() == "c oraclesat: 2 variables, 2 clauses\nh 1 2 0\n3 -1 0\n"
    cut = path.read_text().removesuffix("3 -1 0\n")
    with pytest.raises(InputError, match="1 of the 2 clauses"):
        parsed(cut)
    with pytest.warns(InputWarning, match="1 of the 2 clauses"):
        assert len(parsed(cut, relaxed=True).soft) == 0


def test_the_evaluations_count_shows_a_cut_file():
    with pytest.warns(InputWarning, match="1 of the 7 clauses"):
        parsed('c{\nc "ncls": 7,\nc}\nh 1 2 0\n')


@pytest.mark.parametrize(
    "start",
    [
        'c "nvars": 9,\nc "ncls": 2,',
        'c "nvars": 1,',
        "c oraclesat: 9 variables, 1 clauses",
        "c oraclesat: 1 variables, 2 clauses",
        "c oraclesat: 9999999999 variables, 2 clauses",
        "c oraclesat: 9 variables, 2 clauses\np wcnf 2 2",
    ],
)
def test_foreign_and_stale_comments_change_nothing(start):
    expected = WeightedFormula([[1, 2]], [[-1]], [3])
    assert parsed(f"{start}\nh 1 2 0\n3 -1 0\n", strict=True) == expected


def test_flaws(tmp_path):
    for text, flaw in (("h 1 0\n0\n", "stray 0"), ("p wcnf 1 1 2\n2 1", "does not end in 0")):
        with pytest.warns(InputWarning, match=flaw):
            assert parsed(text) == WeightedFormula([[1]])
    (path := tmp_path / "bare.cnf").write_text("1 2 0\n2 -1 0\n")
    with pytest.raises(InputError, match="may be CNF"):
        read_weighted(path)


@pytest.mark.parametrize(
    "text",
    [
        "o 9\no 4\ns SATISFIABLE\nv 101\n",
        "o 9\nv 000\no 4\nv 101\n",
        "o 4\nv 10\nv 1\n",
        "o 4\nv 1 -2 3\n",
        "o 4.0\nv 101\n",
        "o 0.4e+1\nv 101\n",
        '{"cost": 4, "model": [1, -2, 3]}',
    ],
)
def test_solutions(text):
    assert read_solution(io.StringIO(text), WeightedFormula(soft=[[3]]))[:2] == ([1, -2, 3], 4)
