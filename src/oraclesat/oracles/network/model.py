"""A trained model and its file: safetensors, so loading one runs no code."""

import hashlib
import json
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import safetensors
import safetensors.numpy

from oraclesat.oracles.network.format1.forward import LAYERS
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, real_number, whole_number
from oraclesat.support.files.output import PathLike, atomic_output
from oraclesat.support.files.text import name_of
from oraclesat.support.processes.host import reraise_if_from_handler

FORMAT_VERSION = 1
MAX_ROUNDS = 10_000
_MAX_BYTES = 64 << 20
SHAPES = {
    **{f"{name}.matrix": sizes for name, sizes in LAYERS.items()},
    **{f"{name}.bias": sizes[1:] for name, sizes in LAYERS.items()},
}


class Model(NamedTuple):
    weights: Mapping[str, Array]
    rounds: int
    # The oracle multiplies the network's log-odds by `sharpness`, and keeps each probability at
    # least `floor` from 0 and 1. Training chooses both on its validation formulas.
    sharpness: float = 1.0
    floor: float = 0.02


def write_tensors(path: PathLike, kind: str, tensors: Mapping[str, Array], facts: object) -> None:
    about = json.dumps(facts, sort_keys=True)
    header = {"kind": kind, "version": FORMAT_VERSION, "sha256": _digest(tensors, about)}
    # All metadata is one entry, since safetensors writes several entries in no fixed order.
    metadata = {"oraclesat": json.dumps({**header, "facts": facts}, sort_keys=True)}
    with atomic_output(path) as stream:
        stream.write(safetensors.numpy.save(dict(tensors), metadata))


def read_tensors(path: PathLike, kind: str) -> tuple[dict[str, Array], Any]:
    """The tensors and facts that `write_tensors` wrote. Any other file is an `InputError`."""
    name = name_of(path)
    foreign = InputError(f"{name}: not an oraclesat {kind}")
    if os.path.getsize(path) > _MAX_BYTES:
        raise foreign
    try:
        with safetensors.safe_open(os.fspath(path), "numpy") as stored:
            header = json.loads((stored.metadata() or {}).get("oraclesat", "{}"))
            if header.get("kind") != kind:
                raise foreign
            if header["version"] != FORMAT_VERSION:
                raise InputError(f"{name}: this {kind}'s format needs a newer oraclesat")
            tensors = {key: stored.get_tensor(key) for key in stored.keys()}  # noqa: SIM118
        if header["sha256"] != _digest(tensors, json.dumps(header["facts"], sort_keys=True)):
            raise ValueError("its checksum is wrong")
    except InputError:
        raise
    except Exception as error:  # The header may hold anything.
        reraise_if_from_handler(error)
        raise InputError(f"{name}: the {kind} is damaged ({error})") from None
    return tensors, header["facts"]


def _digest(tensors: Mapping[str, Array], about: str) -> str:
    digest = hashlib.sha256(about.encode())
    for key in sorted(tensors):
        digest.update(key.encode() + tensors[key].tobytes())
    return digest.hexdigest()


def write_model(model: Model, path: PathLike, training: Mapping[str, object]) -> None:
    facts = {"rounds": model.rounds, "sharpness": model.sharpness, "floor": model.floor}
    write_tensors(path, "model", model.weights, {**facts, "training": training})


def read_model(path: PathLike) -> Model:
    weights, facts = read_tensors(path, "model")
    try:
        if {key: value.shape for key, value in weights.items()} != SHAPES:
            raise InputError("its layers are not those of this network")
        if not all(
            each.dtype == "float32" and np.isfinite(each).all() for each in weights.values()
        ):
            raise InputError("a weight is no finite float32")
        return Model(
            weights,
            whole_number("rounds", facts["rounds"], 1, MAX_ROUNDS),
            real_number("sharpness", facts["sharpness"], 0, 100),
            real_number("floor", facts["floor"], 0, 0.5),
        )
    except (InputError, KeyError, TypeError) as error:
        raise InputError(f"{name_of(path)}: the model is damaged ({error})") from None
