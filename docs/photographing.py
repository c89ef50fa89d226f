"""Makes the tutorials' PNG pictures again, by following each page. It needs chromium and chromedriver.

python -m docs.photographing
"""

import base64
import contextlib
import io
import tempfile
from pathlib import Path

from PIL import Image
from selenium.webdriver.support.select import Select

from docs.following import DOCS, follow
from tests.support.browser import chromium, settle, visit

WIDTH = 1000  # pixels, of the browser and of each picture
COLOURS = 96
PROCEDURE_SHOWN = {"fleets": "quotas"}  # by section, where it is not the leader

# By page: each picture's name and source, which is a figure or a report's section.
PICTURES = {
    "tutorial.md": {
        "haddock-fit": "results/fit/figures/haddock-indices.png",
        "haddock-report": "results/haddock/report.html#answer",
    },
    "tutorial-assessment.md": {
        "saithe-recruitment": "figures/recruitment.png",
        "saithe-report": "results/plan/report.html#grid-1",
    },
    "tutorial-fleets.md": {"mixed-report": "results/chokes/report.html#fleets"},
}


def photograph(report: Path, section: str) -> Image.Image:
    with chromium() as page:
        page.execute_cdp_cmd("Emulation.setScrollbarsHidden", {"hidden": True})  # or the page moves in the picture
        visit(page, report.resolve(), WIDTH)
        element = page.find_element("id", section)
        if section in PROCEDURE_SHOWN:
            Select(element.find_element("tag name", "select")).select_by_visible_text(PROCEDURE_SHOWN[section])
            settle(page)
        clip = element.rect | {"x": 0, "width": WIDTH, "scale": 1}
        shot = page.execute_cdp_cmd("Page.captureScreenshot", {"clip": clip, "captureBeyondViewport": True})
    return Image.open(io.BytesIO(base64.b64decode(shot["data"])))


def save(picture: Image.Image, name: str) -> None:
    picture = picture.convert("RGB")
    picture.thumbnail((WIDTH, picture.height))
    picture.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(DOCS / "pictures" / f"{name}.png", optimize=True)


def main() -> None:
    for page, pictures in PICTURES.items():
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            follow(page)
            for name, source in pictures.items():
                file, _, section = source.partition("#")
                save(photograph(Path(file), section) if section else Image.open(file), name)


if __name__ == "__main__":
    main()
