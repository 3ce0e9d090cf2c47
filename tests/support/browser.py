"""Headless browsers that can reach nothing but this machine."""

import contextlib
import os
import shutil
from pathlib import Path

import pytest

_FLAGS = (
    "headless no-sandbox disable-gpu disable-background-networking disable-component-update hide-scrollbars"
)


@contextlib.contextmanager
def chromium(downloads):
    from selenium import webdriver

    options, driver = webdriver.ChromeOptions(), shutil.which("chromedriver")
    os.environ["SE_AVOID_STATS"] = "true"  # without a driver, Selenium fetches one, and a browser
    for flag in (
        *_FLAGS.split(),
        "window-size=1600,1100",
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ):
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@contextlib.contextmanager
def firefox(downloads):
    from selenium import webdriver

    options = webdriver.FirefoxOptions()
    os.environ["SE_AVOID_STATS"] = "true"
    options.add_argument("-headless")
    preferences = {"browser.download.folderList": 2, "browser.download.dir": str(downloads)}
    for key, value in (preferences | {"network.dns.disabled": True}).items():
        options.set_preference(key, value)
    with webdriver.Firefox(options, webdriver.FirefoxService(shutil.which("geckodriver"))) as browser:
        browser.set_window_size(1600, 1100)
        yield browser


@pytest.fixture(params=[chromium, firefox])
def each_browser(request, tmp_path):
    with request.param(tmp_path) as browser:
        yield browser


@pytest.fixture
def browser(tmp_path):
    with chromium(tmp_path) as browser:
        yield browser


def text_of(browser, selector="body"):
    return browser.find_element("css selector", selector).text


def screenshot(browser, name):
    """`make test-browser SCREENSHOTS=docs/images` renews the docs' pictures."""
    if (folder := os.environ.get("SCREENSHOTS")) and browser.name != "firefox":
        browser.save_screenshot(Path(__file__).parents[2] / folder / f"{name}.png")
