import shutil

import pandas as pd

from orchestrator import open_results
from support.small_study import OUT


def test_a_moved_folder_is_rebuilt_from_its_archives(finished, cli):
    before = open_results(OUT).summary.drop(columns="stamp").sort_values("cell_id", ignore_index=True)
    shutil.copytree(OUT / "archives", "moved/archives")
    after = open_results("moved").summary.sort_values("cell_id", ignore_index=True)
    pd.testing.assert_frame_equal(after[before.columns], before)
