"""A CNF formula in two flat arrays."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Self, TypeAlias

import numpy as np

from oraclesat.formula.digits import lines_of
from oraclesat.formula.limits import MAX_CLAUSES, MAX_LITERALS, MAX_VARIABLES
from oraclesat.support.arrays import Array
from oraclesat.support.containers import refuse_mapping
from oraclesat.support.errors import InputError, quoted, whole_number
from oraclesat.support.files.output import PathLike, compressed_output
from oraclesat.support.showing import Shown, counted, first_of

FormulaLike: TypeAlias = "Formula | Iterable[Iterable[int]] | Array"

# Takes an array of literals, and gives a flag for each that says whether it is true.
Truth: TypeAlias = Callable[[Array], Array]

_BLOCK_CLAUSES = 1 << 16
_SHOWN_LITERALS = 10


class Formula(Shown):
    """An immutable CNF formula. Clauses stay as given: order, repeats and tautologies.

    `clauses` is an iterable of clauses of signed integers, a two-dimensional integer array, or a
    PySAT or CNFgen formula. `variable_count` may add variables that no clause mentions.

    >>> formula = Formula([[1, -2], [2]])
    >>> formula.variable_count, len(formula), list(formula)
    (2, 2, [[1, -2], [2]])
    >>> formula.is_satisfied_by([1, 2])
    True
    """

    __slots__ = ("_literals", "_offsets", "_remarks", "_variable_count")

    def __init__(self, clauses: FormulaLike = (), variable_count: int | None = None) -> None:
        literals, offsets, declared = _convert(clauses)
        used = int(np.abs(literals).max(initial=0))
        if variable_count is None:
            variable_count = max(used, declared)
        self._adopt(
            literals, offsets, whole_number("variable_count", variable_count, used, MAX_VARIABLES)
        )

    def _adopt(self, literals: Array, offsets: Array, variable_count: int) -> None:
        self._literals = np.ascontiguousarray(literals, np.int32)
        self._offsets = np.ascontiguousarray(offsets, np.int32)
        self._variable_count = variable_count
        # `read` keeps a file's `Model.remarks` here.
        self._remarks = ""
        # Kernels check no bounds, so what was validated must not change.
        self._literals.flags.writeable = self._offsets.flags.writeable = False

    @classmethod
    def _trusted(
        cls, literals: Array, offsets: Array, variable_count: int, remarks: str = ""
    ) -> Self:
        """Pickles name this method."""
        formula = cls.__new__(cls)
        formula._adopt(literals, offsets, variable_count)
        formula._remarks = remarks
        return formula

    def __reduce__(self) -> tuple[Any, ...]:
        return self._trusted, (self._literals, self._offsets, self._variable_count, self._remarks)

    @property
    def variable_count(self) -> int:
        """Variables are numbered from 1 to this."""
        return self._variable_count

    @property
    def literals(self) -> Array:
        """The signed literals of all clauses in one read-only array."""
        return self._literals

    @property
    def offsets(self) -> Array:
        """Clause i is `literals[offsets[i]:offsets[i + 1]]`."""
        return self._offsets

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __getitem__(self, index: int) -> list[int]:
        clause = range(len(self))[index]
        return list(self._literals[self._offsets[clause] : self._offsets[clause + 1]].tolist())

    def __iter__(self) -> Iterator[list[int]]:
        for _, literals, offsets in self._blocks():
            flat = literals.tolist()
            for start, end in itertools.pairwise(offsets.tolist()):
                yield flat[start:end]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Formula):
            return NotImplemented
        return (
            self._variable_count == other._variable_count
            and np.array_equal(self._offsets, other._offsets)
            and np.array_equal(self._literals, other._literals)
        )

    def __hash__(self) -> int:
        return hash((self._variable_count, len(self), self._literals[:1024].tobytes()))

    def __str__(self) -> str:
        clauses = (self._literals[start:end] for start, end in itertools.pairwise(self._offsets))
        lines = (f"[{', '.join(first_of(map(str, each), len(each)))}]" for each in clauses)
        sizes = f"{counted(self._variable_count, 'variable')}, {counted(len(self), 'clause')}"
        return "\n  ".join([sizes, *first_of(lines, len(self))])

    def _blocks(self) -> Iterator[tuple[int, Array, Array]]:
        """Blocks of clauses, to bound memory: the first clause's index, literals and offsets."""
        for first in range(0, len(self), _BLOCK_CLAUSES):
            offsets = self._offsets[first : first + _BLOCK_CLAUSES + 1]
            yield first, self._literals[offsets[0] : offsets[-1]], offsets - offsets[0]

    def unsatisfied(self, model: Iterable[int]) -> Array:
        """The indices of the clauses that hold none of the signed literals in `model`."""
        return violated_under(self, truth_of_literals(model, self._variable_count))

    def is_satisfied_by(self, model: Iterable[int]) -> bool:
        """Whether every clause holds one of the signed literals in `model`."""
        return not len(self.unsatisfied(model))

    def write(self, path: PathLike, comments: Iterable[str] = ()) -> None:
        """Write DIMACS atomically; compressed if the name ends in .gz, .bz2, .xz, .lzma or .zst."""
        with compressed_output(path) as stream:
            stream.writelines(dimacs_text(self, comments))


