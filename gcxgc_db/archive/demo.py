"""Trying the product on simulated data."""

import logging
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, suggestion
from .importing import Importing
from .processing import Processing
from .reporting import Reporting

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Demo:
    """What a demo found."""

    study: str
    results: "DataFrame"
    """Some of them, beside the truth."""
    summary: str
    try_next: tuple[str, ...]
    """Commands, without the leading `gcxgc`."""
    report: Path


class Demonstrating(Importing, Processing, Reporting):
    """The demo."""

    def demo(self, folder: str | PathLike[str] = "demo", *, kind: str = "kinetics") -> Demo:
        """Write a simulated study into a folder as ordinary files, import and process it, and compare with the truth.

        The report goes into the same folder, as report.html.
        `kind` is `kinetics`, `fingerprint`, `classes`, `sources` or `weathering`.
        """
        from ..simulation.demos import DEMONSTRATIONS, require_free

        if kind not in DEMONSTRATIONS:
            raise InputError(f"There is no demo '{kind}'. {suggestion(kind, DEMONSTRATIONS)}")
        demo = DEMONSTRATIONS[kind]
        require_free(Path(folder))
        log.info("Writing a simulated study into %s.", folder)
        truth = demo.write(Path(folder), 0)
        log.info("%s", self.import_study(truth.study_file))
        self.process(demo.study)
        if demo.stage:
            getattr(self, demo.stage)(demo.study)
        results, summary = demo.beside_truth(self.query(demo.sql, {"study": demo.study}), truth)
        self.report(demo.study, report := Path(folder, "report.html"))
        return Demo(demo.study, results, summary, demo.try_next, report)
