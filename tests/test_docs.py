"""The examples in the docs and in examples/ run, and the docs' links lead somewhere."""

import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import yaml

from algorithms import ALGORITHMS
from experiments.config.by_hand import load_by_hand
from experiments.config.campaign import _KEYS
from experiments.config.presets import PRESETS
from orchestrator import open_results
from orchestrator.driver import load_campaign

PROJECT = Path(__file__).parent.parent
PAGES = [*sorted(PROJECT.glob("*.md")), *sorted(PROJECT.glob("docs/**/*.md"))]

# The presets take minutes, so the docs' commands run on a corner of each.
CORNERS = {
    "quickstart": "--problems dtlz2 --objectives 3",
    "cec2017": "--problems maf8 --objectives 5",
    "cec2017-all": "--problems maf8 --objectives 5 --algorithms rsea,rvea",
    "cec2018": "--problems maf8 --objectives 5 --algorithms rsea,rvea",
    "tessera": "--problems maf8 --objectives 5",
    "wfg": "--problems wfg4,wfg5 --objectives 2",
    "cspso": "--problems dtlz2 --algorithms 'cspso s=0.45,smpso'",
    "mesh-sort": "--problems lysine --algorithms 'nsga2 deb,mesh-sort'",
    "real-world": "--problems re21",
    "constrained": "--problems mw1",
    "islands": "--problems dtlz2 --objectives 3",
    "sensitivity-ngoal": "--problems wfg4 --objectives 2",
}


@pytest.fixture
def examples(write, tmp_path, monkeypatch):
    shutil.copytree(PROJECT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("results"))
    monkeypatch.chdir(tmp_path / "examples/own_code")


def shell(line, cli, run):
    program, *words = shlex.split(line, comments=True) or [""]
    if program != "manyfront":
        return
    if words[0] == "submit":  # the tests of `make test-cluster` go on from here
        cli(*words, "--dry-run"), shell(f"manyfront run {words[1]}", cli, run)
    elif words[0] == "ui" or {"--address", "--tracking-uri"} & set(words):  # these have tests of their own
        assert all(word in cli(words[0], "--help").out for word in words if word.startswith("--"))
    elif words[0] == "tune":
        cli(*words, "--serial", "--no-tracking")
    elif words[0] == "run":
        run(*words[1:], *(shlex.split(f"{CORNERS[words[1]]} --seeds 1") if words[1] in PRESETS else []))
    else:
        cli(*words)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_of_a_page_run(page, examples, cli, run, monkeypatch):
    if page.stem in ("design-problems", "slow-solver"):
        monkeypatch.chdir("../pump")
    if page.stem == "design-problems":
        assert Path("pump.yaml").read_text() in page.read_text()
    scope = {"__name__": "example"}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE):
        if language == "yaml":
            (path := Path(re.match(r"# (\S+)", code)[1])).write_text(code)
            assert load_by_hand(path) if page.stem == "ask-and-tell" else load_campaign(path).cells()
        elif language == "python":
            exec(code, scope)
        elif language == "sh":
            for line in code.splitlines():
                shell(line, cli, run)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_reference_names_every_key_and_setting():
    text = (PROJECT / "docs/reference.md").read_text()
    names = {*_KEYS, *ALGORITHMS, *(name for kind in ALGORITHMS.values() for name in kind.model_fields)}
    assert not {name for name in names if f"`{name}`" not in text}


def test_the_own_code_study(examples, run):
    run("study.yaml")
    medians = (
        open_results("results/own-code").summary.query("problem == 'zdt1'").groupby("label")["igd"].median()
    )
    assert len(medians) == 3
    assert medians.max() < 0.2


def test_goals_tell_more_solutions_apart_than_dominance(examples, capsys):
    runpy.run_path("../picea_g/comparability.py")
    _, hundred, _, pareto = (
        [float(word) for word in line[10:].split()] for line in capsys.readouterr().out.splitlines()
    )
    assert all(goals > fronts for goals, fronts in zip(hundred, pareto, strict=True))


def test_goals_trail_the_solutions(examples):
    solutions, goals = zip(*runpy.run_path("../picea_g/trailing_goals.py")["curves"], strict=True)
    assert goals[10] < goals[-1] < solutions[-1]


def test_the_citation_has_the_projects_version():
    version = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["version"]
    assert yaml.safe_load((PROJECT / "CITATION.cff").read_text())["version"] == version