# Takes over arrays that the package made itself, without a check or a copy.
unchecked_formula = Formula._trusted


def checked_model(given: Iterable[int], variable_count: int, owner: str) -> Array:
    """The given literals, which must be within `variable_count` and not contradict each other.

    `owner` names them in an error, as in "the model".
    """
    literals = checked_literals(given, owner)
    if len(literals) and (largest := np.abs(literals).max()) > variable_count:
        raise InputError(f"{owner} names variable {largest}, but the formula has {variable_count}")
    true = np.zeros(2 * variable_count + 1, bool)
    true[literals] = True
    if (both := literals[true[-literals]]).size:
        raise InputError(f"{owner} makes variable {abs(both[0])} both true and false")
    return literals


def truth_of_literals(literals: Iterable[int], variable_count: int) -> Truth:
    """These literals are true, and no others."""
    # Negative literals index from the end, so one table serves both signs.
    is_true = np.zeros(2 * variable_count + 1, bool)
    is_true[checked_model(literals, variable_count, "the model")] = True
    return is_true.take


def truth_of_values(values: Array) -> Truth:
    """From the values of variables 1 to n."""
    return lambda literals: values.take(np.abs(literals) - 1) ^ (literals < 0)


def violated_by(formula: Formula, values: Array) -> Array:
    """The indices of the clauses that the values of variables 1 to n violate."""
    if values.dtype != bool or len(values) != formula.variable_count:
        raise AssertionError("these are not the formula's values; please report it")
    return violated_under(formula, truth_of_values(values))


def violated_under(formula: Formula, truth: Truth) -> Array:
    """The indices of violated clauses. This uses NumPy alone, since it checks the kernels."""
    found = [np.empty(0, np.intp)]
    for first, literals, offsets in formula._blocks():
        true_so_far = np.zeros(len(literals) + 1, np.int32)
        np.cumsum(truth(literals), out=true_so_far[1:])
        found.append(first + np.flatnonzero(np.diff(true_so_far.take(offsets)) == 0))
    return np.concatenate(found)


def as_formula(formula: FormulaLike) -> Formula:
    return formula if isinstance(formula, Formula) else Formula(formula)


def with_variable_count(formula: Formula, variable_count: int) -> Formula:
    """The same clauses. The count must cover their variables."""
    if variable_count == formula.variable_count:
        return formula
    return unchecked_formula(formula.literals, formula.offsets, variable_count)


def concatenated(first: Formula, second: Formula) -> Formula:
    check_size(len(first) + len(second), len(first.literals) + len(second.literals))
    return unchecked_formula(
        np.append(first.literals, second.literals),
        np.append(first.offsets, second.offsets[1:] + len(first.literals)),
        max(first.variable_count, second.variable_count),
    )


def selected(formula: Formula, clauses: Array) -> Formula:
    """The clauses with these indices."""
    starts = formula.offsets[clauses]
    widths = formula.offsets[clauses + 1] - starts
    offsets = np.append(0, np.cumsum(widths))
    places = np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], widths)
    return unchecked_formula(formula.literals[places], offsets, formula.variable_count)


def flagged(formula: Formula, is_chosen: Array) -> Formula:
    """The clauses whose flag is set. For many clauses this needs less memory than `selected`."""
    if is_chosen.all():
        return formula
    widths = np.diff(formula.offsets)
    offsets = np.append(np.int32(0), np.cumsum(widths[is_chosen], dtype=np.int32))
    literals = formula.literals[np.repeat(is_chosen, widths)]
    return unchecked_formula(literals, offsets, formula.variable_count)


def largest_variable(formula: Formula) -> int:
    """The largest variable that occurs in a clause, or 0. The variable count may be larger."""
    return int(np.abs(formula.literals).max(initial=0))


def has_empty_clause(formula: Formula) -> bool:
    return bool((formula.offsets[1:] == formula.offsets[:-1]).any())


def formula_digest(formula: Formula) -> str:
    """SHA-256 of the variable and clause counts, offsets and literals, as little-endian int32.

    Stored files name their formula by it, so it must never change.
    """
    import hashlib

    digest = hashlib.sha256()
    for part in ([formula.variable_count, len(formula)], formula.offsets, formula.literals):
        digest.update(np.asarray(part, "<i4").data)
    return digest.hexdigest()


def dimacs_text(formula: Formula, comments: Iterable[str] = ()) -> Iterator[bytes]:
    """The formula as DIMACS, in pieces."""
    _refuse_values("the comments", comments)
    for comment in [comments] if isinstance(comments, str) else comments:
        for line in comment.splitlines():
            yield f"c {line}\n".encode()
    yield f"p cnf {formula.variable_count} {len(formula)}\n".encode()
    yield from clause_lines(formula)


