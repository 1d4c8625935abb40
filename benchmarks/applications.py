"""Small formulas like those from verification, cryptanalysis, planning and scheduling."""

import itertools
import random

from circuits import FALSE, TRUE, Circuit, Word, constant, rotated
from puzzles import Clauses, at_most_one, exactly_one
from pysat.formula import IDPool

ClauseList = list[list[int]]


def multiplier_miter(bits: int, width: int) -> ClauseList:
    """Two designs of a multiplier differ: unsatisfiable."""
    circuit = Circuit()
    one, other = circuit.word(bits), circuit.word(bits)
    products = circuit.multiply(one, other, width), circuit.multiply_by_columns(other, one, width)
    circuit.require(-circuit.are_equal(*products))
    return circuit.clauses


def adder_miter(bits: int, terms: int) -> ClauseList:
    """A sum by ripple-carry adders differs from one by prefix adders: unsatisfiable."""
    circuit = Circuit()
    one = other = circuit.word(bits)
    for term in [circuit.word(bits) for _ in range(terms - 1)]:
        one, other = circuit.add(one, term), circuit.add_by_prefixes(term, other)
    circuit.require(-circuit.are_equal(one, other))
    return circuit.clauses


def factors(number: int) -> ClauseList:
    """Unsatisfiable for a prime."""
    circuit, bits = Circuit(), number.bit_length() // 2 + 1
    product = circuit.multiply_by_columns(circuit.word(bits), circuit.word(bits), 2 * bits)
    circuit.require(circuit.are_equal(product, constant(number, 2 * bits)))
    return circuit.clauses


def sorter_miter(count: int, bits: int) -> ClauseList:
    """A bubble sort leaves two neighbours out of order: unsatisfiable."""
    circuit = Circuit()
    words = [circuit.word(bits) for _ in range(count)]
    for end in range(count, 1, -1):
        for place in range(end - 1):
            low, high = words[place : place + 2]
            swap = circuit.is_less(high, low)
            words[place] = circuit.choose_word(swap, high, low)
            words[place + 1] = circuit.choose_word(swap, low, high)
    circuit.require(circuit.any_of(circuit.is_less(b, a) for a, b in itertools.pairwise(words)))
    return circuit.clauses


def queue_check(address_bits: int, width: int, steps: int, has_bug: int) -> ClauseList:
    """Bounded model checking of a ring buffer beside a shift register. The bug needs it full."""
    circuit, size = Circuit(), 1 << address_bits
    ring = shifted = [constant(0, width)] * size
    head = tail = count = constant(0, address_bits)
    zero, errors = constant(0, address_bits), []
    for _ in range(steps):
        is_full, is_empty = circuit.all_of(count), -circuit.any_of(count)
        wants_push, data = circuit.bit(), circuit.word(width)
        push = circuit.all_of([wants_push, TRUE if has_bug else -is_full])
        pop = circuit.all_of([-wants_push, circuit.bit(), -is_empty])
        differ = -circuit.are_equal(circuit.select(head, ring), shifted[0])
        errors.append(circuit.all_of([pop, differ]))
        ring, shifted = (
            circuit.written(x, push, at, data) for x, at in ((ring, tail), (shifted, count))
        )
        following = zip([*shifted[1:], shifted[-1]], shifted, strict=True)
        shifted = [circuit.choose_word(pop, *pair) for pair in following]
        head, tail = circuit.add(head, zero, pop), circuit.add(tail, zero, push)
        count = circuit.add(count, [pop] * address_bits, circuit.all_of([push, -is_full]))
    circuit.require(circuit.any_of(errors))
    return circuit.clauses


def pipeline_check(address_bits: int, width: int, steps: int) -> ClauseList:
    """A processor that forwards a delayed result differs from a plain one: unsatisfiable."""
    circuit = Circuit()

    def result(operation: int, one: Word, other: Word) -> Word:
        return circuit.choose_word(
            operation, circuit.add(one, other), circuit.xor_words(one, other)
        )

    plain = piped = [circuit.word(width) for _ in range(1 << address_bits)]
    is_pending, pending_at, pending = FALSE, constant(0, address_bits), constant(0, width)
    for _ in range(steps):
        operation, *sources, target = circuit.bit(), *(circuit.word(address_bits) for _ in range(3))
        value = result(operation, *(circuit.select(each, plain) for each in sources))
        plain = circuit.written(plain, TRUE, target, value)
        hits = [circuit.all_of([is_pending, circuit.are_equal(x, pending_at)]) for x in sources]
        reads = [circuit.select(each, piped) for each in sources]
        operands = map(circuit.choose_word, hits, [pending] * 2, reads)
        value, piped = (
            result(operation, *operands),
            circuit.written(piped, is_pending, pending_at, pending),
        )
        is_pending, pending_at, pending = TRUE, target, value
    piped = circuit.written(piped, is_pending, pending_at, pending)
    circuit.require(-circuit.all_of(map(circuit.are_equal, plain, piped)))
    return circuit.clauses


def lock_check(width: int, steps: int, seed: int) -> ClauseList:
    """Inputs that drive a state machine to one state: satisfiable if there are enough steps."""
    circuit, draw = Circuit(), random.Random(seed)
    state, key = (constant(draw.getrandbits(width), width) for _ in range(2))
    for _ in range(steps):
        mixed = circuit.xor_words(rotated(state, 3), key)
        state = circuit.choose_word(circuit.bit(), circuit.add(state, key), mixed)
    circuit.require(circuit.are_equal(state, constant(draw.getrandbits(width), width)))
    return circuit.clauses


