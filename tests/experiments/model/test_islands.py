import pytest

from experiments.model.islands import Islands


@pytest.mark.parametrize(
    ("topology", "count", "targets"),
    [
        ("ring", 4, [1]),
        ("fully connected", 4, [1, 2, 3]),
        ("star", 4, [1, 2, 3]),
        ("torus", 12, [1, 3, 4, 8]),
        ("ring", 1, []),
    ],
)
def test_topologies(topology, count, targets):
    assert [b for a, b in Islands(count=count, topology=topology).routes(1, 1) if a == 0] == targets


def test_the_random_topology_is_seeded():
    routes = Islands(count=9, topology="random").routes
    assert routes(1, 1) == routes(1, 1) != routes(1, 2) != routes(2, 2)
