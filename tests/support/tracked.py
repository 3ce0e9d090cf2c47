import os

from orchestrator.tracking.location import DEFAULTS, OFFLINE

STUDY = """
name: study
algorithms: [{name: eps-moea, sweep: {ε: [[0.01, 0.03], [0.1, 0.3]]}}]
problems: zdt1
population: 10
evaluations: 200
seeds: 3
history: 4
"""


def client(uri):
    os.environ.update(DEFAULTS | OFFLINE)
    from mlflow import MlflowClient

    return MlflowClient(str(uri))


def runs(uri, level):
    store = client(uri)
    experiment = store.get_experiment_by_name("study")
    return (
        store.search_runs([experiment.experiment_id], f"tags.level = '{level}'", max_results=5000)
        if experiment
        else []
    )
