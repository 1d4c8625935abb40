"""A forward checker of DRAT, from the format's definition. It imports nothing of the package."""

import collections


class Clauses:
    def __init__(self, clauses):
        self.counts = collections.Counter()
        self.holding = collections.defaultdict(set)
        self.short = set()
        for clause in clauses:
            self.add(frozenset(clause))

    def add(self, clause):
        self.counts[clause] += 1
        for literal in clause:
            self.holding[literal].add(clause)
        if len(clause) <= 1:
            self.short.add(clause)

    def delete(self, clause):
        """Like drat-trim, it keeps units, and passes over a clause that is not there."""
        if len(clause) > 1 and self.counts[clause]:
            self.counts[clause] -= 1
            for literal in () if self.counts[clause] else clause:
                self.holding[literal].remove(clause)

    def imply(self, lemma):
        """Whether unit propagation from its negation ends in a conflict."""
        false, waiting = set(), [*lemma, *(-literal for unit in self.short for literal in unit)]
        while waiting:
            literal = waiting.pop()
            if -literal in false:
                return True
            if literal not in false:
                false.add(literal)
                for clause in self.holding[literal]:
                    if len(rest := clause - false) == 1:
                        waiting += [-each for each in rest]
                    elif not rest:
                        return True
        return frozenset() in self.short

    def allow(self, lemma):
        if self.imply(lemma):
            return True
        resolvents = (
            ({*lemma, *(other - {-lemma[0]})} for other in self.holding[-lemma[0]])
            if lemma
            else [()]
        )
        return all(map(self.imply, list(resolvents)))


def refutes(clauses, lines):
    """Whether each added clause is allowed, and the last is empty."""
    known, lemma = Clauses(clauses), None
    for line in lines:
        *words, end = line.split()
        assert end == "0"
        if words[:1] == ["d"]:
            known.delete(frozenset(map(int, words[1:])))
        elif known.allow(lemma := list(map(int, words))):
            known.add(frozenset(lemma))
        else:
            return False
    return lemma == [] and lines[-1] == "0"
