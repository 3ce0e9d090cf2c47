from experiments.config.campaign import load
from support.campaign_files import ids


def test_shards_split_the_grid_evenly_and_the_longest_cells_go_first():
    campaign = load("cec2017")
    shards = [campaign.cells((number, 7)) for number in range(1, 8)]
    assert sorted(cell.id for shard in shards for cell in shard) == sorted(ids(campaign))
    loads = [sum(cell.configuration.cost for cell in shard) for shard in shards]
    assert max(loads) < 1.01 * min(loads)
    assert next(iter(shards[0])).configuration.variables == 322
