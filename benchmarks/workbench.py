"""How soon the workbench shows a chromatogram and a review of a simulated paper-sized study, and its memory.

It needs Chromium on PATH. With a folder as its argument, it keeps the study there for the next time.
"""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from measuring import PAPER_SIZED, run_commands
from playwright.sync_api import Page, sync_playwright

from gcxgc_db import Archive
from gcxgc_db.simulation.biodegradation import write_biodegradation

STUDY = PAPER_SIZED.name
REVIEWS = 12
DRAWN = "document.querySelector('#maps[aria-busy=false] rect.frame')"


def prepare(folder: Path) -> Path:
    if not (archive := folder / "a.db").exists():
        write_biodegradation(folder, 0, PAPER_SIZED)
        run_commands(archive, ["import", str(folder / "study.toml")], ["process", STUDY])
    return archive


def processor_s(processes: list[psutil.Process]) -> float:
    return sum(sum(each.cpu_times()[:2]) for each in processes if each.is_running())


def measure(label: str, server: psutil.Process, actions: list[Callable[[], object]]) -> None:
    """The wait, and the processor time of server and browser, which other programs hardly lengthen."""
    browser = [each for each in psutil.Process().children(recursive=True) if "chrom" in each.name()]
    waits, worked = [], []
    for action in actions:
        before = np.array([processor_s([server]), processor_s(browser)])
        start = time.perf_counter()
        action()
        waits.append(time.perf_counter() - start)
        worked.append([processor_s([server]), processor_s(browser)] - before)
    shares = "server {:.2f} s, browser {:.2f} s".format(*np.median(worked, axis=0))
    print(f"{label}: median {np.median(waits):.2f} s, longest {max(waits):.2f} s; processor time of {shares}")


def browse(page: Page, origin: str, server: psutil.Process, runs: list[str], numbers: list[int]) -> None:
    def show(run: str, kind: str) -> None:
        page.goto(f"{origin}/run?study={STUDY}&run={run}&kind={kind}", wait_until="commit")
        page.wait_for_function(f"() => {DRAWN}")

    def review(number: int) -> None:
        page.fill("#find", str(number))  # The list then holds no other, so nothing has been fetched ahead.
        page.wait_for_function(f"() => document.querySelector('[aria-busy=false] #queue [data-id=\"{number}\"]')")

    def open_review() -> None:
        page.goto(f"{origin}/review?study={STUDY}&find={numbers[0]}", wait_until="commit")
        page.wait_for_function("() => document.querySelector('.patch')")

    measure("A raw chromatogram", server, [lambda run=run: show(run, "raw") for run in runs[::3]])
    for kind in ("corrected", "residual"):
        measure(f"A {kind} one", server, [lambda run=run, kind=kind: show(run, kind) for run in runs[:3]])
    measure("Opening the review, with the queue and every run's signal", server, [open_review])
    measure("A constituent's review", server, [lambda number=number: review(number) for number in numbers[1:]])


def main(folder: Path) -> None:
    with Archive(location := prepare(folder)) as archive:
        runs = archive.runs(STUDY)["run"].tolist()
        numbers = archive.review_queue(STUDY)["constituent_id"].tolist()
    command = [sys.executable, "-m", "gcxgc_db", "--db", str(location), "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            address = server.stdout.readline().strip()
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
            page = browser.new_page(viewport={"width": 1366, "height": 720})
            page.goto(address, wait_until="networkidle")
            print(f"{len(runs)} runs, {len(numbers)} constituents")
            chosen = numbers[:: len(numbers) // REVIEWS]
            browse(page, address.partition("/?")[0], psutil.Process(server.pid), runs, chosen)
            status = Path(f"/proc/{server.pid}/status").read_text()
            print(f"The server's highest memory use: {int(status.partition('VmHWM:')[2].split()[0]) / 1024:.0f} MB")
        finally:
            server.terminate()


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
