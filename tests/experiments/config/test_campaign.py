import pytest

from experiments.config.campaign import load
from experiments.config.presets import PRESETS
from problems import InputError
from support.campaign_files import CLEAN, ids, settings


@pytest.mark.parametrize(
    "text",
    [
        *(
            CLEAN.replace("25000", form)
            for form in ("2.5e4", "25,000", "25_000", "5000*M", "{5: 25000}", '"25000"')
        ),
        CLEAN.replace("'2017'", "2017")
        .replace("[5]", "5")
        .replace("[nsga2]", "NSGA-II")
        .replace("maf1", "MaF1"),
        CLEAN.replace("[nsga2]", "[{name: nsga2, label: x, evaluations: 25,000, N: max(100, 3*D), pc: 1.0}]"),
        CLEAN.replace("[nsga2]", "[{name: nsga2, mutation_probability: 1/D}]")
        + "indicators: IGD+\nhistory: 3\n",
        "algorithms: nsga2\nproblems: maf1\nedition: 2017\nobjectives: 5\n",
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le")),
        CLEAN.replace("\n", "\r\n").encode(),
    ],
)
def test_files_that_mean_the_same_give_the_same_cells(read, text):
    assert ids(read(text)) == ids(read(CLEAN))


def test_ids_never_change(read):
    assert ids(read(CLEAN)) == {"ab9f4fe7686c4d3592d8"}


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("populaton: 5", r"c.yaml:5: unknown key 'populaton'. Did you mean 'population'\?"),
        ("objectives: 3", "c.yaml:5: the key 'objectives' is given twice; first at .*c.yaml:3"),
        ("seeds:\n\t- 1", "c.yaml:6: this line holds a tab"),
        ("seeds: 0", "c.yaml:5: seeds: got 0; allowed: a whole number from 1"),
        ("seeds: [1, 2, 1-3]", "seeds: 1 is given twice"),
        ("population: 1", "c.yaml:5: nsga2: population: got 1; it should be greater than or equal to 2"),
        ("population: 2.5", "c.yaml:5: .*population: got 2.5"),
        ("population: 10*K", "c.yaml:5: population: unknown name in an expression 'K'"),
        ("population: __import__('os').getpid()", "allowed: a number"),
        ("population: 9**9**9**9", "too large"),
        ("population: N+1", "depends on itself"),
        ("population: {3: 10}", "no value for M = 5"),
        ("population: " + "1+" * 200 + "1", "the limit for an expression is 200"),
        ("indicators: [hv_ratio]", "maf1: hv_ratio needs"),
        ("indicators: [{name: hv, reference: [1, 1]}]", "got 2 numbers; give 1 or M = 5"),
        ("name: !!python/object/apply:os.getpid []", "the tag .* is not allowed"),
        ("name: " + "[" * 30 + "]" * 30, "nested deeper than the limit of 20"),
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
            "300,000 values",
        ),
        ("name: " + "x" * 2**22, "larger than the limit of 4 MB"),
        ("---\nname: second", "a second document"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_named_with_its_place(read, addition, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN + addition)


@pytest.mark.parametrize(
    ("algorithms", "message"),
    [
        ("[nsga4]", "c.yaml:1: unknown algorithm 'nsga4'. Did you mean"),
        ("[{name: moead, neighbour: 3}]", "Did you mean 'neighbors'"),
        ("[nsga2, NSGA-II]", "listed twice"),
        ("[{name: nsga2, population: 100, evaluations: 50}]", "must cover the first population of 100"),
        ("[{name: nsga2, islands: {count: 400}}]", "each island's 62 evaluations"),
        ("[{name: nsga2, islands: {topology: rign}}]", "topology: got 'rign'"),
        ("[{name: eps-moea, ε: [1, 2]}]", "give 1 or M = 5"),
        ("[{name: nsga2, sweep: {population: [10, 20]}}]\nseeds: 600000", "the limit is 1,000,000"),
        ("[missing.py:Mine]", "missing.py: cannot be read"),
    ],
)
def test_the_whole_grid_is_checked(read, algorithms, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN.replace("[nsga2]", algorithms))


def test_another_encoding_is_named(read):
    assert read((CLEAN + "name: été").encode("cp1252")).name == "été"
    with pytest.raises(InputError, match=r"c\.yaml:5: this is not UTF-8"):
        read((CLEAN + "name: 实验一").encode("gbk"))


def test_the_more_specific_setting_wins(read):
    campaign = read("""
        algorithms: [nsga2, {name: hype, population: 30}, {name: moead, H: {2: 9, 4: 3}}]
        problems: [wfg4, {name: zdt1, objectives: 2, population: 40, evaluations: 500}]
        objectives: 4
        population: 10*M+2
    """)
    assert settings(campaign, "population") == [42, 40, 30, 30, 20, 10]
    assert settings(campaign, "evaluations", "run") == [25000, 500] * 3


def test_the_presets_have_their_sizes():
    sizes = {name: len(load(name).cells()) for name in PRESETS}
    assert (len(sizes), sizes["cec2017"], sizes["wfg"]) == (21, 45 * 31, 5952)
    for_papers = [sizes[name] / 30 for name in ("constrained", "large-scale", "many-objective", "classic")]
    assert for_papers == [37 * 6, 18 * 5, 48 * 12, 23 * 8]


def test_the_first_cells_to_run_share_no_algorithm_or_problem():
    cells = load("quickstart").cells()
    ordered = list(cells.distinct_kernels_first())
    assert sorted(cell.id for cell in ordered) == sorted(cell.id for cell in cells)
    first = [cell.configuration for cell in ordered[:3]]
    assert len({each.algorithm for each in first}) == len({each.problem for each in first}) == 3
