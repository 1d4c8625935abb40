from collections import ChainMap, UserDict
from types import MappingProxyType

import numpy as np
import pytest

import oraclesat
from oraclesat import InputError

CLAUSES = [[1, 2, 3]]
VALUES = [0.25, 1.0, 0.125]


def from_file(tmp_path, content, clauses=CLAUSES):
    path = tmp_path / "oracle.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return oraclesat.marginals(clauses, path).tolist()


@pytest.mark.parametrize(
    "content",
    [
        "# oraclesat oracle, format 1: P(true) of variables 1 to n\n0.25\n1.0\n0.125\n",
        "0.25 1 0.125",
        "0.25,1,.125,\n",
        "0,25\r\n1\r\n0,125\r\n",
        "0,25;1;0,125",
        '"0,25"\n"1"\n"0,125"\n',
        "25%\n100 %\n12.5%\n",
        "2.5E-01\n1E+00\n1.25E-01\n",
        "\ufeffprobability\n0.25\n\n1\n0.125\n\n",
        "variable\tp\r\n1\t0.25\r\n2\t1\r\n3\t0.125\r\n".encode("utf-16"),
        "Gr\u00f6\u00dfe;p\n1;0,25\n2;1\n3;0,125\n;\n".encode("cp1252"),
        "sep=;\nvariable;p\n1;0,25\n2;1\n3;0,125\n",
        "Oracle of run 7\n\nvariable,p\n2,1\n3,0.125\n1,0.25\n",
        "p,variable\n1,2\n0.125,3\n0.25,1\n",
        "variable,p,note\nx3,0.125,low\nx1,0.25,\nx2,1,sure\n",
        ",0\n0,0.25\n1,1.0\n2,0.125\n",
        ",variable,probability,weight\n0,3,0.125,9\n1,2,1,9\n2,1,0.25,9\n",
        "3 0.125\n1 0.25\n2 1\n",
        "Variables,3\n\nvariable,p,note\n1,0.25,\n2,1,\n3,0.125,\n",
        '"variable","p"\n"1","0.25"\n"2","1"\n"3","0.125"\n',
        "2,5E-01\n1,0E+00\n1,25E-01\n",
        "0,250\n1,000\n0,125\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    assert from_file(tmp_path, content) == VALUES


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0.5\n0.5\n", "2 probabilities, but the formula has 3 variables"),
        ("0.5\nnan\n0.5\n", "variable 2 NaN"),
        ("0.5\n0.5\n1.5\n", r"variable 3 1.5, outside \[0, 1\]"),
        ("0.5\nhigh\n0.5\n", "line 2: .*'high'"),
        ("1,0.5\n2,\n3,0.5\n", "line 2: expected a probability"),
        ("0.1,0.9\n0.2,0.8\n0.3,0.7\n", "column '1' must name each variable once"),
        ("v,a,b\n1,0.1,0.9\n2,0.2,0.8\n3,0.3,0.7\n", "3 columns may hold.*'probability'"),
        ("x3,x1,x2\n0.125,0.25,1\n", "give each variable a row"),
        ("variable,3,2,1\np,0.125,1,0.25\n", "give each variable a row"),
        ("p,rank\n0.5,2\n0.9,1\n0.1,3\n", "column 'rank' may number the variables"),
        ("variable,prob_false,x\n1,0.5,0\n2,0.9,0\n3,0.1,0\n", "2 columns may hold"),
        ("variable,p\n1,0.5\n1,0.5\n3,0.5\n", "each variable once"),
        ("# oraclesat oracle, format 2\n0.5\n0.5\n0.5\n", "newer"),
        ("", "no probabilities"),
        (b"PK\x03\x04", "workbook"),
        (b"\x93NUMPY\x01\x00", "not a readable .npy"),
    ],
)
def test_bad_tables(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"oracle.csv.*{cause}"):
        from_file(tmp_path, content)


def test_an_ambiguous_comma_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="decimal"):
        from_file(tmp_path, "0,1\n1,0\n", [[1, 2]])