def hash_preimage(
    width: int, rounds: int, free_bits: int, fixed_bits: int, seed: int
) -> ClauseList:
    """Rounds like MD4's, on short words. Satisfiable if more bits are free than fixed."""
    circuit, draw = Circuit(), random.Random(seed)
    bits = [draw.choice([TRUE, FALSE]) for _ in range(8 * width)]
    for place in draw.sample(range(len(bits)), free_bits):
        bits[place] = circuit.bit()
    a, b, c, d = (constant(draw.getrandbits(width), width) for _ in range(4))
    for number in range(rounds):
        mixed = list(map(circuit.choose, b, c, d)) if number < 8 else circuit.xor_words(b, c, d)
        start = width * (number * (1 + 2 * (number // 8)) % 8)
        total = circuit.add(circuit.add(a, mixed), bits[start : start + width])
        a, b, c, d = d, rotated(total, (3, 7, 11, 5)[number % 4]), b, c
    circuit.require(*(draw.choice([-1, 1]) * each for each in [*a, *b, *c, *d][:fixed_bits]))
    return circuit.clauses


def stream_cipher(size: int, outputs: int, is_genuine: int, seed: int) -> ClauseList:
    """The state of a shift register with quadratic feedback, from its filtered output."""
    draw = random.Random(seed)
    taps = [draw.sample(range(1, size), 5) for _ in range(2)]

    def keystream(circuit: Circuit, state: Word) -> Word:
        stream = []
        for _ in range(outputs):
            feedback, output = (
                circuit.xor_words(
                    [state[0] if own is taps[0] else state[own[4]]],
                    *([state[tap]] for tap in own[:2]),
                    [circuit.all_of([state[own[2]], state[own[3]]])],
                )
                for own in taps
            )
            state, stream = state[1:] + feedback, stream + output
        return stream

    circuit, observed = Circuit(), constant(draw.getrandbits(outputs), outputs)
    if is_genuine:
        observed = keystream(Circuit(), constant(draw.getrandbits(size), size))
    circuit.require(circuit.are_equal(keystream(circuit, circuit.word(size)), observed))
    return circuit.clauses


def sliding_puzzle(side: int, scrambles: int, moves: int, seed: int) -> Clauses:
    """A plan of at most this many moves. Tile 0 is the gap."""
    draw, name, cells = random.Random(seed), IDPool().id, range(side * side)
    near = [
        [y for y in cells if abs(x // side - y // side) + abs(x % side - y % side) == 1]
        for x in cells
    ]
    tiles, gap, last = list(cells), 0, None
    for _ in range(scrambles):
        last, gap = gap, draw.choice([each for each in near[gap] if each != last])
        tiles[last], tiles[gap] = tiles[gap], 0
    for cell in cells:
        yield from ([name((0, cell, tiles[cell]))], [name((moves, cell, cell))])
    for time, cell in itertools.product(range(moves + 1), cells):
        yield from exactly_one([name((time, cell, tile)) for tile in cells])
    for time, cell in itertools.product(range(moves), cells):
        was_gap, is_gap = name((time, cell, 0)), name((time + 1, cell, 0))
        yield [-was_gap, is_gap, *(name((time + 1, each, 0)) for each in near[cell])]
        for tile in cells[1:]:
            before = name((time, cell, tile))
            yield [-before, is_gap, name((time + 1, cell, tile))]
            for other in near[cell]:
                yield [-before, -is_gap, -name((time, other, 0)), name((time + 1, other, tile))]
        yield [-is_gap, was_gap, *(name((time, each, 0)) for each in near[cell])]


def job_shop(jobs: int, machines: int, horizon: int, seed: int) -> Clauses:
    """In the order encoding: a variable says that an operation starts by some time."""
    draw, name = random.Random(seed), IDPool().id
    routes = [draw.sample(range(machines), machines) for _ in range(jobs)]
    lengths = {
        (job, machine): draw.randint(1, 30) for job in range(jobs) for machine in routes[job]
    }

    def precedes(one: tuple[int, int], other: tuple[int, int], unless: list[int]) -> Clauses:
        for time in range(horizon):
            earlier = [name((one, time - lengths[one]))] if time >= lengths[one] else []
            yield [-name((other, time)), *earlier, *unless]

    for operation, length in lengths.items():
        yield [name((operation, horizon - length))]
        yield from ([-name((operation, x)), name((operation, x + 1))] for x in range(horizon - 1))
    for job, route in enumerate(routes):
        for one, other in itertools.pairwise(route):
            yield from precedes((job, one), (job, other), [])
    for machine in range(machines):
        for one, other in itertools.combinations([(job, machine) for job in range(jobs)], 2):
            yield from precedes(one, other, [-name((one, other))])
            yield from precedes(other, one, [name((one, other))])


def tournament(teams: int, closed_percent: int, seed: int) -> Clauses:
    """A round robin in which some dates are closed to each match."""
    draw, name, days = random.Random(seed), IDPool().id, range(teams - 1)
    matches = list(itertools.combinations(range(teams), 2))
    for match in matches:
        yield from exactly_one([name((match, day)) for day in days])
        yield from ([-name((match, x))] for x in days if 100 * draw.random() < closed_percent)
    for team, day in itertools.product(range(teams), days):
        yield from at_most_one(name((match, day)) for match in matches if team in match)


def cut_chessboard(side: int) -> Clauses:
    """Dominoes on a board without two opposite corners: unsatisfiable."""
    name, cells = IDPool().id, set(itertools.product(range(side), repeat=2))
    cells -= {(0, 0), (side - 1, side - 1)}
    for row, column in sorted(cells):
        near = cells & {(row + 1, column), (row - 1, column), (row, column + 1), (row, column - 1)}
        yield from exactly_one([name(frozenset([(row, column), each])) for each in sorted(near)])
