"""Running `gcxgc process` for the browser.

It has a process of its own, which keeps the server small and can be ended at any moment: each step commits whole.
"""

import os
import subprocess
import sys
from collections import deque
from dataclasses import dataclass, field
from threading import Lock, Thread
from typing import Any

from ..archive import Archive
from ..errors import InputError

LINES_KEPT = 200
STEPS = "SELECT count(*) AS n FROM step JOIN study ON study.id = step.study_id WHERE study.name = :study"


@dataclass
class _Job:
    study: str
    process: "subprocess.Popen[str]"
    analysis_before: int | None
    steps_before: int
    steps_to_compute: int
    lines: deque[str] = field(default_factory=lambda: deque(maxlen=LINES_KEPT))
    is_cancelled: bool = False
    state: str = "running"

    def follow(self) -> None:
        with self.process as process:
            for line in process.stdout or ():
                self.lines.append(line.rstrip())
        self.state = "done" if process.returncode == 0 else "cancelled" if self.is_cancelled else "failed"


class Processor:
    """Processes one study at a time."""

    def __init__(self, archive: Archive, location: str) -> None:
        self._archive = archive
        self._location = location
        self._job: _Job | None = None
        self._lock = Lock()

    def require_idle(self) -> None:
        """A change would wait for the archive's lock until processing ends, so it is refused at once."""
        if self._job and self._job.state == "running":
            raise InputError(f"Study '{self._job.study}' is being processed. Wait for that, or cancel it.")

    def start(self, study: str) -> None:
        """Bring a study up to date, in the background."""
        with self._lock:
            self.require_idle()
            to_compute = int(self._archive.status(study)["to_compute"].sum())
            history = self._archive.history(study)
            current = next(iter(history["analysis"][history["is_current"].astype(bool)].tolist()), None)
            steps = self._steps(study)
            process = subprocess.Popen(
                # -P keeps the working folder, which may hold anything, off the path of modules.
                [sys.executable, "-P", "-m", "gcxgc_db", "process", "--", study],
                env=os.environ | {"GCXGC_DB": self._location},  # Other users can read a password in the arguments.
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
            )
            self._job = _Job(study, process, current, steps, to_compute)
            Thread(target=self._job.follow, daemon=True).start()

    def cancel(self) -> None:
        """Finished steps are kept, and the current analysis stays as it was."""
        if (job := self._job) and job.state == "running":
            job.is_cancelled = True
            job.process.terminate()

    def progress(self) -> dict[str, Any] | None:
        """None before the first start. `state` is running, done, cancelled or failed."""
        if (job := self._job) is None:
            return None
        done = self._steps(job.study) - job.steps_before
        return {
            "study": job.study,
            "state": job.state,
            "done": done,
            "total": max(job.steps_to_compute, done),
            "lines": list(job.lines),
            "before": job.analysis_before,
        }

    def _steps(self, study: str) -> int:
        return int(self._archive.query(STEPS, {"study": study})["n"][0])
