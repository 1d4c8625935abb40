"""A model as the text of a file, in pieces."""

import hashlib
from collections.abc import Iterator, Sequence

import numpy as np

from oraclesat.formula.formula import clause_lines, dimacs_text, formula_digest
from oraclesat.formula.limits import MAX_SUM
from oraclesat.formula.linear import NO_LOWER, NO_UPPER, row_totals
from oraclesat.formula.model import Model
from oraclesat.formula.objective import NO_COSTS, total_weight
from oraclesat.formula.units import Units
from oraclesat.support.errors import InputError


def model_text(model: Model, has_wcnf_header: bool = False) -> tuple[str, Iterator[bytes]]:
    """The extension and the text of the simplest format that holds the model."""
    if _needs_opb(model):
        return "opb", opb_text(model)
    if model.objective:
        return "wcnf", wcnf_text(model, has_wcnf_header)
    return "cnf", dimacs_text(model.clauses)


def _needs_opb(model: Model) -> bool:
    objective = model.objective or NO_COSTS
    has_sums = model.constraints or len(objective.literals) or objective.offset
    return bool(has_sums) or not model.is_boolean() or model.variable_names is not None


def model_digest(model: Model) -> str:
    """SHA-256 of the model without its names. Stores hold it, so it must never change."""
    if model.is_cnf():
        return formula_digest(model.clauses)
    objective = model.objective or NO_COSTS
    formulas, arrays = [model.clauses, objective.soft], [objective.weights]
    if model.constraints or objective.offset:
        formulas += model.rows.terms, model.xors
        arrays += *model.rows[1:], np.array([objective.offset >> 32, objective.offset % 2**32])
    if len(model.products) or len(objective.penalties) or model.limits:
        formulas += model.products, objective.penalised.terms
        max_costs = np.array([each.max_cost for each in model.limits], np.int64)
        arrays += *objective.penalised[1:], objective.penalties, max_costs
    digest = hashlib.sha256("".join(map(formula_digest, formulas)).encode())
    for array in arrays:
        digest.update(array.astype("<i8").tobytes())
    return digest.hexdigest()


def wcnf_text(model: Model, has_header: bool = False) -> Iterator[bytes]:
    """With `h` before each hard clause, or in the older form, whose header gives their weight."""
    objective = model.objective or NO_COSTS
    sizes = model.variable_count, len(model.clauses) + len(objective.soft)
    if has_header:
        mark = b"%d " % (total_weight(objective.weights) + 1)
        # Some solvers take the sizes from the comments of the MaxSAT Evaluation.
        yield b'c "nvars": %d,\nc "ncls": %d,\n' % sizes
        yield b"p wcnf %d %d %s\n" % (*sizes, mark.strip())
    else:
        mark = b"h "
        # The sizes show unused variables, and whether the file has been cut short.
        yield b"c oraclesat: %d variables, %d clauses\n" % sizes
    for piece in clause_lines(model.clauses):
        yield mark + mark.join(piece.splitlines(keepends=True))
    weights = iter(objective.weights)
    for piece in clause_lines(objective.soft):
        yield b"".join(b"%d %s" % (next(weights), line) for line in piece.splitlines(keepends=True))


def opb_text(model: Model) -> Iterator[bytes]:
    """In the linear form of the Pseudo-Boolean Competition, with its header of 2024."""
    rows, objective = model.rows, model.objective
    if len(model.xors) or (objective and objective.has_soft_clauses()):
        raise InputError("OPB cannot hold XOR constraints or soft clauses")
    if not model.is_boolean() or model.later_objectives:
        raise InputError("linear OPB cannot hold integers, products, penalties or priorities")
    if objective and objective.units not in (Units(), Units(-1)):
        raise InputError("OPB cannot hold an objective with decimals")
    is_equation = rows.lower == rows.upper
    equations = np.count_nonzero(is_equation)
    inequalities = np.count_nonzero([rows.lower > NO_LOWER, rows.upper < NO_UPPER] & ~is_equation)
    count = len(model.clauses) + inequalities + equations
    sizes = f"#variable= {model.variable_count} #constraint= {count} #equal= {equations}"
    yield f"* {sizes} intsize= {_integer_bits(model)}\n".encode()
    if objective:
        sign = int(objective.units.factor)
        terms = zip(
            objective.literals.tolist(), (sign * objective.coefficients).tolist(), strict=True
        )
        words = [f"{factor:+} {'~' * (each < 0)}x{abs(each)} " for each, factor in terms]
        if constant := sign * objective.constant():
            words.append(f"{constant:+} ")
        yield f"{'min' if sign > 0 else 'max'}: {''.join(words)};\n".encode()
    for clause in model.clauses:
        yield _opb_line(clause, [1] * len(clause), ">=", 1)
    bounds = zip(rows.lower.tolist(), rows.upper.tolist(), strict=True)
    for row, (literals, (lower, upper)) in enumerate(zip(rows.terms, bounds, strict=True)):
        factors = rows.coefficients[rows.terms.offsets[row] : rows.terms.offsets[row + 1]]
        if lower == upper:
            yield _opb_line(literals, factors.tolist(), "=", lower)
            continue
        if lower > NO_LOWER:
            yield _opb_line(literals, factors.tolist(), ">=", lower)
        if upper < NO_UPPER:
            yield _opb_line(literals, (-factors).tolist(), ">=", -upper)


def _opb_line(literals: Sequence[int], factors: Sequence[int], relation: str, bound: int) -> bytes:
    """The linear form has no negation, so `~x` is written as `1 - x`."""
    terms = list(zip(literals, factors, strict=True))
    words = (f"{factor if each > 0 else -factor:+} x{abs(each)} " for each, factor in terms)
    bound -= sum(factor for each, factor in terms if each < 0)
    # No sum is past `MAX_SUM`, so neither need a bound be.
    return f"{''.join(words)}{relation} {max(-MAX_SUM, min(MAX_SUM, bound))} ;\n".encode()


def _integer_bits(model: Model) -> int:
    """Enough bits for the magnitudes of any statement's numbers together."""
    rows, objective = model.rows, model.objective or NO_COSTS
    bounds = np.append(rows.lower[rows.lower > NO_LOWER], rows.upper[rows.upper < NO_UPPER])
    row_sum = int(row_totals(np.abs(rows.coefficients), rows.terms.offsets).max(initial=0))
    width = int(np.diff(model.clauses.offsets).max(initial=0))
    # Rewriting the negations may add a row's whole sum to its bound.
    constraint_sum = 2 * max(row_sum, width) + int(np.abs(bounds).max(initial=1))
    return max(constraint_sum, total_weight(objective.weights)).bit_length()
