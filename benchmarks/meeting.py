"""How long the meeting's page takes to follow a change, in a real browser. It needs chromium and chromedriver."""

import shutil
import statistics

from tests.support.browser import chromium
from tests.support.processes import started, until

CHANGES = 20
# Each gives the milliseconds until the frame after the results are no longer out of date.
_THEN_WAIT = """
const done = arguments[arguments.length - 1], results = document.getElementById("results");
new MutationObserver((_, observer) => {
  if (results.getAttribute("aria-busy") === "true") return;
  observer.disconnect();
  requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now() - start)));
}).observe(results, { attributeFilter: ["aria-busy"] });
const start = performance.now();
control.dispatchEvent(new Event("change", { bubbles: true }));
"""
_CHOOSE_PROCEDURE = f"""
const control = document.querySelector("select");
control.selectedIndex = [...control.options].findIndex(option => option.text.startsWith(arguments[0]));
{_THEN_WAIT}"""
_SET_CAP = f"""
const control = document.getElementById("number-steps.cap.maximum");
control.value = arguments[0];
{_THEN_WAIT}"""


def timings():
    measure = "`mse serve redfish`, from a change of the cap to the redrawn page"
    if not shutil.which("chromedriver"):
        yield measure, "not timed, for want of chromedriver"
        return
    with started("serve", "redfish", "--no-browser") as server, chromium(reaches_loopback=True) as page:
        page.get(server.stdout.readline().split()[-1])
        until(lambda: page.find_element("id", "results").get_attribute("aria-busy") == "false")
        page.execute_async_script(_CHOOSE_PROCEDURE, "MP14")
        seconds = [page.execute_async_script(_SET_CAP, 20 + change) / 1000 for change in range(CHANGES)]
    yield (
        measure,
        f"{statistics.median(seconds):.2f} s; {min(seconds):.2f} to {max(seconds):.2f} s over {CHANGES} changes",
    )
