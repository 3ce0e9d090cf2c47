import shutil
import urllib.request
from pathlib import Path

import pytest

from orchestrator.tracking.dashboard import free_port
from orchestrator.tracking.location import local_uri
from support.tracked import STUDY, runs


@pytest.fixture
def served(write, run, spawn, until, family):
    write("study.yaml", STUDY)
    run("study.yaml")
    child = spawn("ui", "results/study", "--port", free_port(0))
    address = until(
        lambda: [line for line in child.said().splitlines() if line.startswith("http://127.0.0.1:")]
    )[0]
    return child, family(child.pid), address.partition("?")[0]


def test_the_dashboard_leaves_no_process_behind(served, until):
    child, kin, address = served
    assert urllib.request.urlopen(address.partition("/#")[0] + "/health").read() == b"OK"
    assert 1 <= len(kin.living()) <= 3
    child.kill()
    until(lambda: not kin.living(), 20)


@pytest.mark.browser
def test_a_study_in_the_browser(served, until):
    from selenium import webdriver

    options, address = webdriver.ChromeOptions(), served[2]
    for (
        flag
    ) in "headless no-sandbox disable-gpu disable-background-networking disable-component-update".split():  # noqa: SIM905
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    options.add_argument("--window-size=1600,1000")
    uri, driver = local_uri(Path("results/study")), shutil.which("chromedriver")
    assert driver, "install Chromium and its driver"
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:

        def shows(page, *texts):
            browser.get(address + page)
            until(lambda: all(text in browser.find_element("tag name", "body").text for text in texts), 60)

        shows("", "study")
        child, parent = runs(uri, "configuration")[0], runs(uri, "campaign")[0]
        shows(f"/{child.info.run_id}", child.info.run_name, "epsilon_mean", "igd_median")
        shows(f"/{parent.info.run_id}/artifacts/figures/sweep-igd-M2.png", "sweep-igd-M2.png")
        until(
            lambda: browser.execute_script("return [...document.images].some(i => i.naturalWidth == 576)"), 60
        )
