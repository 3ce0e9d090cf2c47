from pathlib import Path

import numpy as np
import pytest

from orchestrator import open_results
from support.reports import frame


def test_import_is_all_or_nothing_and_sees_copies(write, cli, run):
    for seed in range(1, 32):
        write(f"in/A_ZDT1_M2_{seed}.txt", "0 1\n1 0\n1 1\n")
    write("in/A_ZDT1_M2_9.txt", "0 1\n1 x\n")
    assert "A_ZDT1_M2_9.txt:2" in cli("import", "in", "--algorithm", "A", "--out", "out", status=2).err
    assert not Path("out").exists()
    write("in/A_ZDT1_M2_9.txt", "1 0\n0 1\n")
    assert "30 of A's 31 runs are copies" in cli("import", "in", "--algorithm", "A", "--out", "out").err
    assert "Imported 0 new" in cli("import", "in", "--algorithm", "A", "--out", "out").err
    assert open_results("out").summary[["points", "hv"]].to_numpy() == pytest.approx(
        np.full((31, 2), [2, 0.21 / 1.21])
    )
    write("c.yaml", "algorithms: random\nproblems: zdt1\nseeds: 8\nevaluations: 100\n")
    run("c.yaml", "--out", "out")
    assert frame(cli("table", "out", "--format", "csv"))["against_control"][1] == "too few runs"
    write("in/A_ZDT1_M2_9.txt", "0.5 0.5\n")
    assert "imported already" in cli("import", "in", "--algorithm", "A", "--out", "out", status=2).err
