"""A problem with named variables, whose solver logs its calls and misbehaves on request."""

import json
from pathlib import Path

import pandas as pd
import pytest

from orchestrator import open_results

CODE = """
import ctypes, json, os, pathlib, subprocess, sys, time
import numpy as np

HOME = pathlib.Path({home!r})

def evaluate(bore, stages, alloy, gap):
    pause = float((HOME / "pause").read_text()) if (HOME / "pause").exists() else 0
    time.sleep(pause)
    with open(HOME / "calls", "a") as log:
        print(json.dumps([bore, stages, alloy, gap]), file=log)
    cost = bore * stages * (2 if alloy == "duplex" else 1)
    return {{"cost": cost, "head": bore**0.5 * stages * (1 - gap), "noise": 70 + 2 * stages}}

def noisy(**design):
    answer = evaluate(**design)
    return answer | {{"cost": answer["cost"] + np.random.normal(0, 0.01)}}

def flaky(**design):
    if design["stages"] > 6:
        (HOME / "children").mkdir(exist_ok=True)
        (HOME / "children" / str(subprocess.Popen(["sleep", "100"], start_new_session=True).pid)).touch()
    if design["stages"] == 7:
        raise ArithmeticError("no convergence")
    if design["stages"] == 8:
        ctypes.string_at(0)
    if design["stages"] == 9:
        time.sleep(100)
    return evaluate(**design)

def broken(**design):
    raise OSError("no license")
"""
ENTRY = {
    "variables": {
        "bore": [0.1, 0.5],
        "stages": {"integer": [2, 9]},
        "alloy": {"choice": ["cast", "duplex"]},
        "gap": {"log": [1e-5, 0.1]},
    },
    "objectives": {"cost": "min", "head": "max"},
    "constraints": {"noise": {"at_most": 80}},
}
NAMES = list(ENTRY["variables"])


@pytest.fixture
def pump(write, tmp_path):
    """Writes pump.yaml."""
    write("pump.py", CODE.format(home=str(tmp_path)))

    def pump(function="evaluate", entry={}, **keys):  # noqa: B006
        problem = {"name": f"pump.py:{function}"} | ENTRY | entry
        grid = {"algorithms": ["nsga2"], "problems": [problem], "population": 8, "evaluations": 40}
        return write("pump.yaml", json.dumps(grid | keys))

    return pump


def calls():
    lines = Path("calls").read_text().splitlines() if Path("calls").exists() else []
    return [tuple(json.loads(line)) for line in lines]


def only_cell(folder="out"):
    (row,) = open_results(folder).summary.query("current").to_dict("records")
    return row


def evaluations(folder="out"):
    return pd.read_parquet(f"{folder}/evaluations")
