"""A trained network and its file: safetensors, so loading one runs no code."""

import hashlib
import json
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import safetensors
import safetensors.numpy

from oraclesat.oracles.network import layers
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, real_number, whole_number
from oraclesat.support.files.output import PathLike, atomic_output
from oraclesat.support.files.text import name_of
from oraclesat.support.processes.host import reraise_if_from_handler

FORMAT_VERSION = 2
MAX_ROUNDS = 10_000
_MAX_BYTES = 64 << 20


class Network(NamedTuple):
    weights: layers.Weights
    # The most rounds of inference, and of search with no progress. In format 1, the most in all.
    rounds: int
    # The oracle multiplies the network's log-odds by `sharpness`, and keeps each probability at
    # least `floor` from 0 and 1.
    sharpness: float = 1.0
    floor: float = 0.02
    version: int = FORMAT_VERSION

    def calibrated(self, log_odds: Array) -> Array:
        """The oracle's probabilities, from natural logarithms of odds."""
        refuse_overflow(log_odds)
        probabilities = 0.5 + 0.5 * np.tanh(self.sharpness * log_odds.astype(np.float64) / 2)
        return np.asarray(probabilities.clip(self.floor, 1 - self.floor))


def refuse_overflow(outputs: Array) -> None:
    if np.isnan(outputs).any():
        raise InputError("the model's weights overflow on this formula")


def write_tensors(path: PathLike, kind: str, tensors: Mapping[str, Array], facts: object) -> None:
    about = json.dumps(facts, sort_keys=True)
    header = {"kind": kind, "version": FORMAT_VERSION, "sha256": _digest(tensors, about)}
    # All metadata is one entry, since safetensors writes several entries in no fixed order.
    metadata = {"oraclesat": json.dumps({**header, "facts": facts}, sort_keys=True)}
    with atomic_output(path) as stream:
        stream.write(safetensors.numpy.save(dict(tensors), metadata))


def read_tensors(path: PathLike, kind: str) -> tuple[dict[str, Array], Any, int]:
    """The tensors, facts and format of a file from `write_tensors`. Others are an `InputError`."""
    name = name_of(path)
    foreign = InputError(f"{name}: not an oraclesat {kind}")
    if os.path.getsize(path) > _MAX_BYTES:
        raise foreign
    try:
        with safetensors.safe_open(os.fspath(path), "numpy") as stored:
            header = json.loads((stored.metadata() or {}).get("oraclesat", "{}"))
            if header.get("kind") != kind:
                raise foreign
            if header["version"] not in (1, FORMAT_VERSION):
                raise InputError(f"{name}: this {kind}'s format needs a newer oraclesat")
            tensors = {key: stored.get_tensor(key) for key in stored.keys()}  # noqa: SIM118
        if header["sha256"] != _digest(tensors, json.dumps(header["facts"], sort_keys=True)):
            raise ValueError("its checksum is wrong")
    except InputError:
        raise
    except Exception as error:  # The header may hold anything.
        reraise_if_from_handler(error)
        raise InputError(f"{name}: the {kind} is damaged ({error})") from None
    return tensors, header["facts"], header["version"]


def _digest(tensors: Mapping[str, Array], about: str) -> str:
    digest = hashlib.sha256(about.encode())
    for key in sorted(tensors):
        digest.update(key.encode() + tensors[key].tobytes())
    return digest.hexdigest()


def write_network(network: Network, path: PathLike, training: Mapping[str, object]) -> None:
    facts = {"rounds": network.rounds, "sharpness": network.sharpness, "floor": network.floor}
    write_tensors(path, "model", network.weights, {**facts, "training": training})


def read_network(path: PathLike) -> Network:
    weights, facts, version = read_tensors(path, "model")
    shapes = layers.SHAPES
    if version == 1:
        from oraclesat.oracles.network.format1.forward import SHAPES as shapes  # noqa: N811
    try:
        if {key: value.shape for key, value in weights.items()} != shapes:
            raise InputError("its layers are not those of this network")
        if not all(
            each.dtype == "float32" and np.isfinite(each).all() for each in weights.values()
        ):
            raise InputError("a weight is no finite float32")
        return Network(
            weights,
            whole_number("rounds", facts["rounds"], 1, MAX_ROUNDS),
            real_number("sharpness", facts["sharpness"], 0, 100),
            real_number("floor", facts["floor"], 0, 0.5),
            version,
        )
    except (InputError, KeyError, TypeError) as error:
        raise InputError(f"{name_of(path)}: the model is damaged ({error})") from None
