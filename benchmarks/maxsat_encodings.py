"""Generators of MaxSAT formulas that encode applications, with counters and other auxiliaries.

The default plan for MaxSAT was chosen on these. `maxsat_formulas.py` writes them to a folder.
"""

import itertools
import random
from collections.abc import Callable, Hashable, Iterable, Sequence

from pysat.card import CardEnc, ITotalizer
from pysat.formula import IDPool
from pysat.pb import EncType, PBEnc

from oraclesat import WeightedFormula


class Encoding:
    def __init__(self, seed: int) -> None:
        self.random, self.pool = random.Random(seed), IDPool()
        self.hard: list[list[int]] = []
        self.soft: list[list[int]] = []
        self.weights: list[int] = []

    def __call__(self, *name: Hashable) -> int:
        """The variable with this name."""
        return self.pool.id(name)

    def prefer(self, clause: Iterable[int], weight: int) -> None:
        self.soft.append(list(clause))
        self.weights.append(weight)

    def between(self, least: int, literals: Sequence[int], most: int) -> None:
        """By sequential counters, or by pairs for a short at-most-one constraint."""
        if least:
            self.hard += CardEnc.atleast(literals, least, vpool=self.pool).clauses
        if most == 1 and len(literals) <= 8:
            self.hard += ([-x, -y] for x, y in itertools.combinations(literals, 2))
        elif most < len(literals):
            self.hard += CardEnc.atmost(literals, most, vpool=self.pool).clauses

    def prefer_at_most(self, literals: Sequence[int], most: int, weight: int) -> None:
        """Each further true literal costs `weight`."""
        with ITotalizer(literals, len(literals), self.pool.top) as counter:
            self.hard += counter.cnf.clauses
            self.pool.top = counter.top_id
            for exceeds in counter.rhs[most:]:
                self.prefer([-exceeds], weight)

    def any_of(self, literals: Sequence[int]) -> int:
        gate = self.pool.id()
        self.hard += [[-gate, *literals], *([gate, -each] for each in literals)]
        return gate

    def all_of(self, literals: Sequence[int]) -> int:
        return -self.any_of([-each for each in literals])

    def formula(self) -> WeightedFormula:
        return WeightedFormula(self.hard, self.soft, self.weights)


