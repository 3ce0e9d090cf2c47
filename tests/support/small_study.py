from pathlib import Path

import pytest

RUN = "run", "study.yaml", "--no-tracking", "--out"


STUDY = """
name: study
algorithms: [nsga2, random]
problems: [dtlz2, wfg4]
objectives: [2, 3]
seeds: 2
population: 12
evaluations: 240
history: 3
"""

OUT = Path("results/study")


@pytest.fixture
def finished(write, run):
    write("study.yaml", STUDY)
    run("study.yaml")
