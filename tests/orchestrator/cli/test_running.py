import pytest


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "quikstart"], "Did you mean 'quickstart'"),
        (["run", "quickstart", "--problems", "zdt1"], "unknown problem of this campaign 'zdt1'"),
        (["run", "quickstart", "--shard", "0/3"], "I from 1 to N"),
        (["run", "quickstart", "--seeds", "5-1"], "--seeds: seeds: got 5-1"),
        (["run", "quickstart", "--workers", "0"], "--workers: got 0"),
        (["run", "quickstart", "--tracking-uri", "localhost"], "--tracking-uri: got 'localhost'"),
        (["table", "."], "holds no results"),
        (["init", "nothing"], "unknown preset"),
    ],
)
def test_bad_input_writes_nothing(cli, tmp_path, arguments, message):
    assert message in cli(*arguments, status=2).err
    assert not list(tmp_path.iterdir())
