from orchestrator import open_results
from support.small_study import OUT, STUDY


def test_shards_merge_into_the_whole(finished, run, cli, write, bits):
    for number in (1, 2, 3):
        run("study.yaml", "--shard", f"{number}/3", "--out", f"s{number}")
    said = cli("merge", "s1", "s2", "--out", "all", status=1).out
    assert "10 of 16" in said
    assert "Missing\n" in said
    assert "Added 6 cells" in cli("merge", "s1", "s2", "s3", "--out", "all").err
    assert "Added 0 cells" in cli("merge", "s3", "all", "--out", "all").err
    assert bits("all") == bits(OUT)
    write("study.yaml", STUDY.replace("240", "120"))
    run("study.yaml", "--out", "short")
    assert "conflict: nsga2 on dtlz2, M = 2" in cli("merge", "short", "--out", "all", status=1).err
    assert set(open_results("all").runs["evaluations"]) == {240}


def test_the_shards_of_two_campaigns_are_kept_apart(write, run, cli):
    write("study.yaml", STUDY), write("other.yaml", STUDY.replace("name: study", "name: other"))
    run("study.yaml", "--shard", "1/2", "--out", "s1"), run("other.yaml", "--shard", "3/3", "--out", "s3")
    assert "holds a shard of study" in run("other.yaml", "--shard", "1/3", "--out", "s1", status=2).err
    assert "shards of different campaigns" in cli("merge", "s1", "s3", "--out", "all", status=2).err
