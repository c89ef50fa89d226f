import os
import shutil

import pytest
from browser import settle
from processes import until
from selenium.webdriver import ActionChains, Chrome, ChromeOptions, ChromeService, Keys


def loopback_chromium():
    """Headless, and able to reach only this computer."""
    browser, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (browser and driver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("this test needs chromium and chromedriver")
    options = ChromeOptions()
    options.binary_location = browser
    flags = ["headless", "disable-gpu", "disable-background-networking", "no-proxy-server", "window-size=1280,900"]
    flags.append("host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("no-sandbox")
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return Chrome(options, ChromeService(driver))


@pytest.fixture
def page(served):
    with loopback_chromium() as page:
        page.get(served.address)
        answered(page)
        yield page
        assert [entry for entry in page.get_log("browser") if "409" not in entry["message"]] == []


def element(page, name):
    return page.find_element("id", name)


def answered(page):
    until(lambda: element(page, "results").get_attribute("aria-busy") == "false", 60)
    settle(page)
    return element(page, "verdict").text


def enter(page, name, text):
    element(page, name).send_keys(Keys.CONTROL, "a", Keys.NULL, str(text), Keys.ENTER)


def test_a_meeting_by_keyboard(page, served):
    assert "<img" in element(page, "title").text
    assert not page.find_elements("tag name", "img")
    element(page, "pin").send_keys(Keys.ENTER)
    answered(page)

    element(page, "number-rule.catch.cod").send_keys("")
    ActionChains(page).key_down(Keys.SHIFT).send_keys(Keys.TAB).key_up(Keys.SHIFT).send_keys(Keys.RIGHT * 5).perform()
    assert "mp with catch.cod = 65" in answered(page)
    assert len(page.find_elements("css selector", "#quilt tbody tr")) == 2
    assert len(page.find_elements("css selector", ".chart > svg")) == 4

    enter(page, "name", "from-the-page")
    until(lambda: "Saved as" in element(page, "saved").text, 30)
    assert "cod = 65" in (served.scenario.parent / "procedures" / "from-the-page.toml").read_text()

    page.execute_cdp_cmd(
        "Emulation.setDeviceMetricsOverride", {"width": 400, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    )
    page.refresh()
    assert "catch.cod = 65" in answered(page)
    assert page.execute_script("return document.documentElement.scrollWidth") <= 400


def test_a_slow_run_can_be_cancelled_or_overtaken(page):
    enter(page, "number-rule.pause", 0.2)
    until(element(page, "cancel").is_displayed, 30)
    element(page, "cancel").click()
    until(lambda: element(page, "problem").text == "Cancelled.", 30)
    assert "earlier numbers" in element(page, "verdict").text

    element(page, "again").click()
    until(element(page, "cancel").is_displayed, 30)
    enter(page, "number-rule.pause", 0.001)
    assert "pause = 0.001" in answered(page)
