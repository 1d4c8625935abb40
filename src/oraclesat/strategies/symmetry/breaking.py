"""Clauses that break a problem's symmetries, for the exact strategies: Schreier-Sims cuts.

Choose *leaders* l1, l2, ... among the literals. If a symmetry fixes the earlier leaders and maps a
leader to the literal y, then y implies that leader in the solution that is lexicographically
greatest among its images (Liberti and Ostrowski, 2014; Salvagnin, 2018). So these binary clauses
keep an optimal solution.

Hashes only suggest the symmetries. Each is checked exactly before it is used.
"""

from collections.abc import Iterator

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.formula.index import signed
from oraclesat.native.work import SLICE_WORK
from oraclesat.simplify.normal_form import normal_form
from oraclesat.strategies.shared import Cuts
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task
from oraclesat.strategies.symmetry.graph import hypergraph_of, is_automorphism
from oraclesat.strategies.symmetry.leaders import LeaderChoice
from oraclesat.strategies.symmetry.refinement import Refiner, WorkGenerator, joined_orbits
from oraclesat.support.arrays import Array

# NumPy sorts the literals in one call, which no deadline can stop.
_MAX_LITERALS = 1_000_000
_MAX_LEADERS = 120
# The most literals that the search for one symmetry singles out.
_MAX_CHOICES = 150
# A leader's orbit is given up after this many searches have failed.
_MAX_FAILURES = 2
# The work of one pass of NumPy that sorts the rows' literals, for each literal.
_SORTING_WORK = 10
# Once it has found a symmetry, its share has this factor.
_SYMMETRIC_SHARE_FACTOR = 10


class SymmetryBreaking(Strategy):
    def __init__(self, task: Task) -> None:
        super().__init__("symmetry breaking", task)
        self._size = task.form.size() if task.form else len(task.reduction.formula.literals)
        self._generator = np.random.default_rng([task.options.seed, task.run])
        self._cut_count, self._has_symmetry = 0, False

    def needs(self) -> Needs:
        return Needs(SLICE_WORK + _SORTING_WORK * self._size)

    def progress(self) -> Progress:
        return Progress(share_factor=_SYMMETRIC_SHARE_FACTOR if self._has_symmetry else 1)

    def describe(self) -> str:
        return f"{self._cut_count:,} clauses"

    def slices(self) -> Iterator[int]:
        task = self.task
        if self._size > _MAX_LITERALS:
            return
        form = (
            task.form.relaxed
            if task.form
            else normal_form(task.reduction, None, None, task.deadline)
        )
        graph = hypergraph_of(form)
        occurrences = np.bincount(graph.literals >> 1, minlength=form.soft.variable_count + 1)
        # An odd factor loses none of a colour's bits.
        hashed = graph._replace(coefficients=2 * graph.coefficients - 1)
        self._graph, self._refiner = graph, Refiner(hashed, np.repeat(occurrences > 0, 2))
        cuts = yield from self._cuts((yield from self._leaders()))
        if cuts:
            self._cut_count = len(clauses := signed(np.concatenate(cuts)))
            task.shared.cuts.post(Cuts(task.reduction, Formula(clauses)))

    def _leaders(self) -> WorkGenerator[list[tuple[int, Array]]]:
        """Each leader, with the colours under which the earlier ones are singled out."""
        refiner, leaders = self._refiner, list[tuple[int, Array]]()
        colours = yield from refiner.refined(np.zeros(len(refiner.is_counted), np.int64))
        chooser = LeaderChoice(self._graph, len(colours))
        while len(leaders) < _MAX_LEADERS and (
            leader := chooser.next(colours, refiner.sizes(colours))
        ):
            leaders.append((leader, colours))
            yield _SORTING_WORK * self._size
            colours = yield from refiner.singled_out(colours, leader, len(leaders))
        return leaders

    def _cuts(self, leaders: list[tuple[int, Array]]) -> WorkGenerator[list[Array]]:
        """The last leader comes first, since its symmetries serve all earlier ones too."""
        orbits, cuts = np.arange(len(self._refiner.is_counted)), []
        for place, (leader, colours) in reversed(list(enumerate(leaders))):
            earlier = [each for each, _ in leaders[:place]]
            is_candidate, failures = (colours == colours[leader]) & self._refiner.is_counted, 0
            while (
                failures < _MAX_FAILURES
                and (is_candidate := is_candidate & (orbits != orbits[leader])).any()
            ):
                target = int(self._generator.choice(np.flatnonzero(is_candidate)))
                images = yield from self._symmetry(colours, leader, target)
                if images is None or (images[earlier] != earlier).any():
                    failures += 1
                    is_candidate &= orbits != orbits[target]
                else:
                    orbits, self._has_symmetry = joined_orbits(orbits, images), True
            others = np.setdiff1d(np.flatnonzero(orbits == orbits[leader]), [leader])
            if len(others):
                cuts.append(np.column_stack([others ^ 1, np.full(len(others), leader)]))
        return cuts

    def _symmetry(self, colours: Array, source: int, target: int) -> WorkGenerator[Array | None]:
        """A checked symmetry that keeps the colours and maps `source` to `target`, if one is found.

        It moves only literals whose colours come to differ, as in saucy (Darga and others, 2008).
        """
        refiner, one, other = self._refiner, colours, colours
        for _ in range(_MAX_CHOICES):
            colour = int(self._generator.integers(1 << 62))
            one = yield from refiner.singled_out(one, source, colour)
            other = yield from refiner.singled_out(other, target, colour)
            if not refiner.are_alike(one, other):
                return None
            moved = np.flatnonzero((one != other) & refiner.is_counted)
            images = np.arange(len(colours))
            images[moved[one[moved].argsort(stable=True)]] = moved[
                other[moved].argsort(stable=True)
            ]
            _, firsts, counts = np.unique(one[moved], return_index=True, return_counts=True)
            if counts.max(initial=0) <= 1:
                yield _SORTING_WORK * self._size
                if is_automorphism(self._graph, images):
                    return images
                if refiner.sizes(one)[moved].max(initial=0) <= 1:
                    return None
                source = int(moved[refiner.sizes(one)[moved].argmax()])
            else:
                source = int(moved[firsts[counts.argmax()]])
            target = int(images[source])
        return None


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [SymmetryBreaking(task) for task in tasks]
