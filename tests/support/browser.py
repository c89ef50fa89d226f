"""Headless Chromium, which can reach no other computer."""

import contextlib
import os
import shutil

import pytest


@contextlib.contextmanager
def chromium(width=1366, height=768, reaches_loopback=False):
    from selenium import webdriver

    browser, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (browser and driver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("this test needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking", "disable-sync"]
    flags += ["disable-component-update", "no-proxy-server", f"window-size={width},{height}"]
    flags.append("host-resolver-rules=MAP * ~NOTFOUND" + (", EXCLUDE 127.0.0.1" if reaches_loopback else ""))
    for flag in flags + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as page:
        if not reaches_loopback:
            page.set_network_conditions(offline=True, latency=0, throughput=0)
        yield page


def visit(page, path, width=1280):
    """Open a file at this width, and wait until its charts are drawn."""
    size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    page.get(path.as_uri())
    settle(page)


def settle(page):
    page.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")


def cells(page, table):
    """The rows of a table's body, as they would be saved."""
    script = """return [...document.querySelectorAll(arguments[0] + " tbody tr")]
        .map(row => [...row.cells].map(cell => cell.dataset.csv ?? cell.textContent))"""
    return page.execute_script(script, table)
