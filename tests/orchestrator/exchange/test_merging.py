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
