"""Damaged input of every kind: it is read rightly or refused by name, and nothing crashes."""

import io
import random
import re
import warnings

import pytest
from reference import random_clauses

import oraclesat
from oraclesat import Certificate, InputError
from oraclesat.formula.solution import read_literals
from oraclesat.lab.statistics.run_files import RunFile
from oraclesat.oracles.network.guide import SHIPPED_NETWORK
from oraclesat.oracles.network.network import read_network
from oraclesat.oracles.vector import read_probabilities

PIECES = [
    *(bytes([byte]) for byte in b' \n\r\t0019-+c%p,;."\0\xff'),
    *(b" 0\n", b"p cnf 3 2\n", b"9" * 11, b"1e9", b"nan", b"[", b"null"),
]


def mutations(seeds, count):
    generator = random.Random(1)
    for _ in range(count):
        data = bytearray(generator.choice(seeds))
        for _ in range(generator.randint(1, 3)):
            at = generator.randint(0, len(data))
            data[at : at + generator.choice([0, 0, 1, 1, 5])] = generator.choice([b"", *PIECES])
        yield bytes(data)


def slow_reading(data):
    """The clauses, with any last one that lacks its 0, and the header's two numbers."""
    clauses, header = [[]], None
    for line in re.split(rb"\r\n|\r|\n", data):
        for word in re.sub(rb"([0-9])c", rb"\1 c", line).split():
            if word.startswith(b"%"):
                return clauses[:-1] + [each for each in clauses[-1:] if each], header
            if word == b"p":
                header = [int(each) for each in re.findall(rb"[0-9]+", line)[:2]]
            if word == b"p" or word.startswith(b"c"):
                break
            clauses[-1].append(int(word)) if int(word) else clauses.append([])
    return clauses[:-1] + [each for each in clauses[-1:] if each], header


@pytest.mark.slow
def test_dimacs():
    seeds = [
        b"c hi\np cnf 12 3\n1 -2 0\n-12 3\n7 0 5 0\n",
        b"p cnf 3 2\n1 2 0\n-3 0\n%\n0\n",
        b"1 0",
    ]
    accepted = 0
    for data in mutations(seeds, 20_000):
        try:
            with warnings.catch_warnings(record=True) as flaws:
                warnings.simplefilter("always")
                formula = oraclesat.read(io.BytesIO(data))
        except InputError as error:
            assert str(error).startswith("the stream")
            assert str(error).isprintable()
            continue
        accepted += 1
        clauses, header = slow_reading(data)
        if any("stray 0 after" in str(flaw.message) for flaw in flaws):
            assert not any(clauses[header[1] :])
            clauses = clauses[: header[1]]
        used = max((abs(literal) for clause in clauses for literal in clause), default=0)
        assert list(formula) == clauses, data
        assert formula.variable_count == max(used, header[0] if header else 0), data
        assert flaws or header == [formula.variable_count, len(formula)], data
    assert 2000 < accepted < 18_000


def assert_refused_or_valid(tmp_path, seeds, read, is_valid, count=3000):
    path, refused = tmp_path / "input", 0
    for data in mutations(seeds, count):
        path.write_bytes(data)
        try:
            content = read(path)
        except InputError:
            refused += 1
        else:
            assert is_valid(content, data), data
    assert 0 < refused < count


@pytest.mark.slow
def test_oracle_tables(tmp_path):
    def is_valid(values, data):
        if re.fullmatch(rb"(0\.[0-9]+\n)*", data):
            return values.tolist() == list(map(float, data.split()))
        return len(values) == 3 and ((values >= 0) & (values <= 1)).all()

    seeds = [b"0.5\n0.25\n0.125\n", b"variable;p\n1;0,5\n2;1\n3;0\n", b'"a","b"\n0.1,0.2,0.3\n']
    assert_refused_or_valid(tmp_path, seeds, lambda path: read_probabilities(path, 3), is_valid)


@pytest.mark.slow
def test_solutions(tmp_path):
    def read(path):
        oraclesat.Formula([[1, 2]], 30).unsatisfied(model := read_literals(path))
        return model

    def is_valid(model, data):
        words = [int(word) for word in re.findall(rb"-?[0-9]+", data)]
        return all(literal in words for literal in model)

    seeds = [b"s SATISFIABLE\nv 1 -2\nv 3 0\n", b'{"model": [1, -2]}', b"SAT\n1 2 0\n"]
    assert_refused_or_valid(tmp_path, seeds, read, is_valid)


@pytest.mark.slow
def test_run_tables(tmp_path):
    def is_valid(datasets, data):
        lengths = [length for dataset in datasets for length in dataset.lengths]
        if re.fullmatch(rb"([0-9]+\n)*", data):
            return lengths == list(map(float, data.split()))
        return min(lengths) >= 0

    seeds = [b"5\n17\n300\n", b"run,flips,solved\n1,5,1\n2,90,0\n", b"x;time\na;1,5\nb;2,25\n"]
    assert_refused_or_valid(tmp_path, seeds, lambda path: RunFile(path).datasets(), is_valid)


@pytest.mark.slow
def test_certificates(tmp_path):
    oraclesat.certify([[1, 2]], "uniform").write(tmp_path / "proof")

    def is_valid(certificate, _):
        (one, two), (mu,) = certificate.probabilities, certificate.mu
        return (1 - one) * (1 - two) * (1 + mu) <= mu <= certificate.expected_steps

    seeds = [(tmp_path / "proof").read_bytes()]
    assert_refused_or_valid(
        tmp_path, seeds, lambda path: Certificate.read(path, [[1, 2]]), is_valid
    )


def test_models(tmp_path):
    shipped = read_network(SHIPPED_NETWORK)

    def is_valid(model, _):
        same = all((model.weights[name] == value).all() for name, value in shipped.weights.items())
        return same and model[1:] == shipped[1:]

    assert_refused_or_valid(tmp_path, [SHIPPED_NETWORK.read_bytes()], read_network, is_valid, 1000)


@pytest.mark.parametrize("command", ["fit", "export"])
def test_damaged_stores(cli, tmp_path, command):
    oraclesat.lab.compare({"a": random_clauses(1, 9, 20)}, tmp_path / "db", runs=3, seed=1)
    whole, generator, codes = (tmp_path / "db").read_bytes(), random.Random(1), set()
    used = [at for at, byte in enumerate(whole) if byte]
    for _ in range(300):
        data = bytearray(whole)
        data[generator.choice(used)] = generator.randrange(256)
        (tmp_path / "damaged").write_bytes(data)
        ran = cli(command, tmp_path / "damaged", *["-o", tmp_path / "runs"] * (command == "export"))
        codes.add(ran.code)
        assert ran.code == 0 or ran.error()
    assert 1 in codes
