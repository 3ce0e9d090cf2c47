"""Code as a notebook holds it. Release 0.2 ran this campaign into the folder `out`."""

import functools

import numpy as np

import manyfront as mf

SCALE = {"cost": 2.0}


@functools.cache
def offset():
    return 1.0


def plain(x):
    return np.column_stack((SCALE["cost"] * x[:, 0], offset() - x[:, 0] + x[:, 1]))


def pump(bore, stages, price=3):
    return {"cost": price * bore * stages, "head": stages * bore**0.5, "noise": 70 + 2 * stages}


class Beam(mf.Problem):
    def __init__(self):
        variables = {"width": [0.1, 1], "layers": {"integer": [1, 5]}}
        super().__init__(variables=variables, objectives={"mass": "min", "load": "max"}, catch=True)

    def evaluate(self, x):
        return np.column_stack((x[:, 0] * x[:, 1], x[:, 0] ** 2 + x[:, 1]))


class Mine(mf.GeneticAlgorithm):
    pressure: int = 2

    def step(self, state, run):
        children = self.offspring(state, run.rng.permutation(len(state)), run)
        both = mf.Population.join(state, children)
        mf.survive(state, both[len(state) :], lambda f, n: mf.pareto_ranks(f).argsort(kind="stable")[:n])
        return state


named = {
    "variables": {"bore": [0.1, 0.5], "stages": {"integer": [2, 9]}},
    "objectives": {"cost": "min", "head": "max"},
    "constraints": {"noise": {"at_most": 80}},
}
box = {"lower": [0, 0], "upper": 1, "objectives": 2}
campaign = {
    "name": "notebook",
    "algorithms": [Mine],
    "problems": [
        {"name": plain, **box},
        {"name": functools.partial(pump, price=4), **named, "keep_evaluations": True},
        Beam(),
        {"name": "model.py:evaluate", **box},
    ],
    "population": 6,
    "evaluations": 18,
    "indicators": ["igd"],
}
