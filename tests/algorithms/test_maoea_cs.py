from manyfront import get_problem, minimize, score


def test_the_default_keeps_the_whole_of_a_degenerate_front():
    problem = get_problem("maf6", objectives=10)
    assert score(minimize(problem, "maoea-cs").f, "igd", problem=problem) < 0.02
