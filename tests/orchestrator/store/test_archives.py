import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from algorithms import get_algorithm
from orchestrator import minimize, open_results
from problems import get_problem
from support.small_study import OUT, STUDY


def test_the_folder_is_plain_parquet_and_a_cell_is_what_minimize_gives(finished):
    summary, archives = pd.read_parquet(OUT / "summary.parquet"), pd.read_parquet(OUT / "archives")
    row = summary.query("algorithm == 'nsga2' and problem == 'wfg4' and objectives == 3 and seed == 2").iloc[
        0
    ]
    problem = get_problem("wfg4", objectives=3)
    result = minimize(problem, get_algorithm("nsga2", population=12), evaluations=240, seed=2)
    assert np.array_equal(np.stack(pd.read_parquet(OUT / row["archive"])["x"]), result.x)
    distances = np.linalg.norm(problem.reference_front()[:, None] - result.f, axis=2)
    assert (row["status"], row["evaluations"], row["igd"]) == (
        "done",
        240,
        pytest.approx(distances.min(1).mean()),
    )
    assert (len(summary), len(archives)) == (16, summary["points"].sum())
    history = open_results(OUT).history([row["cell_id"]]).query("indicator == 'igd'")
    assert history[["mark", "evaluations"]].to_numpy().tolist() == [[80, 84], [160, 168], [240, 240]]
    assert history["value"].iloc[-1] == row["igd"]


def test_the_offline_archive_can_be_scored_and_kept(write, run):
    write("c.yaml", STUDY + "scored: archive\nscored_size: 5\n")
    run("c.yaml", "--algorithms", "random", "--problems", "wfg4", "--objectives", 3, "--seeds", 1)
    cut = pd.read_parquet(OUT / "archives")
    write("c.yaml", STUDY + "scored: archive\nscored_size: 5\nkeep_archive: true\n")
    run("c.yaml", "--algorithms", "random", "--problems", "wfg4", "--objectives", 3, "--seeds", 1)
    whole = pd.read_parquet(OUT / "archives")
    assert np.array_equal(np.stack(whole.query("scored")["f"]), np.stack(cut["f"]))
    assert (len(cut), len(whole) > 12, whole["cell_id"].nunique()) == (5, True, 1)


def test_a_history_does_not_grow_with_the_budget(write, run):
    for evaluations in (1200, 12_000):
        write(
            "c.yaml",
            STUDY.replace("240", str(evaluations)).replace("history: 3", "history: {points: 3, fronts: yes}"),
        )
        run("c.yaml", "--algorithms", "nsga2", "--problems", "dtlz2", "--objectives", 3, "--out", evaluations)
        assert len(pd.read_parquet(f"{evaluations}/snapshots")) <= 2 * 3 * 12


@pytest.mark.parametrize("part", ["f", "x", "scored", "record"])
def test_an_edited_archive_is_left_out_and_run_again(finished, cli, run, bits, part):
    before, path = bits(OUT), next((OUT / "archives").iterdir())
    table = pq.read_table(path)
    pq.write_table(table, path)
    assert "edited" not in cli("status", OUT).err
    if part == "record":
        record = json.loads(table.schema.metadata[b"manyfront"])
        record["indicators"]["igd"]["value"] /= 2
        table = table.replace_schema_metadata({"manyfront": json.dumps(record)})
    else:
        values = table[part].to_pylist()
        values[0] = False if part == "scored" else [each / 2 for each in values[0]]
        table = table.set_column(table.column_names.index(part), part, pa.array(values))
    pq.write_table(table, path)
    assert f"{path.name} is damaged: it was edited" in cli("table", OUT).err
    run("study.yaml")
    assert bits(OUT) == before


def test_a_choice_of_mixed_types_keeps_them(write, run, cli):
    write("m.py", "def f(c):\n    k = [2, 'auto', None, False].index(c)\n    return k, -k")
    entry = "{name: 'm.py:f', variables: {c: {choice: [2, auto, null, false]}}, objectives: [a, b]}"
    run(write("c.yaml", f"{{algorithms: random, problems: [{entry}], evaluations: 100}}"), "--out", "out")
    results = open_results("out")
    designs = results.designs(results.summary["cell_id"][0]).drop_duplicates("a").sort_values("a")
    assert repr(designs["c"].to_list()) == "[2, 'auto', None, False]"
    cli("export", "out", "--variables")
    assert ",None" in next(results.path.glob("export/fronts/*/*.csv")).read_text()
