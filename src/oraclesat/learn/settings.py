"""The options of training. This module imports little, so the command line's help can list them."""

from typing import NamedTuple

LOSSES = ("both", "gibbs", "lll")
# The rounds in a segment. Gradients flow through one segment at a time.
SEGMENT_ROUNDS = 12
# The rounds share their weights, so a model may run this many times longer than it was trained.
ROUNDS_FACTOR = 10


class Settings(NamedTuple):
    seed: int
    loss: str = "both"
    epochs: int = 5
    rounds: int = 96
    batch_size: int = 8
    learning_rate: float = 0.006
    validation_share: float = 0.1
    label_steps: int = 1_000_000
