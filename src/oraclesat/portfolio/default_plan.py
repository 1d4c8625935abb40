"""The plan that `auto` and `maxsat` follow, as a function of a formula's features.

Each kind of formula keeps a share for each kind of search. So a wrong guess about the formula costs
a constant factor, and never the answer.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from oraclesat.portfolio.balance import prior_log_odds
from oraclesat.portfolio.features import Features, Kind, LinearFeatures, SoftFeatures
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.portfolio.structure import Structure

# The groups: walks that draw a violated clause, walks with clause weights, and CDCL.
_FOCUSED, _WEIGHTED, CDCL_GROUP = "focused", "weighted", "cdcl"
PROBSAT = {"algorithm": "probsat"}
# Comparing few donors makes a step much cheaper.
_QUICK_DDFW: Mapping[str, Any] = {"algorithm": "ddfw", "neighbours": 16, "random_donor": 0.03}
# The searches' work before an exact solver's process starts, and more for each literal.
_EARLY_WORK, _EARLY_WORK_PER_LITERAL = 10_000_000, 500
# HiGHS has its first try after this multiple of that work.
_HIGHS_DELAY_FACTOR = 3
# On clauses HiGHS waits this much longer, since cores prove more there than its relaxation does.
_CORES_FIRST_WORK = 200_000_000
# The lanes must all descend, which takes long on a large formula. They get half of their greatest
# share at this many variables: on random formulas, and on the others.
_LANES_RANDOM_REACH, _LANES_REACH = 1500, 4000
# Below this relative density, a random formula needs little but that descent.
_MIN_LANES_DENSITY = 0.9
_MIN_LANES_SHARE = 0.01
# The annealing lanes get half their share if a visit, or a sweep, reads this many literals.
_COSTLY_VISIT, _COSTLY_SWEEP = 500, 800_000
# Inference takes 550 bytes for a variable of 3-SAT. From about this many variables on, a formula
# with no sign of planting leaves the surveys their first attempt before that memory is taken.
_COSTLY_INFERENCE = 400_000
# Up to this many terms and variables, CDCL keeps its full share on a problem with integers.
_TINY_SIZE = 100
_MAXSAT_MEMORY_BYTES = 900_000_000
_MIN_MAXSAT_SHARE = 0.01


class FittedWalk(NamedTuple):
    settings: Mapping[str, Any]
    # For each `Kind` of formula.
    shares: tuple[float, float, float, float]
    group: str
    # It has one copy for every this many threads; with 0, one in all.
    threads_per_copy: int = 0


# The shares of these walks on structured formulas come from benchmarks/choose_shares.py.
FITTED_WALKS = {
    # The best single search on structured formulas.
    "ddfw": FittedWalk(_QUICK_DDFW, (0.02, 0.11, 0.23, 0.22), _WEIGHTED, 2),
    # Weights that multiply suit grids and counters.
    "saps": FittedWalk({"algorithm": "saps"}, (0, 0.11, 0.08, 0.15), _WEIGHTED, 4),
    # Good on colourings, ciphers and wide clauses.
    "sparrow": FittedWalk({"algorithm": "sparrow"}, (0, 0.11, 0.18, 0.07), _WEIGHTED, 4),
    # Its weights follow chains of implications.
    "ccanr": FittedWalk({"algorithm": "ccanr"}, (0, 0.08, 0.08, 0.11), _WEIGHTED),
    # Good on quasigroups and counters.
    "novelty+": FittedWalk(
        {"algorithm": "novelty+", "adaptive": True}, (0, 0.06, 0.25, 0.22), _FOCUSED
    ),
    # It has the fastest steps, and is good on colourings of random graphs.
    "probsat": FittedWalk(PROBSAT, (0, 0.34, 0.06, 0.07), _FOCUSED),
    # Colourings with many colours need a very greedy walk.
    "greedy probsat": FittedWalk(
        PROBSAT | {"function": "exponential", "cb": 16, "clause_choice": "cyclic"},
        (0, 0.11, 0.06, 0.07),
        _FOCUSED,
    ),
    # The only walk that gets far on matrix multiplication.
    "yalsat": FittedWalk({"algorithm": "yalsat"}, (0, 0.08, 0.06, 0.07), _FOCUSED),
}


def default_plan(features: Features, threads: int) -> Plan:
    if features.linear:
        return Plan(
            tuple(_for_constraints(features, features.linear, threads)), _MAXSAT_MEMORY_BYTES
        )
    if features.soft:
        entries = tuple(_for_lowering_cost(features.soft, features.structure, threads))
        return Plan(entries, _MAXSAT_MEMORY_BYTES)
    entries = tuple(x for x in _for_hard_clauses(features, threads) if x.share and x.copies)
    return Plan(entries, cdcl_log_odds=prior_log_odds(features))


def _early_work(size: int) -> float:
    """When CP-SAT has its first try. The larger the problem, the longer that try takes."""
    return _EARLY_WORK + _EARLY_WORK_PER_LITERAL * size


def _for_hard_clauses(formula: Features, threads: int) -> Iterator[Entry]:
    kind = formula.kind()
    is_random = kind is Kind.RANDOM
    if is_random:
        yield from _for_random_formulas(formula, threads)
    else:
        yield Entry("first probsat", "first walk", 0.01, group=_FOCUSED)
        yield from _lanes_for_structure(formula, threads)
    # Inference decodes a planted formula.
    yield Entry("planted", "planted", _planted_share(formula), PROBSAT)
    # Gaussian elimination solves equations modulo 2, which defeat all search. Without any, it ends.
    yield Entry("parity", "parity", (0.02, 0.02, 0.1, 0.3)[kind])
    # A symmetric model has half the variables or fewer. Without a symmetry, this ends.
    yield Entry("symmetry", "symmetry", (0.005, 0.01, 0.2, 0.02)[kind], _QUICK_DDFW)
    for name, walk in sorted(FITTED_WALKS.items(), key=lambda item: -item[1].shares[kind]):
        copies = max(1, threads // walk.threads_per_copy) if walk.threads_per_copy else 1
        yield Entry(name, "walk", walk.shares[kind], walk.settings, walk.group, copies, True)
    if formula.random_like and kind in (Kind.DENSE, Kind.SPARSE):
        # A solution hidden past the threshold traps a walk, and restarts halve its time.
        restarting = PROBSAT | {"restart": f"luby:{100 * formula.variables}"}
        yield Entry("restarting probsat", "walk", 0.1, restarting, _FOCUSED)
    # Belief propagation may start a walk near a solution that it would never reach by itself.
    from_bp = PROBSAT | {"oracle": "bp"}
    yield Entry("probsat from bp", "walk", (0.03, 0.015, 0.015, 0.02)[kind], from_bp, _FOCUSED)
    yield from _for_cdcl(formula, threads)
    guided_share = (0, 0.05, 0.03, 0.05)[kind]
    yield Entry("guided cadical", "guided cdcl", guided_share, {"algorithm": "ccanr"}, CDCL_GROUP)


def _for_random_formulas(formula: Features, threads: int) -> Iterator[Entry]:
    reach = _LANES_RANDOM_REACH * (1 if formula.relative_density >= _MIN_LANES_DENSITY else 0.3)
    lanes = min(0.97, 1 / (1 + (formula.variables / reach) ** 4))
    yield Entry("first probsat", "first walk", 1 - lanes, group=_FOCUSED)
    if lanes >= _MIN_LANES_SHARE:
        yield Entry("lanes", "lanes", lanes, copies=threads)
    # Well under the threshold, more greed saves a third of the flips. But on a small or very easy
    # formula, the first walk is done before another has been set up.
    greedy_share = min(15, formula.variables // 20_000)
    if greedy_share and formula.within_walk_reach and formula.relative_density > 0.87:
        greedier, copies = PROBSAT | {"cb": 2.3}, max(1, threads - 1)
        yield Entry("greedier probsat", "walk", greedy_share, greedier, _FOCUSED, copies)
    else:
        yield Entry("further probsat", "walk", 1 - lanes, PROBSAT, _FOCUSED, threads - 1)
    yield Entry("surveys", "surveys", _survey_share(formula), PROBSAT)


def _lanes_for_structure(formula: Features, threads: int) -> Iterator[Entry]:
    share = (0, 0.25, 1.2, 0.15)[formula.kind()] / (1 + (formula.variables / _LANES_REACH) ** 2)
    if share >= _MIN_LANES_SHARE:
        yield Entry("lanes", "lanes", share, copies=threads, is_optional=True)


def _survey_share(formula: Features) -> float:
    """The larger a random formula, the surer the surveys, and the slower plain search."""
    most = 0.05 if formula.within_walk_reach else 20
    return min(most, formula.variables / 5000) * (formula.variables >= 1000)


def _planted_share(formula: Features) -> float:
    if formula.kind() is not Kind.RANDOM:
        return 1.5 if formula.random_like else 0.003
    seems_planted = formula.sign_bias > 3.5 or formula.relative_density > 1.02
    unlikely = 0.04 / (1 + (formula.variables / _COSTLY_INFERENCE) ** 2)
    return (1 + _survey_share(formula)) * (1 if seems_planted else unlikely)


def _for_cdcl(formula: Features, threads: int) -> Iterator[Entry]:
    yield Entry("cadical", "cdcl", 1, group=CDCL_GROUP)
    # Added variables slow CaDiCaL on most formulas, but they shorten some counting arguments over
    # at-most-one constraints exponentially. Those are binary clauses outside any circuit.
    is_counting = formula.binary_share > 0.7 and formula.structure.gates < 0.1
    share = (0.05 * is_counting, 0.25, 1)[min(threads, 3) - 1]
    refuting: dict[str, Any] = {"mode": "unsat", "adds_variables": True}
    yield Entry("refuting cadical", "cdcl", share, refuting, CDCL_GROUP, is_optional=True)
    yield Entry("symmetry breaking", "symmetry breaking", 0.3 * (not formula.random_like))
    yield Entry("cp-sat", "cp-sat", 0.5 * (not formula.random_like), is_optional=True)
    yield Entry("satisfying cadical", "cdcl", 1, {"mode": "sat"}, CDCL_GROUP, threads // 4, True)


def _annealing_lanes_fraction(formula: SoftFeatures) -> float:
    """Of the work of the searches for soft clauses. A single walk pays only for its flips."""
    by_visit = 1 + (formula.visit_size / _COSTLY_VISIT) ** 2
    by_sweep = 1 + (formula.sweep_size / _COSTLY_SWEEP) ** 4
    return 0.82 / by_visit / by_sweep


def _for_lowering_cost(formula: SoftFeatures, structure: Structure, threads: int) -> list[Entry]:
    soft, auxiliary = formula.literal_share, formula.auxiliary_share
    # These are near 1 if there are almost no hard clauses, and if there are a fair number.
    all_soft, some_hard = soft**4, 1 - soft**4
    # Near 1 for an encoding, in which one change needs many others. CDCL follows such chains of
    # implications, and single flips do not. The signs are auxiliary variables, and gates.
    definitions = min(1.0, structure.gates + structure.xors + structure.exactly_ones)
    # Near 1 for a circuit of soft clauses, whose few faults cores find and walks do not.
    soft_circuit = min(1.0, 3 * formula.soft_gates)
    encoded = max(some_hard * max(auxiliary, definitions), soft_circuit)
    all_soft *= 1 - 0.8 * soft_circuit
    lanes = all_soft * _annealing_lanes_fraction(formula)
    singly = all_soft * (1 - lanes)
    walks: list[tuple[str, str, float, dict[str, Any]]] = [
        # The best single walk where there are hard clauses.
        (
            "weighting",
            "cost walk",
            some_hard - 0.3 * encoded * (1 + definitions),
            {"rule": "weighting"},
        ),
        # Best where each variable has a soft unit, as in coverings and independent sets.
        ("undercut", "cost walk", (1 - soft) * (1.1 - auxiliary), {"rule": "undercut"}),
        # Best with no hard clause and many violated soft ones, as in cuts.
        ("annealing", "cost walk", 0.8 * singly, {"rule": "annealing", "stall_steps": 2**61}),
        # The same in 256 lanes, which is better still once a cooling is long enough.
        ("annealing lanes", "cost lanes", 1.5 * all_soft * lanes, {}),
        # Best with no hard clause and few violated soft ones.
        ("soft weighting", "cost walk", 0.7 * singly, {"rule": "weighting", "additive": True}),
    ]
    # Exact solutions of small parts also polish what the walks find.
    neighbourhood = ("neighbourhood", "neighbourhood", 0.12 * some_hard + encoded, dict[str, Any]())
    searches = sorted([*walks, neighbourhood], key=lambda each: -each[2])
    searches = [each for each in searches if each[2] >= _MIN_MAXSAT_SHARE]
    # Each further thread brings two more copies, so that the best search can fill the threads.
    total = len(searches) + 2 * threads - 2
    entries = [
        Entry(*search, copies=len(range(place, total, len(searches))), is_optional=True)
        for place, search in enumerate(searches)
    ]
    if encoded >= _MIN_MAXSAT_SHARE:
        entries.append(Entry("linear search", "linear search", 0.9 * encoded, is_optional=True))
    # HiGHS pays where the linear relaxation is tight, as in coverings. Its share follows that.
    share = max(_MIN_MAXSAT_SHARE, 0.15 * some_hard * (1.2 - encoded))
    starts_by = _CORES_FIRST_WORK + _HIGHS_DELAY_FACTOR * _early_work(formula.size)
    # With neither hard clauses nor soft units, the relaxation satisfies everything by halves.
    starts_by *= 1 + 9 * all_soft * auxiliary
    highs = Entry("highs", "highs", share, is_optional=True, starts_by=starts_by)
    # RC2 gives the lower bound, and solves encodings whose cores are small.
    entries.append(Entry("rc2", "rc2", 0.05 + 0.4 * encoded, is_optional=True))
    entries.append(Entry("first cores", "first cores", 0.1 + 40 * soft_circuit))
    exact = Entry("cp-sat", "cp-sat", 0.03 + 0.2 * (1 - encoded), is_optional=True)
    return [*entries, highs, exact, Entry("symmetry breaking", "symmetry breaking", 0.02)]


def _for_constraints(formula: Features, linear: LinearFeatures, threads: int) -> Iterator[Entry]:
    # A walk gets nowhere on many XOR constraints, and the linear relaxation leaves them out.
    plain = max(0.02, 1 - 4 * linear.xor_share)
    walk = "jump walk" if linear.integer_share else "row walk"
    yield Entry(walk, walk, plain, copies=max(1, threads - 1))
    if (
        linear.equation_share > 0.5
        and linear.costless_variables <= 100
        and not linear.integer_share
    ):
        yield Entry("subset sums", "subset sums", 4)
    for name, factor, delay_factor in (("highs", 1.5, _HIGHS_DELAY_FACTOR), ("cp-sat", 2.5, 1)):
        share = factor * plain * (0.2 + linear.row_share)
        starts_by = delay_factor * _early_work(linear.size)
        yield Entry(name, name, share, is_optional=True, starts_by=starts_by)
    if not linear.integer_share:
        yield Entry("symmetry breaking", "symmetry breaking", 0.3)
    # CDCL sees an integer as its bits, and does the worse the more of them there are. But it
    # proves a tiny problem before CP-SAT's process has started.
    boolean = max(0.05, 1 - 2 * linear.integer_share, min(1.0, _TINY_SIZE / max(1, linear.size)))
    if formula.soft:
        copies = max(1, threads - 1)
        yield Entry("neighbourhood", "neighbourhood", boolean, copies=copies, is_optional=True)
        yield Entry("linear search", "linear search", 0.2 * boolean, is_optional=True)
        yield Entry("rc2", "rc2", 0.15 * boolean, is_optional=True)
        return
    yield Entry("cadical", "cdcl", 1.5 * boolean, is_optional=True)
    if linear.xor_share:
        yield Entry("parity", "parity", 1)
