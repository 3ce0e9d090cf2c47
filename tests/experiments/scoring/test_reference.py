import pytest

from experiments.scoring.indicators import get_indicator
from experiments.scoring.reference import Reference
from problems import get_problem


def test_the_optimal_hypervolume_of_wfg():
    problem = get_problem("wfg4", objectives=2)
    reference = Reference.of(problem, with_optimum=True)
    assert reference.optimum == pytest.approx(8.7168, abs=5e-5)
    assert get_indicator("hv_ratio").score(problem.reference_front(), reference)["value"] == pytest.approx(
        1, abs=1e-3
    )
    assert Reference.of(get_problem("wfg3", objectives=2), with_optimum=True).optimum == pytest.approx(
        11, abs=1e-3
    )
