"""Restart schedules."""

import re
from typing import NamedTuple

from oraclesat.support.errors import InputError, quoted, whole_number

# More steps than any run takes, with room to add to it.
NEVER = 2**61


class Schedule(NamedTuple):
    """Restart after `unit` steps, times the Luby sequence if `luby` is 1."""

    unit: int = NEVER
    luby: int = 0

    def text(self) -> str:
        """The schedule in the form that `parse_schedule` reads."""
        return "none" if self.unit == NEVER else f"{'luby:' * self.luby}{self.unit}"

    def length(self, attempt: int) -> int:
        """The steps allowed to an attempt, counted from 1."""
        if not self.luby:
            return self.unit
        # The sequence is 2^(k-1) at place 2^k - 1, and repeats itself up to the next such place.
        while True:
            power = 1
            while 2 * power <= attempt:
                power *= 2
            if attempt == 2 * power - 1:
                return self.unit * power if self.unit < NEVER // power else NEVER
            attempt -= power - 1


def parse_schedule(restart: Schedule | str | int | None) -> Schedule:
    """The schedule for "none", a number of steps, or "luby:N"."""
    if restart is None or isinstance(restart, Schedule):
        return restart or Schedule()
    if not isinstance(restart, str):
        return Schedule(whole_number("restart", restart, 1, NEVER))
    if restart == "none":
        return Schedule()
    match = re.fullmatch(r"(luby:)?([0-9]{1,30})", restart)
    if match is None:
        raise InputError(f"restart must be none, N or luby:N, not {quoted(restart)}")
    return Schedule(whole_number("restart", int(match[2]), 1, NEVER), int(bool(match[1])))
