"""The options of training. This module imports little, so the command line's help can list them."""

from typing import NamedTuple, TypedDict

from oraclesat.support.errors import InputError, one_of, real_number, whole_number
from oraclesat.support.seeds import MAX_SEED

LOSSES = ("both", "gibbs", "lll")
# The rounds in a segment. Gradients flow through one segment at a time.
SEGMENT_ROUNDS = 12
# The rounds share their weights, so a model may run this many times longer than it was trained.
ROUNDS_FACTOR = 10
_MAX_ROUNDS = 1000


class Settings(NamedTuple):
    seed: int = 0
    loss: str = "both"
    # With None, as many as fit a fixed amount of work.
    epochs: int | None = None
    rounds: int = 96
    batch_size: int = 2
    learning_rate: float = 0.008
    validation_share: float = 0.1
    label_steps: int = 10_000_000


class TrainKeywords(TypedDict, total=False):
    """The same options, for type checkers."""

    seed: int
    loss: str
    epochs: int | None
    rounds: int
    batch_size: int
    learning_rate: float
    validation_share: float
    label_steps: int


def checked_settings(given: Settings) -> Settings:
    rounds = whole_number("rounds", given.rounds, 1, _MAX_ROUNDS)
    if rounds % SEGMENT_ROUNDS:
        raise InputError(f"rounds must be a multiple of {SEGMENT_ROUNDS}")
    return Settings(
        whole_number("seed", given.seed, 0, MAX_SEED),
        one_of("loss", given.loss, LOSSES),
        None if given.epochs is None else whole_number("epochs", given.epochs, 1, 2**60),
        rounds,
        whole_number("batch_size", given.batch_size, 1, 2**60),
        real_number("learning_rate", given.learning_rate, 0, 1),
        real_number("validation_share", given.validation_share, 0, 0.9),
        whole_number("label_steps", given.label_steps, 1, 2**60),
    )
