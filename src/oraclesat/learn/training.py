"""The training run: split, epochs, checkpoints and the choice of the best model."""

import hashlib
import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from oraclesat.learn.batches import capacity_for, grouped, joined
from oraclesat.learn.examples import Example, labelled_examples
from oraclesat.learn.optimiser import Optimiser
from oraclesat.learn.settings import LOSSES, ROUNDS_FACTOR, SEGMENT_ROUNDS, Settings
from oraclesat.learn.validation import evaluated
from oraclesat.oracles.network.model import (
    MAX_ROUNDS,
    SHAPES,
    Model,
    read_tensors,
    write_model,
    write_tensors,
)
from oraclesat.support.errors import InputError, one_of, real_number, whole_number
from oraclesat.support.timing.deadline import Deadline


def check_settings(settings: Settings) -> None:
    one_of("loss", settings.loss, LOSSES)
    for name in ("epochs", "batch_size", "label_steps"):
        whole_number(name, getattr(settings, name), 1, 2**60)
    if whole_number("rounds", settings.rounds, 1, MAX_ROUNDS // ROUNDS_FACTOR) % SEGMENT_ROUNDS:
        raise InputError(f"rounds must be a multiple of {SEGMENT_ROUNDS}")
    real_number("learning_rate", settings.learning_rate, 0, 1)
    real_number("validation_share", settings.validation_share, 0, 0.9)


def train(
    files: Sequence[Path],
    output: Path,
    settings: Settings,
    report: Callable[[str], None],
    warn: Callable[[str], None],
    deadline: Deadline,
) -> None:
    """Train and write a model. Until then, a checkpoint beside `output` lets the call resume."""
    checkpoint = output.with_name(output.name + ".checkpoint")
    optimiser = Optimiser(settings)
    run = {**settings._asdict(), "data": _digest(files)}
    epochs_done, best_score, best_weights = 0, math.inf, optimiser.weights()
    if checkpoint.exists():
        tensors, facts = read_tensors(checkpoint, "checkpoint")
        if differing := [name for name, value in run.items() if facts["run"].get(name) != value]:
            raise InputError(
                f"{checkpoint} is from a run with other {', '.join(differing)}; "
                "repeat that run's command, or delete the checkpoint"
            )
        optimiser.restore(tensors)
        epochs_done, best_score = facts["epochs_done"], facts["best_score"]
        best_weights = {name: tensors[name] for name in SHAPES}
        report(f"resuming after epoch {epochs_done}")

    examples = labelled_examples(files, settings.seed, settings.label_steps, warn, deadline)
    training, validation = _split(examples, settings)
    report(
        f"{len(training)} formulas for training, {len(validation)} for validation, "
        f"{len(files) - len(examples)} skipped"
    )
    rounds = ROUNDS_FACTOR * settings.rounds
    for epoch in range(epochs_done, settings.epochs):
        loss = _epoch(optimiser, training, epoch, settings, deadline)
        score, model = evaluated(Model(optimiser.weights(), rounds), validation, deadline)
        if score <= best_score:
            best_score, best_weights = score, dict(model.weights)
        facts = {"run": run, "epochs_done": epoch + 1, "best_score": best_score}
        write_tensors(checkpoint, "checkpoint", optimiser.snapshot() | best_weights, facts)
        report(f"epoch {epoch + 1}: loss {loss:.4f}, validation steps {score:,.0f}")

    score, model = evaluated(Model(best_weights, rounds), validation, deadline, calibrate=True)
    write_model(model, output, {**run, "formulas": len(training), "validation_steps": score})
    checkpoint.unlink()
    report(f"sharpness {model.sharpness}, floor {model.floor}: validation steps {score:,.0f}")


def _digest(files: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for file in filter(Path.is_file, files):
        with file.open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()


def _split(examples: list[Example], settings: Settings) -> tuple[list[Example], list[Example]]:
    if len(examples) < 2:
        raise InputError(f"training needs two solvable formulas or more; found {len(examples)}")
    order = np.random.default_rng(settings.seed).permutation(len(examples))
    shuffled = [examples[place] for place in order]
    held_out = max(1, int(settings.validation_share * len(examples)))
    return shuffled[held_out:], shuffled[:held_out]


def _epoch(
    optimiser: Optimiser,
    examples: list[Example],
    epoch: int,
    settings: Settings,
    deadline: Deadline,
) -> float:
    capacity = capacity_for(examples, settings.batch_size)
    order = np.random.default_rng([settings.seed, epoch]).permutation(len(examples))
    groups = grouped(examples, capacity, order)
    losses: list[float] = []
    for group in groups:
        deadline.check(
            lambda: f"epoch {epoch + 1} of {settings.epochs}: batch {len(losses)} of {len(groups)}"
        )
        share_done = (epoch + len(losses) / len(groups)) / settings.epochs
        losses.append(optimiser.learn(joined(group, capacity), share_done))
    return float(np.mean(losses))
