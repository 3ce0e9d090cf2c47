from experiments.campaign.campaign import load
from orchestrator.execution.checkpoints import Checkpoint, Key


def test_a_mark_in_every_generation_does_not_prevent_checkpoints():
    campaign = {
        "algorithms": "nsga2",
        "problems": "zdt1",
        "population": 10,
        "evaluations": 100,
        "history": 10,
    }
    job, state, counts = load(campaign).configurations[0].job, Checkpoint(), []
    while isinstance(state := state.after(job, Key(0), state.task(job, Key(0), 0)()), Checkpoint):
        counts.append(state.spent)
    assert counts == list(range(10, 100, 10))
    assert [snapshot.evaluations for snapshot in state.history] == list(range(10, 101, 10))
