import pytest

from algorithms import get_algorithm
from problems import InputError, get_problem


def test_weight_vectors_set_the_population_in_use():
    assert (
        get_algorithm("NSGA-III", population=30).resolve(get_problem("dtlz2", objectives=3)).population == 28
    )
    with pytest.raises(InputError, match="at least M = 15"):
        get_algorithm("nsga3", population=10).resolve(get_problem("dtlz2", objectives=15))
