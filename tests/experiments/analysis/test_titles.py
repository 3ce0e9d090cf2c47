from experiments.analysis.titles import Titles
from experiments.config.campaign import load
from support.reports import frame


def printed(algorithms, problems="zdt1"):
    found = load({"algorithms": algorithms, "problems": problems, "objectives": 2}).configurations
    names = Titles.of(found)
    return list(dict.fromkeys(names[text] for each in found for text in each.key[:2]))


def test_papers_names_unless_labelled():
    sweep = {"name": "moead", "sweep": {"T": [3]}}
    problems = ["maf1", "minus-dtlz2", {"name": "wfg4", "label": "wfg4"}]
    assert printed(["nsga2", sweep, {"name": "hype", "label": "hype"}], problems) == [
        *("NSGA-II", "MaF1", "Minus-DTLZ2", "wfg4", "MOEA/D neighbors=3", "hype"),
    ]


def test_a_name_that_the_user_took_is_not_given_twice():
    assert printed(["nsga2", {"name": "nsga3", "label": "NSGA-II"}]) == ["nsga2", "ZDT1", "NSGA-II"]


def test_csv_keeps_the_plain_names_and_filters_take_both(folder, cli):
    options = "--view", "classes", "--algorithms", "MOEA/D,Random", "--problems", "ZDT1"
    assert "MOEA/D neighbors=3 max_replacements=1" in cli("table", folder, *options).out
    assert frame(cli("table", folder, *options, "--format", "csv")).iloc[-1][
        ["problem", "algorithm"]
    ].to_list() == ["zdt1", "random"]
