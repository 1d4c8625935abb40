"""Moser and Tardos's algorithm: resample a violated clause's variables from the oracle.

Algorithm 1 of Kramer, Boes and Eisert, arXiv:2309.11452.
"""

from typing import NamedTuple

from oraclesat.formula.index import Clauses
from oraclesat.native.primitives import keep_rolled
from oraclesat.walks.layouts.registry import new_state
from oraclesat.walks.layouts.state import State
from oraclesat.walks.loop import Rule
from oraclesat.walks.random import Random
from oraclesat.walks.samplers import EitherSampler, as_either
from oraclesat.walks.source import Source


class MoserTardos(NamedTuple):
    sampler: EitherSampler

    def step(self, state: State, random: Random) -> None:
        clause = state.take_violated(random)
        self.sampler.next_sample()
        changed = False
        for place in range(clause.width()):
            keep_rolled()
            literal = clause.literal(place)
            # The literal is false now, so its variable's value equals its sign.
            if self.sampler.value(literal >> 1, random) != literal & 1:
                state.flip(literal >> 1)
                changed = True
        if not changed:
            state.put_back(clause)


def build(clauses: Clauses, source: Source) -> tuple[State, Rule]:
    return new_state(clauses, tracks_breaks=False), MoserTardos(as_either(source.sampler))
