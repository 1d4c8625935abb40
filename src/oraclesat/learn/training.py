"""The training run: labels, epochs and the verdict."""

import collections
import hashlib
import itertools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from oraclesat.learn.batches import Batcher
from oraclesat.learn.checkpoint import Checkpoint
from oraclesat.learn.examples import Example, likeliest_factors
from oraclesat.learn.labels import Drop, Given, Label, labels_of
from oraclesat.learn.optimiser import Optimiser
from oraclesat.learn.settings import ROUNDS_FACTOR, Settings
from oraclesat.learn.validation import validation_steps
from oraclesat.learn.verdict import TrainingVerdict, verdict_on
from oraclesat.oracles.network.network import Network, write_network
from oraclesat.support.errors import InputError
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

Item = TypeVar("Item")

# By default the epochs make about this many visits of an edge, which is a literal of a clause.
# That takes about two minutes on two cores.
_EDGE_VISITS, _MAX_EPOCHS = 600_000_000, 20
# With a greater share of unsolved formulas, the labelled ones may no longer stand for the family.
_HARMLESS_UNSOLVED_SHARE = 0.05


def run_training(
    formulas: Sequence[Given],
    output: Path,
    settings: Settings,
    report: Callable[[str], None],
    warn: Callable[[str], None],
    deadline: Deadline,
) -> TrainingVerdict:
    """Train and write a model. Until then, a checkpoint beside `output` lets the call resume."""
    (checkpoint := Checkpoint(output)).require(settings._asdict())
    labels = labels_of(formulas, settings.seed, settings.label_steps, warn, deadline)
    examples = [label.example for label in labels if label.example]
    if len(examples) < 2:
        raise InputError(f"training needs two solvable formulas or more; found {len(examples)}")
    checkpoint.require({"data": _digest(examples)})
    generator = np.random.default_rng(settings.seed)
    held_out = max(1, int(settings.validation_share * len(examples)))
    shuffled = _shuffled(examples, generator)
    training, validation = shuffled[held_out:], shuffled[:held_out]
    report(
        f"{len(training)} formulas for training, {len(validation)} for validation, "
        f"{len(labels) - len(examples)} skipped"
    )
    _report_labels(labels, report, warn)

    model, steps = _fit(training, validation, settings, checkpoint, report, deadline)
    write_network(
        model, output, {**checkpoint.run, "formulas": len(training), "validation_steps": steps}
    )
    checkpoint.delete()
    report(f"sharpness {model.sharpness}, floor {model.floor}: validation steps {steps:,.0f}")

    # The unsolved formulas are the hard ones, so the verdict has its share of them too.
    unsolved = _shuffled([x.unsolved for x in labels if x.unsolved is not None], generator)
    unseen = [x.formula for x in validation] + unsolved[: held_out * len(unsolved) // len(examples)]
    return verdict_on(_shuffled(unseen, generator), output, settings.seed, deadline)


def _shuffled(items: Sequence[Item], generator: np.random.Generator) -> list[Item]:
    return [items[place] for place in generator.permutation(len(items))]


def _digest(examples: Sequence[Example]) -> str:
    digest = hashlib.sha256()
    for example in examples:
        for array in (*example.tables.values(), example.values):
            digest.update(array.tobytes())
    return digest.hexdigest()


def _report_labels(
    labels: Sequence[Label], report: Callable[[str], None], warn: Callable[[str], None]
) -> None:
    drops = collections.Counter(label.drop for label in labels)
    from_files = sum(label.is_from_file for label in labels)
    dropped = ", ".join(f"{drops[each]} {each.value}" for each in Drop if drops[each]) or "none"
    report(
        f"labels: {drops[None] - from_files} from auto, {from_files} from solution files; "
        f"dropped: {dropped}"
    )
    if drops[Drop.UNSOLVED] > _HARMLESS_UNSOLVED_SHARE * len(labels):
        warn(
            f"{drops[Drop.UNSOLVED]} of {len(labels)} formulas stayed unsolved, so training may be "
            "biased to the easy ones; allow more label steps, or give solution files"
        )


def _fit(
    training: Sequence[Example],
    validation: Sequence[Example],
    settings: Settings,
    checkpoint: Checkpoint,
    report: Callable[[str], None],
    deadline: Deadline,
) -> tuple[Network, float]:
    """The model of the last epoch, with its validation steps. Those steps choose nothing."""
    optimiser = Optimiser(settings, likeliest_factors(training))
    if checkpoint.epochs_done:
        optimiser.restore(checkpoint.tensors)
        report(f"resuming after epoch {checkpoint.epochs_done}")
    batcher = Batcher(training, settings.batch_size)
    visits = settings.rounds * batcher.edge_count() * len(batcher.groups(np.random.default_rng(0)))
    epochs = settings.epochs or min(_MAX_EPOCHS, max(1, round(_EDGE_VISITS / visits)))
    for epoch in itertools.count(checkpoint.epochs_done):
        loss = _epoch(optimiser, batcher, settings.seed, epoch, epochs, deadline)
        model = Network(optimiser.weights(), ROUNDS_FACTOR * settings.rounds)
        steps = validation_steps(model, validation, deadline)
        report(f"epoch {epoch + 1}: loss {loss:.4f}, validation steps {steps:,.0f}")
        if epoch + 1 >= epochs:
            break
        checkpoint.save(optimiser.snapshot(), epoch + 1)
    return model, steps


def _epoch(
    optimiser: Optimiser, batcher: Batcher, seed: int, epoch: int, epochs: int, deadline: Deadline
) -> float:
    generator = np.random.default_rng([seed, epoch])
    groups, losses = batcher.groups(generator), list[float]()
    for group in groups:
        show_progress(f"epoch {epoch + 1} of {epochs}: batch {len(losses)} of {len(groups)}")
        deadline.check()
        share_done = (epoch + len(losses) / len(groups)) / epochs
        losses.append(optimiser.learn(batcher.joined(group, generator), share_done, generator))
    return float(np.mean(losses))