def timetable(x: Encoding, classes: int = 11, teachers: int = 24) -> None:
    """A school week with no free period. Teachers want few days, no gaps, and double lessons."""
    days, periods, courses, loads = range(5), range(5), [], [0] * teachers
    times = list(itertools.product(days, periods))
    for group in range(classes):
        idle = sorted(range(teachers), key=lambda each: loads[each] + 12 * x.random.random())
        for teacher, count in zip(idle, (4, 4, 3, 3, 3, 2, 2, 2, 2), strict=False):
            courses.append((group, teacher))
            loads[teacher] += count
            x.between(count, [x(group, teacher, time) for time in times], count)
            doubles = []
            for day in days:
                x.between(0, own := [x(group, teacher, (day, each)) for each in periods], 2)
                doubles += map(x.all_of, itertools.pairwise(own))
            x.prefer(doubles, 1)
    for group, time in itertools.product(range(classes), times):
        x.between(1, [x(*course, time) for course in courses if course[0] == group], 1)
    for teacher in range(teachers):
        working_days = []
        for day in days:
            lessons = [[x(*c, (day, p)) for c in courses if c[1] == teacher] for p in periods]
            for own in lessons:
                x.between(0, own, 1)
            working_days.append(x.any_of(busy := list(map(x.any_of, lessons))))
            for p in periods[1:-1]:
                x.prefer([-x.all_of([x.any_of(busy[:p]), -busy[p], x.any_of(busy[p + 1 :])])], 3)
        x.prefer_at_most(working_days, -(-loads[teacher] // 5), 9)


def roster(x: Encoding, nurses: int = 20, days: int = 28) -> None:
    """Three shifts, with contracts, runs of work and rest, requests, and a soft cover."""
    shifts = range(3)
    for nurse in range(nurses):
        works = [x.any_of([x(nurse, day, shift) for shift in shifts]) for day in range(days)]
        x.between(days // 2, works, days // 2 + 3)
        x.between(0, [x.any_of(works[day : day + 2]) for day in range(5, days, 7)], days // 14)
        x.between(0, [x(nurse, day, 2) for day in range(days)], x.random.choice([4, 7, 14]))
        x.hard += ([-works[day]] for day in x.random.sample(range(days), 2))
        x.hard += ([-each for each in works[day : day + 6]] for day in range(days - 5))
        for before, now, after in zip(works, works[1:], works[2:], strict=False):
            x.hard += [before, -now, after], [-before, now, -after]
        for day in range(days):
            x.between(0, [x(nurse, day, shift) for shift in shifts], 1)
            for earlier, later in itertools.combinations(shifts, 2):
                x.hard += [[-x(nurse, day - 1, later), -x(nurse, day, earlier)]] * (day > 0)
            if x.random.random() < 0.3:
                request = x.random.choice([-1, 1]) * x(nurse, day, x.random.choice(shifts))
                x.prefer([request], x.random.randint(1, 3))
    for day, shift in itertools.product(range(days), shifts):
        own, needed = [x(nurse, day, shift) for nurse in range(nurses)], x.random.randint(2, 5)
        x.prefer_at_most(own, needed, 1)
        x.prefer_at_most([-each for each in own], nurses - needed, 100)


def network(x: Encoding, nodes: int = 40, choices: int = 25) -> None:
    """A Bayesian network: each node takes one scored set of parents, and there is no cycle."""

    def before(one: int, other: int) -> int:
        return x(one, other) if one < other else -x(other, one)

    for a, b, c in itertools.permutations(range(nodes), 3):
        x.hard += [[-before(a, b), -before(b, c), -before(c, a)]] * (a < min(b, c))
    for node in range(nodes):
        others = x.random.sample([each for each in range(nodes) if each != node], 8)
        gains = {each: x.random.expovariate(1e-6) for each in others}
        sets = {tuple(x.random.sample(others, x.random.randint(1, 3))) for _ in range(choices)}
        x.between(1, [x("parents", node, each) for each in [(), *sorted(sets)]], 1)
        for parents in [(), *sorted(sets)]:
            x.hard += ([-x("parents", node, parents), before(each, node)] for each in parents)
            gain = sum(gains[each] for each in parents) * x.random.uniform(0.7, 1)
            x.prefer([-x("parents", node, parents)], int(sum(gains.values()) - gain))


def seating(x: Encoding, guests: int = 110, tables: int = 13, tags: int = 45) -> None:
    """Tables of bounded size, at which few different interests should meet."""
    for table in range(tables):
        x.between(guests // tables - 1, [x(each, table) for each in range(guests)], 10)
        for tag in range(tags):
            x.prefer([-x("tag", tag, table)], 1 + 9 * (tag % 5 == 0))
    for guest in range(guests):
        x.between(1, [x(guest, table) for table in range(tables)], 1)
        for tag in {int(tags * x.random.random() ** 2) for _ in range(x.random.randint(2, 5))}:
            x.hard += ([-x(guest, table), x("tag", tag, table)] for table in range(tables))


def classifier(x: Encoding, samples: int = 1500, features: int = 80, clauses: int = 3) -> None:
    """A short CNF rule that misclassifies few noisy samples."""
    hidden = [x.random.gauss(0, 1) ** 3 for _ in range(features)]
    for clause, feature in itertools.product(range(clauses), range(features)):
        x.prefer([-x(clause, feature)], 1)
    for sample in range(samples):
        present = [each for each in range(features) if x.random.random() < 0.1 + each % 4 / 8]
        x.prefer([-(wrong := x("wrong", sample))], 10)
        rules = [[x(clause, each) for each in present] for clause in range(clauses)]
        if sum(hidden[each] for each in present) + x.random.gauss(0, 6) > 0.29 * sum(hidden):
            x.hard += ([wrong, *rule] for rule in rules)
        else:
            x.hard.append([wrong, *(x.all_of([-each for each in rule]) for rule in rules)])


def assignment(x: Encoding, jobs: int = 80, machines: int = 8) -> None:
    """Jobs on machines of tight capacity, which is stated through binary adders."""
    for job in range(jobs):
        x.between(1, [x(job, machine) for machine in range(machines)], 1)
    for machine in range(machines):
        sizes = [x.random.randint(5, 60) for _ in range(jobs)]
        own, capacity = [x(job, machine) for job in range(jobs)], sum(sizes) // machines
        x.hard += PBEnc.leq(own, sizes, capacity, vpool=x.pool, encoding=EncType.adder).clauses
        for literal, size in zip(own, sizes, strict=True):
            x.prefer([-literal], 80 - size + x.random.randint(-10, 10))


def causes(x: Encoding, nodes: int = 13, observations: int = 30) -> None:
    """A graph whose paths, with some nodes removed, agree best with noisy observations."""
    pairs = list(itertools.permutations(range(nodes), 2))
    true_edges = [(a, b) for a, b in pairs if x.random.random() < 0.14]
    for _ in range(observations):
        reaches, truth = {pair: x(pair) for pair in pairs}, set(true_edges)
        for middle in x.random.sample(range(nodes), 4):
            for a, b in (pair for pair in pairs if middle not in pair):
                through = x.all_of([reaches[a, middle], reaches[middle, b]])
                reaches[a, b] = x.any_of([reaches[a, b], through])
                truth |= {(a, b)} if {(a, middle), (middle, b)} <= truth else set()
        for pair in x.random.sample(pairs, 30):
            holds = (pair in truth) != (x.random.random() < 0.25)
            x.prefer([reaches[pair] * (2 * holds - 1)], 1 + int(x.random.expovariate(1e-4)))


def schedule(x: Encoding, jobs: int = 9, machines: int = 5, horizon: int = 90) -> None:
    """A job shop in the order encoding, with a weight for each step that a job is late."""

    def precede(condition: list[int], first: Hashable, length: int, second: Hashable) -> None:
        """The variable of a task and a time says that the task starts then or later."""
        for time in range(horizon):
            later = [x(second, time + length)] * (time + length < horizon)
            x.hard.append([*condition, -x(first, time), *later])

    lengths = {(job, m): x.random.randint(1, 9) for job in range(jobs) for m in range(machines)}
    for task in lengths:
        x.hard += [[x(task, 0)], *([-x(task, t + 1), x(task, t)] for t in range(horizon - 1))]
    for job in range(jobs):
        route = [(job, each) for each in x.random.sample(range(machines), machines)]
        for first, second in itertools.pairwise(route):
            precede([], first, lengths[first], second)
        weight = x.random.choice([1, 2, 4])
        for time in range(sum(lengths[each] for each in route), horizon):
            x.prefer([-x(route[-1], time)], weight)
    for one, other in itertools.combinations(lengths, 2):
        if one[1] == other[1]:
            precede([-x("first", one, other)], one, lengths[one], other)
            precede([x("first", one, other)], other, lengths[other], one)


def clustering(x: Encoding, points: int = 150, bits: int = 4) -> None:
    """Correlation clustering, with each point's cluster as a binary number."""
    truth = [x.random.randrange(9) for _ in range(points)]
    for a, b in x.random.sample(list(itertools.combinations(range(points), 2)), 12 * points):
        differences = [x("differs", a, b, bit) for bit in range(bits)]
        for bit, differs in enumerate(differences):
            for s, t in itertools.product((1, -1), repeat=2):
                x.hard.append([s * x(a, bit), t * x(b, bit), -s * t * differs])
        similarity = x.random.gauss(600 if truth[a] == truth[b] else -100, 500)
        x.prefer([x.any_of(differences) * (-1 if similarity > 0 else 1)], 1 + int(abs(similarity)))


def labelling(x: Encoding, nodes: int = 90, values: int = 5) -> None:
    """The most probable values in a Markov network: tables of costs on pairs of nodes."""
    for node in range(nodes):
        x.between(1, [x(node, value) for value in range(values)], 1)
    for a, b in x.random.sample(list(itertools.combinations(range(nodes), 2)), 4 * nodes):
        for one, other in itertools.product(range(values), repeat=2):
            x.prefer([-x(a, one), -x(b, other)], 1 + int(x.random.expovariate(1e-3)))


def ramsey(x: Encoding, vertices: int = 19) -> None:
    """Two colours for the edges, with a random weight on each 4-clique of one colour."""
    for clique, sign in itertools.product(itertools.combinations(range(vertices), 4), (1, -1)):
        x.prefer(
            (sign * x(edge) for edge in itertools.combinations(clique, 2)),
            x.random.randint(1, 1000),
        )


def soft_cover(x: Encoding, side: int = 45) -> None:
    """A dominating set of a torus with a few more edges, in which every clause is soft."""
    for row, column in itertools.product(range(side), repeat=2):
        near = [((row + r) % side, (column + c) % side) for r, c in ((0, 1), (1, 0), (2, 2))]
        far = [(x.random.randrange(side), column)] * x.random.randint(0, 2)
        x.prefer({x(each) for each in [(row, column), *near, *far]}, 1)
        x.prefer([-x((row, column))], 1)


FAMILIES: list[Callable[[Encoding], None]] = [
    *(timetable, roster, network, seating, classifier, assignment),
    *(causes, schedule, clustering, labelling, ramsey, soft_cover),
]


def encoded(family: Callable[..., None], seed: int, **sizes: int) -> WeightedFormula:
    family(encoding := Encoding(seed), **sizes)
    return encoding.formula()
