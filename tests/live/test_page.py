import pytest
from browser import chromium, settle
from processes import until
from selenium.webdriver import ActionChains, Keys


@pytest.fixture
def page(served):
    with chromium(1280, 900, reaches_loopback=True) as page:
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
