"""Asks for every kernel of sampling, counting and covering once."""

from oraclesat.formula.formula import Formula
from oraclesat.formula.linear import Linear, rows_of
from oraclesat.formula.model import Model
from oraclesat.sampling.covering.cover import cover_of
from oraclesat.sampling.lanes.fitting import refitted
from oraclesat.sampling.lanes.proposal import first_proposals
from oraclesat.sampling.question import Question
from oraclesat.sampling.study import Study
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.random import seeded_random


def request_sampling_kernels(deadline: Deadline) -> None:
    clauses = Formula([[1, 2, 3], [-1, -2, 4], [-3, -4], [5, 1], [-5, 2]])
    study = Study(
        Question(Model(clauses, rows_of([Linear([1, 2, 3], at_most=2)])), [1, 2, 3, 4]),
        Options(seed=1),
        deadline,
    )
    study.begin()
    study.run(lambda: False)
    assert study.space is not None and study.graph is not None
    random = seeded_random(1)
    study.space.checked_rows(study.graph.draw(random))
    proposal = first_proposals(study.space, study.probabilities(study.space))[0]
    draw = proposal.draw(random, None)
    refitted(proposal.probabilities, [draw], proposal.log_weights(draw))
    cover_of(study)