def test_npy_files(tmp_path):
    np.save(tmp_path / "good.npy", np.array([VALUES], ">f4"))
    np.save(tmp_path / "pickled.npy", np.array(VALUES, object))
    assert oraclesat.marginals(CLAUSES, tmp_path / "good.npy").tolist() == VALUES
    with pytest.raises(InputError, match="not a readable"):
        oraclesat.marginals(CLAUSES, tmp_path / "pickled.npy")


@pytest.mark.parametrize(
    ("oracle", "cause"),
    [
        ([0.5] * 4, "4 probabilities"),
        ([], "0 probabilities"),
        ([0.5, float("nan"), 0.5], "NaN"),
        ([0.5, -0.1, 0.5], "outside"),
        (np.zeros((3, 3)), "shape"),
        (["0.5"] * 3, "numbers"),
        (0.5, "numbers"),
        ("belief", "no file, nor one of uniform, bp"),
    ],
)
def test_bad_vectors(oracle, cause):
    with pytest.raises(InputError, match=cause):
        oraclesat.solve(CLAUSES, oracle=oracle)


def test_zeros_and_ones_stop_at_the_limits():
    stuck = oraclesat.solve(CLAUSES, "moser-tardos", oracle=[0, 0, 0], max_steps=10**6)
    assert (stuck.status, stuck.steps, stuck.flips) == ("UNKNOWN", 10**6, 0)
    assert not oraclesat.solve(CLAUSES, "moser-tardos", oracle=[0, 0, 0], timeout=0.05)


@pytest.mark.parametrize("width", [2, 3])
def test_the_walk_is_uniform_where_the_oracle_allows_nothing(width):
    clause = range(1, width + 1)
    results = [
        oraclesat.solve([clause], "oracle-walksat", oracle=[0] * width, seed=seed)
        for seed in range(40)
    ]
    assert {max(result.model) for result in results} == set(clause)


# The keys alone would be a valid vector, so reading them would raise no other error.
BY_INDEX = {0: 0.25, 1: 0.75}
ENTRY_POINTS = {
    "marginals": lambda oracle, _: oraclesat.marginals([[1, 2]], oracle),
    "certify": lambda oracle, _: oraclesat.certify([[1, 2]], oracle),
    "auto": lambda oracle, _: oraclesat.solve([[1, 2]], oracle=oracle),
    "solve": lambda oracle, _: oraclesat.solve([[1, 2]], "moser-tardos", oracle=oracle),
    "run_lengths": lambda oracle, _: oraclesat.run_lengths([[1, 2]], 2, oracle=oracle),
    "maxsat": lambda oracle, _: oraclesat.maxsat(
        oraclesat.WeightedFormula([[1, 2]], [[-1]], [1]), oracle=oracle
    ),
    "hardness": lambda oracle, store: oraclesat.lab.hardness([[1, 2]], store, oracle=oracle),
    "compare": lambda oracle, store: oraclesat.lab.compare(
        {"formula": [[1, 2]]}, store, oracles=[oracle]
    ),
}


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_mappings_and_sets_are_no_vectors(entry_point, tmp_path):
    mappings = [kind(BY_INDEX) for kind in (dict, UserDict, ChainMap, MappingProxyType)]
    for oracle in [*mappings, {}, [UserDict(BY_INDEX)], [[UserDict(BY_INDEX)]]]:
        with pytest.raises(InputError, match="the oracle must be a list, not a mapping"):
            ENTRY_POINTS[entry_point](oracle, tmp_path / "store")
    with pytest.raises(InputError, match="the oracle must be a list, not a set"):
        ENTRY_POINTS[entry_point]({0.25, 0.75}, tmp_path / "store")


@pytest.mark.parametrize(
    "oracle", [tuple(VALUES), [VALUES], [[each] for each in VALUES], np.array([VALUES]).data]
)
def test_a_vector_may_be_a_row_or_a_column(oracle):
    assert oraclesat.marginals(CLAUSES, oracle).tolist() == VALUES
