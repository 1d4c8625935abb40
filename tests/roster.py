"""A roster of 18 people for 14 days, as PuLP wrote it, and rules that each leave it no solution."""

import io
import itertools
import lzma
from pathlib import Path

from oraclesat import read_constrained


def shifts(people, days, kinds=range(4)):
    return " + ".join("x{}_{}_{}".format(*each) for each in itertools.product(people, days, kinds))


RULES = {
    "half of the staff is off on one day": f"{shifts(range(9), [3])} <= 0",
    "few shifts on two days": f"{shifts(range(18), [2, 3])} <= 17",
    "few nights for the seniors": f"{shifts(range(0, 18, 3), range(7), [2])} <= 6",
    "one person is on leave": f"{shifts([14], range(8))} <= 1",
    "at most 12 unpopular hours each": "worst <= 12",
}


def roster_with(rule):
    text = lzma.decompress(Path(__file__).with_name("roster.lp.xz").read_bytes()).decode()
    return read_constrained(io.StringIO(text.replace("Bounds\n", f"added: {rule}\nBounds\n")))
