from pathlib import Path

import pytest

from orchestrator.exchange.file_names import Hints, hints


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("RVEA_MaF10_M5_7.txt", ("maf10", 5, 7, None, "RVEA")),
        ("NSGA2_DTLZ2_M3_D12_1.mat", ("dtlz2", 3, 1, 12, "NSGA2")),
        ("NSGA2_DTLZ2_M3_D12.mat", ("dtlz2", 3, None, 12, "NSGA2")),
        ("SMPSO/ZDT1/FUN0.csv", ("zdt1", None, 0, None, "SMPSO")),
        ("SMPSO/WFG4.3D/FUN.12", ("wfg4", 3, 12, None, "SMPSO")),
        ("FUN.SMPSO.ZDT1", ("zdt1", None, None, None, "SMPSO")),
        ("out/front.csv", ()),
        ("A_C2_DTLZ2_M3_1.txt", ("c2-dtlz2", 3, 1, None, "A")),
        ("A_IDTLZ1_1.txt", ("idtlz1", None, 1, None, "A")),
        ("A_WFG4-minus_1.txt", ("wfg4-minus", None, 1, None, "A")),
        ("DTLZ2/A_Convex_DTLZ2_1.txt", ("convex-dtlz2", None, 1, None, "A")),
        ("C1_DTLZ1_1.txt", ("dtlz1", None, 1, None, "C1")),
    ],
)
def test_names(name, expected):
    assert hints(Path(name), algorithm="C1") == Hints(*expected)
