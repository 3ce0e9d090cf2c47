import pytest

from experiments.config.campaign import load

CLEAN = (
    "algorithms: [nsga2]\nproblems: [{name: maf1, edition: '2017'}]\nobjectives: [5]\nevaluations: 25000\n"
)


@pytest.fixture
def read(write):
    return lambda text: load(write("c.yaml", text))


def ids(campaign):
    return {cell.id for cell in campaign.cells()}


def settings(campaign, key, part="algorithm"):
    return [each.settings[part][key] for each in campaign.configurations]