def clause_lines(formula: Formula, is_deleted: Array | None = None) -> Iterator[bytes]:
    """A line for each clause, in pieces. A proof's deleted clauses start with `d`."""
    for first, literals, offsets in formula._blocks():
        deleted = None if is_deleted is None else is_deleted[first : first + len(offsets) - 1]
        yield lines_of(literals, offsets, deleted)


def clause_text(clause: list[int]) -> str:
    """The clause as in DIMACS, cut short if it is long."""
    end = "..." if len(clause) > _SHOWN_LITERALS else 0
    return " ".join(map(str, [*clause[:_SHOWN_LITERALS], end]))


def _convert(source: Any) -> tuple[Array, Array, int]:
    """Checked literals, offsets, and the number of variables that the source declares."""
    if isinstance(source, Formula):
        return source.literals, source.offsets, source.variable_count
    if isinstance(source, str | bytes) or hasattr(source, "__fspath__"):
        raise InputError("a formula is a list of clauses; use oraclesat.read for a file")
    if isinstance(source, np.ndarray) and source.ndim == 2:
        check_size(len(source), source.size)
        offsets = np.arange(len(source) + 1) * source.shape[1]
        return checked_literals(np.asarray(source).ravel(), "the formula", offsets), offsets, 0
    # The marks of our own models, of PySAT's `WCNF`, and of its `CNFPlus`.
    if hasattr(source, "objective") or hasattr(source, "soft") or getattr(source, "atmosts", None):
        raise InputError(
            "this takes plain clauses, and no weighted clauses or cardinality constraints"
        )
    declared = getattr(source, "nv", 0)  # PySAT
    if hasattr(source, "number_of_variables"):  # CNFgen
        declared = source.number_of_variables()
    _refuse_values("the clauses", source)
    flat: list[Any] = []
    ends = [0]
    # Each clause is copied at once, since an iterable may fill the same list again.
    for clause in _iterated(source):
        flat += clause if type(clause) is list else _literals_of(clause, len(ends))
        ends.append(len(flat))
    check_size(len(ends) - 1, len(flat))
    offsets = np.array(ends)
    return checked_literals(flat, "the formula", offsets), offsets, declared


def _literals_of(clause: Any, number: int) -> Iterable[Any]:
    if type(clause) is tuple:
        return clause
    if isinstance(clause, Mapping):
        _refuse_values(f"clause {number} of the formula", clause)
    return _iterated(clause)


def _refuse_values(name: str, given: object) -> None:
    """Refuse a mapping, unless it is an ordered set as `dict.fromkeys` makes one."""
    if isinstance(given, Mapping) and any(value is not None for value in given.values()):
        refuse_mapping(name, given)


def _iterated(given: Any) -> Iterator[Any]:
    try:
        return iter(given)  # type: ignore[no-any-return]
    except TypeError:
        raise InputError("a formula is a list of clauses, each a list of integers") from None


def check_size(clauses: int, literals: int) -> None:
    whole_number("the number of clauses", clauses, most=MAX_CLAUSES)
    whole_number("the number of literals", literals, most=MAX_LITERALS)


def checked_literals(given: Iterable[Any], owner: str, offsets: Array | None = None) -> Array:
    """The literals in a new int32 array, or an error that names the first invalid one.

    `owner` names the literals in that error. With a formula's `offsets`, it names the clause too.
    """
    values: Array | list[Any]
    if isinstance(given, np.ndarray) and given.dtype.kind in "iu" and given.ndim == 1:
        values, integral = given, True
    elif isinstance(given, Mapping) and given:
        raise InputError(f"{owner} must be a list of signed literals, not a mapping")
    else:
        if not isinstance(given, Iterable):
            raise InputError(f"{owner} must be a list of signed literals, not {quoted(given)}")
        values = given if type(given) is list else list(given)
        integral = all(map(_is_integer_type, set(map(type, values))))
    if integral:
        literals = np.asarray(values)
        if ((literals != 0) & (literals <= MAX_VARIABLES) & (literals >= -MAX_VARIABLES)).all():
            return literals.astype(np.int32)
    position, value, fault = next(
        (position, value, fault)
        for position, value in enumerate(values)
        if (fault := _fault(value))
    )
    if offsets is not None:
        owner = f"clause {np.searchsorted(offsets, position, side='right')} of {owner}"
    raise InputError(f"{owner} holds {quoted(value)}: {fault}")


def _is_integer_type(kind: type) -> bool:
    return issubclass(kind, int | np.integer) and kind is not bool


def _fault(value: Any) -> str | None:
    if not _is_integer_type(type(value)):
        return f"a literal is an integer, not {type(value).__name__}"
    if value == 0:
        return "0 is no literal, since variables count from 1"
    if abs(int(value)) > MAX_VARIABLES:
        return f"past the limit of {MAX_VARIABLES:,} variables"
    return None
