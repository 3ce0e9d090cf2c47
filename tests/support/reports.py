import io

import pandas as pd
import pytest

from orchestrator import run_campaign

HOSTILE = r"=1+1 _ & % <b>$x^$</b> \input{a} | ../ε é"

STUDY = f"""
name: <script>alert(1)</script>
algorithms:
  - random
  - {{name: nsga2, label: '{HOSTILE}'}}
  - {{name: moead, sweep: {{T: [3, 6], nr: [1, ceil(0.5*T)]}}}}
problems: [zdt1, {{name: dtlz2, objectives: [3, 4], label: '@dtlz2'}}]
population: 15
evaluations: 900
seeds: 5
history: {{points: 3, fronts: true, indicators: igd}}
"""


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    (path := tmp_path_factory.mktemp("reports") / "study.yaml").write_text(STUDY)
    return run_campaign(path, path.parent / "out", serial=True, tracking=False).path


def frame(answer):
    return pd.read_csv(io.StringIO(answer.out))
