from experiments.config.campaign import load
from orchestrator.tasks.checkpoints import Checkpoint, Key
from orchestrator.tasks.outcomes import Progress


def test_a_mark_in_every_generation_does_not_prevent_checkpoints():
    campaign = {
        "algorithms": "nsga2",
        "problems": "zdt1",
        "population": 10,
        "evaluations": 100,
        "history": 10,
    }
    job, state, counts = load(campaign).configurations[0].job, Checkpoint(), []
    while isinstance(outcome := state.task(job, Key(0), 0)(), Progress):
        counts.append((state := state.after(job, Key(0), outcome)).spent)
    assert counts == list(range(10, 100, 10))
    assert [snapshot.evaluations for snapshot in outcome.result.history] == list(range(10, 101, 10))
