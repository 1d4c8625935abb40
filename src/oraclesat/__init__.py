"""A SAT solver and laboratory built on stochastic local search.

The names in `__all__`, here and in `lab`, are the public interface; all else is internal.

>>> import oraclesat
>>> oraclesat.solve([[1, -2], [2]]).model
[1, 2]
"""

from typing import TYPE_CHECKING

from oraclesat.support import origin as _origin  # noqa: F401  # Notes when the sources were read.
from oraclesat.support.lazy import lazy_attributes

if TYPE_CHECKING:
    from oraclesat import lab
    from oraclesat.certificates.certificate import Certificate
    from oraclesat.certificates.certify import certify
    from oraclesat.formula.constrained import ConstrainedFormula
    from oraclesat.formula.formula import Formula
    from oraclesat.formula.linear import Linear
    from oraclesat.formula.reading import read, read_constrained, read_weighted
    from oraclesat.formula.weighted import WeightedFormula
    from oraclesat.lab.instances import generate
    from oraclesat.lab.runs.walks import RunLengths, run_lengths
    from oraclesat.lab.tuning.tune import tune
    from oraclesat.lab.tuning.verdict import TuningVerdict
    from oraclesat.learn.train import train
    from oraclesat.learn.verdict import TrainingVerdict
    from oraclesat.oracles.given import marginals
    from oraclesat.oracles.protocol import Oracle
    from oraclesat.sampling.count import Count, count
    from oraclesat.sampling.result import Samples
    from oraclesat.sampling.sample import sample
    from oraclesat.simplify.implied.closure import resolution_closure
    from oraclesat.simplify.implied.pool import extend
    from oraclesat.solver.explain import Explanation, explain
    from oraclesat.solver.incremental.interface import Solver
    from oraclesat.solver.incremental.named import (
        Cadical103,
        Cadical153,
        Cadical195,
        Cadical300,
        CryptoMinisat,
        Ergo,
        Glucose3,
        Glucose4,
        Glucose42,
        Gluecard3,
        Gluecard4,
        Kissat404,
        Lingeling,
        MapleChrono,
        MapleCM,
        Maplesat,
        Mergesat3,
        Minicard,
        Minisat22,
        MinisatEP,
        MinisatGH,
    )
    from oraclesat.solver.maxsat import maxsat
    from oraclesat.solver.repair import repair
    from oraclesat.solver.result import MaxsatResult, Result, Status
    from oraclesat.solver.solve import solve
    from oraclesat.support.errors import InputError, InputWarning
    from oraclesat.walks.rules.view import ViolatedClause

__version__ = "0.4.0"

__all__ = [
    "Cadical103",
    "Cadical153",
    "Cadical195",
    "Cadical300",
    "Certificate",
    "ConstrainedFormula",
    "Count",
    "CryptoMinisat",
    "Ergo",
    "Explanation",
    "Formula",
    "Glucose3",
    "Glucose4",
    "Glucose42",
    "Gluecard3",
    "Gluecard4",
    "InputError",
    "InputWarning",
    "Kissat404",
    "Linear",
    "Lingeling",
    "MapleCM",
    "MapleChrono",
    "Maplesat",
    "MaxsatResult",
    "Mergesat3",
    "Minicard",
    "Minisat22",
    "MinisatEP",
    "MinisatGH",
    "Oracle",
    "Result",
    "RunLengths",
    "Samples",
    "Solver",
    "Status",
    "TrainingVerdict",
    "TuningVerdict",
    "ViolatedClause",
    "WeightedFormula",
    "certify",
    "count",
    "explain",
    "extend",
    "generate",
    "lab",
    "marginals",
    "maxsat",
    "read",
    "read_constrained",
    "read_weighted",
    "repair",
    "resolution_closure",
    "run_lengths",
    "sample",
    "solve",
    "train",
    "tune",
]

# A type checker that saw this function would accept any misspelt name.
if not TYPE_CHECKING:
    __getattr__ = lazy_attributes(
        globals(),
        {
            "formula.constrained": ("ConstrainedFormula",),
            "formula.linear": ("Linear",),
            "formula.reading": ("read", "read_constrained", "read_weighted"),
            "formula.formula": ("Formula",),
            "formula.weighted": ("WeightedFormula",),
            "lab": ("lab",),
            "pulp": ("pulp",),
            "lab.instances": ("generate",),
            "lab.tuning.tune": ("tune",),
            "lab.tuning.verdict": ("TuningVerdict",),
            "learn.train": ("train",),
            "learn.verdict": ("TrainingVerdict",),
            "lab.runs.walks": ("RunLengths", "run_lengths"),
            "certificates.certificate": ("Certificate",),
            "certificates.certify": ("certify",),
            "oracles.given": ("marginals",),
            "oracles.protocol": ("Oracle",),
            "sampling.count": ("Count", "count"),
            "sampling.result": ("Samples",),
            "sampling.sample": ("sample",),
            "solver.explain": ("Explanation", "explain"),
            "solver.maxsat": ("maxsat",),
            "solver.result": ("MaxsatResult", "Result", "Status"),
            "solver.solve": ("solve",),
            "solver.incremental.interface": ("Solver",),
            "walks.rules.view": ("ViolatedClause",),
            "solver.repair": ("repair",),
            "support.errors": ("InputError", "InputWarning"),
            "simplify.implied.closure": ("resolution_closure",),
            "simplify.implied.pool": ("extend",),
            # The first home with a name is taken, so this has the rest: PySAT's solver classes.
            "solver.incremental.named": __all__,
        },
    )
