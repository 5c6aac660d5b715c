"""Takes the pictures of workbench.md, of the simulated demo. It needs Chromium on PATH."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from gcxgc_db import Archive
from gcxgc_db.web.server import Workbench

IMAGES = Path(__file__).parent / "images"
# A large constituent that decays within the experiment, and has neighbours in its patch.
EXAMPLE = """
    SELECT constituent_id, rt1_min, rt2_s FROM v_dt50
    WHERE accepted AND dt50_days BETWEEN 8 AND 20 AND compound IS NULL AND rt2_s > 1 AND purity < 0.995
    ORDER BY mass_percent DESC LIMIT 1
"""


def save(page: Page, name: str) -> None:
    page.wait_for_load_state("networkidle")
    page.screenshot(path=(path := IMAGES / f"{name}.png"))
    Image.open(path).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


def photograph(archive: Archive) -> None:
    number, rt1_min, rt2_s = archive.query(EXAMPLE).iloc[0]
    workbench = Workbench(archive, archive.location, 0)
    origin = workbench.address.partition("/?")[0]
    Thread(target=workbench.run).start()
    try:
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1440, "height": 820})
            page.goto(workbench.address)
            page.goto(f"{origin}/review?study=demo&constituent={number:.0f}")
            page.wait_for_selector(".patch")
            save(page, "workbench")
            page.goto(f"{origin}/run?study=demo&kind=corrected&contrast=-0.3&at={rt1_min},{rt2_s}")
            page.wait_for_selector("#tool dl")
            save(page, "workbench-run")
    finally:
        workbench.stop()


if __name__ == "__main__":
    with TemporaryDirectory() as folder, Archive(Path(folder, "demo.db"), create=True) as demo:
        demo.demo(Path(folder, "demo"))
        photograph(demo)
