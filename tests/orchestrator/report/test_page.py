import base64
import html.parser
import json
import subprocess

import pandas as pd
import pytest

from orchestrator import open_results, run_campaign
from orchestrator.report import explorer
from support.browser import screenshot, text_of
from support.reports import HOSTILE


class Page(html.parser.HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.links, self.texts, self.ids = [], [], [], []
        self.feed((folder / "report.html").read_text())
        self.data = next((json.loads(text) for text in self.texts if text.startswith('{"indicators"')), None)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self.ids += [value for name, value in attributes if (tag, name) == ("h2", "id")]

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_is_self_contained_and_inert(folder, cli):
    printed = cli("report", folder).out.strip()
    page = Page(folder)
    assert not {"b", "link"} & set(page.tags)
    assert page.tags.count("script") == 3
    assert all(link.startswith(("#", "data:image/png")) for link in page.links)
    assert HOSTILE in page.texts
    assert page.ids == ["answer", "explore", "tables", "figures", "ran", "methods"]
    assert printed in page.texts


def test_a_folder_without_results_says_so(write, run, cli, tmp_path):
    write("bad.py", "def f(x):\n    raise ValueError")
    write(
        "s.yaml", "{algorithms: random, problems: [{name: 'bad.py:f', lower: [0], upper: 1, objectives: 2}]}"
    )
    run("s.yaml", "--out", "out", status=1), cli("report", "out")
    assert "Every run has failed, so there is no ranking." in Page(tmp_path / "out").texts


def test_a_campaign_with_nothing_feasible_says_so_once_and_cites_no_indicator(write, run, cli, tmp_path):
    write("m.py", "def f(a):\n    return {'f': a, 'g': 1 - a, 'stress': 5}")
    problem = "variables: {a: [0, 1]}, objectives: {f: min, g: min}, constraints: {stress: {at_most: 1}}"
    write(
        "s.yaml",
        f"{{algorithms: [nsga2, random], evaluations: 200, problems: [{{name: 'm.py:f', {problem}}}]}}",
    )
    run("s.yaml", "--out", "out"), cli("report", "out")
    text = "".join(Page(tmp_path / "out").texts)
    assert text.count("No run has found a feasible solution") == 1
    assert "Deb, Pratap" in text
    assert "Reyes Sierra" not in text


@pytest.mark.parametrize(("room", "runs", "variables"), [(10**6, 30, 30), (5000, 6, 30), (2200, 6, 0)])
def test_designs_give_way_to_keep_the_file_small(folder, cli, monkeypatch, room, runs, variables):
    monkeypatch.setattr(explorer, "MAX_NUMBERS", room)
    cli("report", folder)
    instances = Page(folder).data["instances"]
    assert (len(instances[0]["runs"]), len(instances[0]["runs"][0]["variables"])) == (runs, variables)
    assert sum(len(run["numbers"]) for each in instances for run in each["runs"]) <= room * 11


def choose(browser, name, text):
    from selenium.webdriver.support.select import Select

    Select(browser.find_element("id", name)).select_by_visible_text(text)


@pytest.fixture
def browser(each_browser):
    return each_browser


@pytest.mark.browser
def test_labels_stay_text_in_the_charts(folder, cli, browser):
    cli("report", folder)
    browser.get((folder / "report.html").as_uri())
    assert HOSTILE in [each.text for each in browser.find_elements("css selector", "#boxes text")]
    choose(browser, "instance", "@dtlz2, M = 4"), choose(browser, "indicator", "HV")
    assert "HV of each run; larger is better" in text_of(browser, "#boxes")
    assert "f4" in text_of(browser, "#lines")
    browser.find_element("css selector", "#algorithms input").click()
    assert "Random" not in text_of(browser, "#boxes") + text_of(browser, "#designs")
    assert browser.name == "firefox" or not browser.get_log("browser")


@pytest.mark.browser
def test_the_address_holds_the_choices(folder, cli, browser, until):
    def shown():
        values = [
            browser.find_element("id", name).get_property("value") for name in ("instance", "indicator")
        ]
        return *values, "f4" in text_of(browser, "#designs"), "HV of each run" in text_of(browser, "#boxes")

    cli("report", folder)
    browser.get((folder / "report.html").as_uri())
    choose(browser, "instance", "@dtlz2, M = 4"), choose(browser, "indicator", "HV")
    browser.find_element("link text", "Tables").click()
    browser.refresh()
    assert shown() == ("@dtlz2, M = 4", "HV", True, True)
    browser.back(), browser.back()
    until(lambda: shown() == ("@dtlz2, M = 4", "IGD", True, False), 20)
    browser.back()
    until(lambda: shown() == ("ZDT1, M = 2", "IGD", False, False), 20)


@pytest.mark.browser
def test_the_printed_page_has_every_column_and_legend(folder, cli, browser, tmp_path):
    cli("report", folder)
    browser.get((folder / "report.html").as_uri())
    (tmp_path / "report.pdf").write_bytes(base64.b64decode(browser.print_page()))
    text = subprocess.check_output(["pdftotext", "-raw", tmp_path / "report.pdf", "-"], text=True)
    text, results = "".join(text.split()), open_results(folder)
    for indicator in ("igd", "hv"):
        assert all(f"{value:.4e}" in text for value in results.table(indicator).frame["median"])
    legend = text.partition("IGDofeachrun")[2].partition("Designs")[0]
    assert "Random" in legend
    assert "max_replacements=3" in legend


def beam(width, ribs, alloy):
    density, price = {"steel": (7.8, 1), "aluminium": (2.7, 3), "titanium": (4.5, 20)}[alloy]
    mass, stiffness = density * width * (1 + ribs / 10), density**0.5 * width**2 * ribs**0.7
    return {"cost": 1e5 * price * mass, "mass": mass, "stiffness": stiffness, "stress": 50 / width}


@pytest.mark.browser
def test_chosen_designs_are_shown_and_saved(cli, browser, until, tmp_path):
    from selenium.webdriver import ActionChains, Keys

    def field(title):
        return browser.find_element("css selector", f"#limits [title='{title}']")

    variables = {
        "width": [0.1, 1],
        "ribs": {"integer": [1, 8]},
        "alloy": {"choice": ["steel", "aluminium", "titanium"]},
    }
    problem = {
        "name": beam,
        "variables": variables,
        "objectives": {"cost": "min", "mass": "min", "stiffness": "max"},
        "constraints": {"stress": {"at_most": 300}},
    }
    campaign = {
        "name": "beam",
        "algorithms": ["nsga2", "spea2", "moead"],
        "problems": [problem],
        "seeds": 7,
        "history": 10,
    }
    run_campaign(campaign | {"population": 40, "evaluations": 1200}, "out", serial=True, tracking=False)
    cli("report", "out")
    browser.get((tmp_path / "out/report.html").as_uri())
    assert "ranks first by median IGD" in text_of(browser, ".headline")
    assert "stress (≤ 300)" in text_of(browser, "#designs")
    labels = [each.text for each in browser.find_elements("css selector", "#parallel .annotation")]
    assert labels[labels.index("ribs") + 1 : labels.index("alloy")] == ["1", "3", "5", "6", "8"]
    screenshot(browser, "report")
    area = browser.find_element("id", "parallel")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", area)
    # From the middle of the first axis to below its foot.
    drag = ActionChains(browser).move_to_element_with_offset(area, 70 - area.size["width"] // 2, 17)
    drag.click_and_hold().move_by_offset(0, 175).release().perform()
    field("stress at most").send_keys("120", Keys.ENTER)
    choose(browser, "run", "seed 2")
    screenshot(browser, "report-designs")
    browser.find_element("id", "save").click()
    until(lambda: (path := tmp_path / "designs.csv").exists() and path.stat().st_size, 20)

    results = open_results("out")
    designs = pd.concat(map(results.designs, results.runs.query("seed == 2")["cell_id"]))
    low, high = (float(field(f"cost at {side}").get_property("value")) for side in ("least", "most"))
    assert high == pytest.approx(designs["cost"].max() / 2, rel=0.3)
    cheap = designs[designs["cost"].between(low, high) & (designs["stress"] <= 120)]
    saved = pd.read_csv(tmp_path / "designs.csv", dtype=str).astype(designs.dtypes.to_dict())
    assert 0 < len(cheap) < len(designs)
    assert saved[list(cheap)].to_numpy().tolist() == cheap.to_numpy().tolist()
    assert text_of(browser, "#count") == f"{len(cheap)} of {len(designs)} designs"
    assert len(browser.find_elements("css selector", "#designs tbody tr")) == 200
    assert text_of(browser, "#designs .note") == f"The first 200. The CSV file has all {len(cheap)}."
