"""Writes generated integer programs as LP files, through PuLP."""

import argparse
import itertools
import random
from pathlib import Path

import numpy as np
import pulp


def lot_sizing(seed: int, items: int = 20, periods: int = 20) -> pulp.LpProblem:
    """Items share a machine. Making one in a period costs a set-up, and stock costs storage."""
    draw, problem = random.Random(seed), pulp.LpProblem("lots")
    cells = list(itertools.product(range(items), range(periods)))
    demand = {cell: draw.randint(20, 180) * (draw.random() < 0.8) * (cell[1] > 0) for cell in cells}
    setup_times = [draw.randint(10, 50) for _ in range(items)]
    capacity = int(1.05 * (sum(demand.values()) / periods + sum(setup_times) / 2))
    made = problem.add_variable_dicts("made", cells, 0, capacity, "Integer")
    stock = problem.add_variable_dicts("stock", cells, 0, 2000, "Integer")
    setup = problem.add_variable_dicts("setup", cells, cat="Binary")
    prices = [(draw.randint(200, 1000), draw.randint(100, 500) / 100) for _ in range(items)]
    problem += pulp.lpSum(prices[x[0]][0] * setup[x] + prices[x[0]][1] * stock[x] for x in cells)
    for item, period in cells:
        cell = item, period
        problem += stock.get((item, period - 1), 0) + made[cell] - stock[cell] == demand[cell]
        rest = sum(demand[item, later] for later in range(period, periods))
        problem += made[cell] <= min(capacity, rest) * setup[cell]
    for period in range(periods):
        used = (made[x, period] + setup_times[x] * setup[x, period] for x in range(items))
        problem += pulp.lpSum(used) <= capacity
    return problem


def cutting_stock(seed: int, widths: int = 60, patterns: int = 1500) -> pulp.LpProblem:
    """Rolls are cut by patterns. Each pattern in use costs a change of the knives."""
    draw, problem = random.Random(seed), pulp.LpProblem("rolls")
    sizes = [draw.randint(80, 450) for _ in range(widths)]
    demands = [draw.randint(100, 900) for _ in sizes]
    cuts = []
    for first in range(patterns):
        pieces = [first % widths]
        while fitting := [
            x for x in range(widths) if sizes[x] + sum(sizes[y] for y in pieces) <= 1000
        ]:
            pieces.append(draw.choice(fitting))
        cuts.append(pieces)
    rolls = problem.add_variable_dicts("rolls", range(patterns), 0, 900, "Integer")
    is_used = problem.add_variable_dicts("used", range(patterns), cat="Binary")
    problem += pulp.lpSum(2.5 * rolls[x] + 40 * is_used[x] for x in rolls)
    for width, demand in enumerate(demands):
        made = (x.count(width) * rolls[place] for place, x in enumerate(cuts) if width in x)
        problem += pulp.lpSum(made) >= demand
    for place, pieces in enumerate(cuts):
        problem += rolls[place] <= max(demands[x] for x in pieces) * is_used[place]
    return problem


def flows(seed: int, nodes: int = 40, goods: int = 12) -> pulp.LpProblem:
    """Goods of different bulk share arcs, on which whole vehicles are hired."""
    draw, problem = random.Random(seed), pulp.LpProblem("flows")
    ring = {(x, (x + step) % nodes) for x in range(nodes) for step in (1, -1)}
    arcs = sorted(ring | {tuple(draw.sample(range(nodes), 2)) for _ in range(3 * nodes)})
    bulk, lengths = (
        [draw.randint(1, 5) for _ in range(goods)],
        {x: draw.randint(5, 40) for x in arcs},
    )
    cells = list(itertools.product(range(goods), range(len(arcs))))
    flow = problem.add_variable_dicts("flow", cells, 0, 500, "Integer")
    hired = problem.add_variable_dicts("hired", range(len(arcs)), 0, 6, "Integer")
    problem += pulp.lpSum(0.1 * lengths[arcs[x[1]]] * flow[x] for x in cells) + pulp.lpSum(
        30 * lengths[arc] * hired[place] for place, arc in enumerate(arcs)
    )
    for good in range(goods):
        source, *sinks = draw.sample(range(nodes), 4)
        supply = {each: -draw.randint(40, 160) for each in sinks}
        supply[source] = -sum(supply.values())
        for node in range(nodes):
            own = ((x, arc) for x, arc in enumerate(arcs) if node in arc)
            net = (flow[good, x] * (1 if arc[0] == node else -1) for x, arc in own)
            problem += pulp.lpSum(net) == supply.get(node, 0)
    for place in hired:
        problem += pulp.lpSum(bulk[x] * flow[x, place] for x in range(goods)) <= 350 * hired[place]
    return problem


