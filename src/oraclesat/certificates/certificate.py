"""A certificate, its JSON file, and checking it against a formula."""

import json
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from oraclesat.certificates.checker import first_fault
from oraclesat.formula.formula import FormulaLike, as_formula, formula_digest
from oraclesat.support.arrays import Array
from oraclesat.support.containers import refuse_unordered
from oraclesat.support.errors import InputError
from oraclesat.support.files.output import PathLike, compressed_output
from oraclesat.support.files.text import Readable, name_of, read_text
from oraclesat.support.showing import Shown
from oraclesat.support.timing.progress import describing
from oraclesat.support.timing.scope import long_work

FORMAT, FORMAT_VERSION = "oraclesat certificate", 1
_MAX_BYTES = 4 << 30


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Certificate(Shown):
    """What `certify` returns. In a condition, it is true only if it holds.

    Attributes:
        holds: Whether the local lemma's inequality holds. If not, nothing follows about the
            formula.
        oracle: The name of the oracle.
        lopsided: Whether only clauses that disagree on a variable count as neighbours.
        expected_steps: A bound on the mean steps of Moser-Tardos, or None unless it holds.
        probabilities: The oracle's probability for each variable.
        mu: The weight of each clause in the inequality, or None unless it holds.
        worst_clauses: Unless it holds, pairs of a clause's index and its load. The load is the
            clause's chance of violation times the product of 1 + mu over its neighbours, and
            must stay below 1.
    """

    holds: bool
    oracle: str
    lopsided: bool
    expected_steps: float | None
    probabilities: Array
    mu: Array | None
    worst_clauses: list[tuple[int, float]] = field(default_factory=list)
    _digest: str

    def __post_init__(self) -> None:
        refuse_unordered("a certificate's probabilities", self.probabilities)
        refuse_unordered("a certificate's mu", self.mu)

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        if self.expected_steps is None:
            return f"not certified under the oracle {self.oracle}"
        steps = f"at most {self.expected_steps:.4g} steps in the mean"
        return f"certified under the oracle {self.oracle}, with {steps}"

    def check(self, formula: FormulaLike) -> None:
        """Verify the certificate for the formula from scratch; raise `InputError` if invalid."""
        formula = as_formula(formula)
        fault: str | None
        if self.mu is None or self.expected_steps is None:
            fault = "it has no mu"
        elif self._digest != formula_digest(formula):
            fault = "it belongs to another formula"
        elif len(self.probabilities) != formula.variable_count:
            fault = "it does not have one probability for each variable"
        else:
            numbers = self.probabilities.tolist(), self.mu.tolist(), self.expected_steps
            with long_work() as deadline, describing(lambda: "checking"):
                fault = first_fault(formula, *numbers, self.lopsided, deadline.check)
        if fault:
            raise InputError(f"the certificate is not valid: {fault}")

    def write(self, path: PathLike) -> None:
        """Write the JSON file. Every number reads back exactly."""
        if self.mu is None:
            raise InputError("a certificate that does not hold cannot be written")
        content = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "formula_sha256": self._digest,
            "oracle": self.oracle,
            "lopsided": self.lopsided,
            "expected_steps": self.expected_steps,
            "probabilities": self.probabilities.tolist(),
            "mu": self.mu.tolist(),
        }
        with compressed_output(path) as stream:
            stream.write(json.dumps(content, indent=0).encode() + b"\n")

    @classmethod
    def read(cls, source: Readable, formula: FormulaLike) -> Self:
        """Read a file and check it against the formula; raise `InputError` if it is not valid."""
        text = read_text(source, _MAX_BYTES)
        try:
            certificate = cls._parsed(text)
            certificate.check(formula)
        except InputError as error:
            raise InputError(f"{name_of(source)}: {error}") from None
        return certificate

    @classmethod
    def _parsed(cls, text: str) -> Self:
        try:
            content = json.loads(text, parse_int=float)
        except (ValueError, RecursionError) as error:
            raise InputError(f"not a certificate: not valid JSON ({error})") from None
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise InputError("not a certificate; certify writes one with -o")
        if _member(content, "version", float) != FORMAT_VERSION:
            raise InputError("this certificate's format needs a newer oraclesat")
        vectors = {name: _member(content, name, list) for name in ("probabilities", "mu")}
        for name, vector in vectors.items():
            if set(map(type, vector)) - {float}:
                raise InputError(f"the certificate's {name} must be numbers")
        return cls(
            holds=True,
            oracle=_member(content, "oracle", str),
            lopsided=_member(content, "lopsided", bool),
            expected_steps=_member(content, "expected_steps", float),
            probabilities=np.array(vectors["probabilities"]),
            mu=np.array(vectors["mu"]),
            _digest=_member(content, "formula_sha256", str),
        )


def _member(content: dict[str, Any], name: str, kind: type) -> Any:
    if type(content.get(name)) is not kind:
        raise InputError(f"the certificate's {name} is missing or of the wrong type")
    return content[name]
