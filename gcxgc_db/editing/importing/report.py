"""What an import did."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import astuple, dataclass, field
from typing import TYPE_CHECKING

from ...domain.files import Layout
from ...errors import InputError
from ...storage.frames import frame_of

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_LAYOUTS = 8


@dataclass(frozen=True)
class Change:
    """One thing that was added, updated, removed, replaced or repaired."""

    action: str
    subject: str
    name: str
    detail: str | None = None


@dataclass
class ImportReport:
    """What an import changed, or what a dry run would change. Printing it gives a summary."""

    study: str
    is_dry_run: bool = False
    changes: list[Change] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    """For each run that could not be stored, why."""
    layouts: dict[str, list[str]] = field(default_factory=dict)
    """For each way in which files were read, with the columns used and for what, the names of those files."""

    def add(self, action: str, subject: str, name: str, detail: str | None = None) -> None:
        """Note a change."""
        self.changes.append(Change(action, subject, name, detail))

    def add_layouts(self, file: str, layouts: Iterable[Layout]) -> None:
        """Note how a file was read."""
        for layout in map(str, layouts):
            files = self.layouts.setdefault(layout, [])
            if file not in files:
                files.append(file)

    def to_frame(self) -> "DataFrame":
        """One row per change: `action, subject, name, detail`."""
        return frame_of(map(astuple, self.changes), ["action", "subject", "name", "detail"])

    def __str__(self) -> str:
        if not self.changes:
            return f"Study {self.study} is {'unchanged' if self.failures else 'up to date'}."
        alike = defaultdict(list)
        for change in self.changes:
            alike[change.action, change.subject, change.detail].append(change.name)
        lines = [f"Study {self.study}{' (a dry run: nothing was stored)' if self.is_dry_run else ''}:"]
        for (action, subject, detail), names in alike.items():
            what = f"{subject} {names[0]}" if len(names) == 1 else f"{len(names)} {subject}s ({', '.join(names)})"
            lines.append(f"  {action} {what}{f': {detail}' if detail else ''}")
        for layout, files in list(self.layouts.items())[:MOST_LAYOUTS]:
            lines.append(f"  read {files[0] if len(files) == 1 else f'{len(files)} files'} as {layout}")
        if (more := len(self.layouts) - MOST_LAYOUTS) > 0:
            lines.append(f"  read the others in {more} further way(s), which `gcxgc inspect FILE` shows")
        return "\n".join(lines)


class IncompleteImportError(InputError):
    """Some files could not be read. The other runs were stored, as `report` says."""

    def __init__(self, report: ImportReport) -> None:
        self.report = report
        lines = [f"run {run}: {why}".replace("\n", "\n    ") for run, why in report.failures.items()]
        count = f"{len(lines)} run{'s' if len(lines) > 1 else ''}"
        advice = "" if report.is_dry_run else "\nEverything else is stored. Put this right, and repeat the import."
        super().__init__("\n  ".join([f"{count} could not be imported:", *lines]) + advice)
