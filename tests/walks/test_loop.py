import numpy as np
import pytest
from reference import pigeonhole, random_clauses, values_of, violated

import oraclesat
from oraclesat.walks import search
from oraclesat.walks.restarts import NEVER, parse_schedule

UNSATISFIABLE = random_clauses(1, 150, 900)


@pytest.mark.parametrize("algorithm", ["probsat", "moser-tardos"])
@pytest.mark.parametrize("max_steps", [0, 1, 300, 4096, 4097, 70_000])
def test_the_best_assignment_is_exact(algorithm, max_steps):
    result = oraclesat.solve(UNSATISFIABLE, algorithm, seed=2, max_steps=max_steps, trajectory=1)
    assert (result.status, result.model, result.steps) == ("UNKNOWN", None, max_steps)
    assert len(result.trajectory) == max_steps + 1
    found = violated(UNSATISFIABLE, values_of(result.best_assignment))
    assert len(found) == result.best_unsatisfied == result.trajectory.min()


@pytest.mark.parametrize("restart", [1, 50, "luby:20"])
def test_the_best_assignment_outlives_restarts(restart):
    result = oraclesat.solve(
        UNSATISFIABLE, "probsat", seed=2, max_steps=9000, restart=restart, trajectory=1
    )
    found = violated(UNSATISFIABLE, values_of(result.best_assignment))
    assert len(found) == result.best_unsatisfied <= result.trajectory.min()
    assert result.flips == 9000


def test_restarts_come_when_the_schedule_says():
    # From all false, each step satisfies one more unit clause, so the number of satisfied clauses
    # is the number of steps since the last restart.
    units = [[variable] for variable in range(1, 101)]
    result = oraclesat.solve(
        units, "schoening", oracle=np.zeros(100), restart="luby:2", max_steps=16, trajectory=1
    )
    ages = [1, 2, 1, 2, 1, 2, 3, 4, 1, 2, 1, 2, 1, 2, 3, 4]
    assert (100 - result.trajectory).tolist() == [0, *ages]


def test_the_luby_sequence():
    schedule = parse_schedule("luby:3")
    expected = [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8, 1]
    assert [schedule.length(attempt) for attempt in range(1, 17)] == [3 * each for each in expected]
    assert parse_schedule(f"luby:{NEVER}").length(7) == NEVER


def test_slices_and_recording_change_nothing(monkeypatch):
    def run(every):
        options = {"seed": 5, "max_steps": 5000, "restart": "luby:100", "trajectory": every}
        return oraclesat.solve(pigeonhole(5), "walksat", **options)

    whole = run(1)
    monkeypatch.setattr(search, "SLICE_WORK", 1)
    sliced = run(7)
    assert sliced.trajectory.tolist() == whole.trajectory[::7].tolist()
    assert sliced.best_assignment == whole.best_assignment