def rosters(seed: int, people: int = 24, days: int = 21) -> pulp.LpProblem:
    """Nearly all variables are Boolean. Integers count overtime, and the most night hours."""
    draw, problem = random.Random(seed), pulp.LpProblem("rosters")
    lengths = [draw.choice([4, 6, 7, 8, 9, 12]) for _ in range(3)]
    cells = list(itertools.product(range(people), range(days), range(len(lengths))))
    works = problem.add_variable_dicts("works", cells, cat="Binary")
    extra = problem.add_variable_dicts("extra", range(people), 0, 24, "Integer")
    nights = problem.add_variable("nights", 0, 200, "Integer")
    wages = [draw.randint(48, 80) / 4 for _ in range(people)]
    needs = {x: draw.randint(people // 8, people // 4) for x in np.ndindex(days, len(lengths))}
    usual = sum(lengths[x[1]] * need for x, need in needs.items()) // people
    pay = pulp.lpSum(wages[x] * lengths[shift] * works[x, day, shift] for x, day, shift in cells)
    problem += pay + pulp.lpSum(0.4 * wages[x] * extra[x] for x in extra) + 30 * nights
    for (day, shift), need in needs.items():
        problem += pulp.lpSum(works[x, day, shift] for x in extra) >= need
    for person in range(people):
        hours = pulp.lpSum(lengths[x[1]] * works[person, *x] for x in needs)
        contract = int(usual * draw.uniform(0.85, 1.2))
        problem += hours <= contract + extra[person]
        problem += hours >= contract - 16
        problem += pulp.lpSum(lengths[2] * works[person, x, 2] for x in range(days)) <= nights
        on_day = [pulp.lpSum(works[person, x, y] for y in range(3)) for x in range(days)]
        for day in range(days):
            problem += on_day[day] <= (draw.random() > 0.05)
            problem += pulp.lpSum(on_day[day : day + 6]) <= 5
            problem += works[person, day, 2] + works.get((person, day + 1, 0), 0) <= 1
    return problem


def machines(seed: int, jobs: int = 120, count: int = 14) -> pulp.LpProblem:
    """Each job goes to one of several unequal machines, and the last one should end early."""
    draw, problem = random.Random(seed), pulp.LpProblem("machines")
    sizes = [draw.randint(20, 200) for _ in range(jobs)]
    times = {x: sizes[x[0]] + draw.randint(0, 40) for x in np.ndindex(jobs, count)}
    takes = problem.add_variable_dicts("takes", list(times), cat="Binary")
    end = problem.add_variable("finish", 0, sum(sizes), "Integer")
    problem += 25 * end + pulp.lpSum(draw.randint(0, 30) * each for each in takes.values())
    for job in range(jobs):
        problem += pulp.lpSum(takes[job, x] for x in range(count)) == 1
    for machine in range(count):
        problem += pulp.lpSum(times[x, machine] * takes[x, machine] for x in range(jobs)) <= end
    return problem


def job_shops(seed: int, jobs: int = 12, count: int = 8) -> pulp.LpProblem:
    """Each job visits the machines in its own order. A Boolean orders two jobs on a machine."""
    draw, problem = random.Random(seed), pulp.LpProblem("shops")
    times = {each: draw.randint(5, 99) for each in np.ndindex(jobs, count)}
    horizon = sum(times.values()) // 2
    starts = problem.add_variable_dicts("start", list(times), 0, horizon, "Integer")
    problem += (end := problem.add_variable("finish", 0, horizon, "Integer"))
    for job in range(jobs):
        steps = [(job, each) for each in draw.sample(range(count), count)]
        for step, later in zip(steps, [*(starts[x] for x in steps[1:]), end], strict=True):
            problem += starts[step] + times[step] <= later
    for one, other in itertools.combinations(times, 2):
        if one[1] == other[1]:
            swapped = problem.add_variable("swap_{}_{}_{}".format(*one, other[0]), cat="Binary")
            problem += starts[one] + times[one] <= starts[other] + horizon * swapped
            problem += starts[other] + times[other] <= starts[one] + horizon * (1 - swapped)
    return problem


FAMILIES = lot_sizing, cutting_stock, flows, rosters, machines, job_shops

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("seeds", type=int, nargs="+")
    arguments = parser.parse_args()
    arguments.folder.mkdir(exist_ok=True)
    for family, seed in itertools.product(FAMILIES, arguments.seeds):
        family(seed).writeLP(str(arguments.folder / f"{family.__name__}-{seed}.lp"))
