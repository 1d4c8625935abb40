"""Oracles given as one probability per variable: checking, reading and writing them."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from oraclesat.oracles.conversion import ordered_array
from oraclesat.oracles.probability_table import parse_table
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError
from oraclesat.support.files.output import PathLike, atomic_output, compressed_output
from oraclesat.support.files.text import name_of, read_text
from oraclesat.support.processes.host import reraise_if_from_handler

FORMAT_VERSION = 1
_VERSION_LINE = re.compile(r'\s*"?# oraclesat oracle, format (\d{1,9})')
_NPY_MAGIC = b"\x93NUMPY"
# The probabilities that are turned into text at a time.
_BLOCK_VALUES = 1 << 16


def checked_probabilities(given: Any, variable_count: int, owner: str = "the oracle") -> Array:
    """A fresh float64 vector, or an error that names what is wrong with `given`."""
    if (values := ordered_array(owner, given)) is None:
        raise InputError(f"{owner} must be a flat list of numbers")
    if values.dtype.kind not in "biuf" or values.ndim == 0:
        raise InputError(f"{owner} must be a list of numbers, one per variable")
    if values.size != max(values.shape):
        raise InputError(f"{owner} must be a vector, not an array of shape {values.shape}")
    if values.size != variable_count:
        raise InputError(
            f"{owner} has {values.size:,} probabilities, "
            f"but the formula has {variable_count:,} variables"
        )
    values = np.array(values, np.float64).ravel()
    if (wrong := np.flatnonzero(~((values >= 0) & (values <= 1)))).size:
        value = values[wrong[0]]
        fault = "NaN, not a probability" if np.isnan(value) else f"{value}, outside [0, 1]"
        raise InputError(f"{owner} gives variable {wrong[0] + 1} {fault}")
    return values


def read_probabilities(path: PathLike, variable_count: int) -> Array:
    """From a NumPy .npy file, or from text as a program or a spreadsheet saves it."""
    name = name_of(path)
    if _is_npy(Path(path)):
        try:
            # Mapped, so that a header that promises terabytes allocates nothing.
            values = np.load(path, mmap_mode="r", allow_pickle=False)
        except Exception as error:  # NumPy's header parser raises many kinds.
            reraise_if_from_handler(error)
            raise InputError(f"{name}: not a readable .npy file of numbers ({error})") from None
        return checked_probabilities(values, variable_count, name)
    text = read_text(path, (1 << 20) + 256 * variable_count)
    if (version := _VERSION_LINE.match(text)) and int(version[1]) > FORMAT_VERSION:
        raise InputError(f"{name}: oracle format {version[1]} needs a newer oraclesat")
    return checked_probabilities(parse_table(text, variable_count, name), variable_count, name)


def _is_npy(path: Path) -> bool:
    if not path.is_file():  # Looking into a pipe would use it up.
        return False
    with path.open("rb") as stream:
        return stream.read(len(_NPY_MAGIC)) == _NPY_MAGIC


def probability_text(probabilities: Array) -> Iterator[bytes]:
    """The text format, in pieces. Every number reads back exactly."""
    yield f"# oraclesat oracle, format {FORMAT_VERSION}: P(true) of variables 1 to n\n".encode()
    for start in range(0, len(probabilities), _BLOCK_VALUES):
        block = probabilities[start : start + _BLOCK_VALUES].tolist()
        yield "".join([f"{value!r}\n" for value in block]).encode()


def write_probabilities(probabilities: Array, path: PathLike) -> None:
    if Path(path).suffix.lower() == ".npy":
        with atomic_output(path) as stream:
            np.save(stream, probabilities)
    else:
        with compressed_output(path) as stream:
            stream.writelines(probability_text(probabilities))
