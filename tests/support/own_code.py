import pytest

CAMPAIGN = """
algorithms: [nsga2]
problems: [{{name: "p.py:{}", {}}}]
population: 10
evaluations: 200
seeds: 2
"""

BOX = "lower: [0, 0], upper: [1, 1], objectives: 2"

CODE = """
import threading
import numpy as np
from helper import offset
from problems import Problem

def batch(x):
    return np.column_stack((x[:, 0], offset - x[:, 0] + x[:, 1]))

def point(x):
    return x[0], offset - x[0] + x[1]

class Locked(Problem):
    def __init__(self, objectives, top=1):
        super().__init__([0, 0], [top, top], objectives)
        self.lock = threading.Lock()

    def evaluate(self, x):
        return batch(x)

def flipped(x):
    return batch(x).T

def fragile(x):
    return {}["missing"]

def hopeless(x):
    return batch(x), x[:, 0] + 1

def patchy(x):
    return np.where(x[:, :1] > 0.5, np.nan, batch(x))

def broken(x):
    return batch(x) * np.nan

def upside_down(x):
    return point(x), [x[0] <= 0.15, x[1] - 2]
"""


@pytest.fixture
def solve(write, run):
    write("p.py", CODE)
    write("helper.py", "offset = 1\n")

    def solve(name, keys=BOX, **expected):
        write(f"{name}.yaml", CAMPAIGN.format(name, keys))
        return run(f"{name}.yaml", "--out", name, **expected)

    return solve
