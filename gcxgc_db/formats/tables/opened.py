"""A file of text or a workbook, of which no more is read than is asked for, and nothing twice."""

from functools import cached_property

from ...domain.files import FileContent
from ...parameters.tables import TableSettings
from .grid import Row, is_workbook, workbook_sheets
from .header import HEADER_CHARACTERS, HEADER_ROWS, Header, Wanted, header_in_text
from .text import Source, load, read_text, text_at_top


class OpenedTable:
    """A file's text or sheets. Of a workbook, `sheet` names the only one that counts.

    People save vendors' text exports as workbooks, so a single sheet can also be had as text.
    """

    def __init__(self, source: Source, sheet: str | None, settings: TableSettings | None) -> None:
        self._source = source
        self._sheet = sheet
        self._start = load(source, settings, first_bytes=HEADER_CHARACTERS)
        self.name = self._start.name
        self.settings = self._start.settings
        self.is_workbook = is_workbook(self._start.data)

    @cached_property
    def content(self) -> FileContent:
        """All of its bytes."""
        return load(self._source, self.settings)

    @cached_property
    def sheets(self) -> dict[str, list[Row]]:
        """The rows of a workbook's sheets."""
        return workbook_sheets(self.content, self._sheet)

    @cached_property
    def top(self) -> str:
        """The start of `text`, by which its layout is recognised."""
        return self._sheet_as_text(HEADER_ROWS) if self.is_workbook else text_at_top(self._start.data)

    @cached_property
    def text(self) -> str:
        """The whole text, or the only sheet with tabs between its cells. Several sheets give nothing."""
        return self._sheet_as_text(None) if self.is_workbook else read_text(self.content)

    @property
    def text_settings(self) -> TableSettings:
        """The settings for `text`, in which a workbook's numbers have a decimal point."""
        return self.settings.model_copy(update={"decimal": "."}) if self.is_workbook else self.settings

    def headers(self, wanted: Wanted) -> list[Header]:
        """The likeliest header of the text, or of each sheet."""
        if self.is_workbook:
            return [wanted.header_in(rows) for rows in self.sheets.values()]
        return [header_in_text(self.top, wanted)[1]]

    def _sheet_as_text(self, n_rows: int | None) -> str:
        if len(self.sheets) != 1:
            return ""
        (rows,) = self.sheets.values()
        lines: list[str] = []
        for number, cells in rows[:n_rows]:
            lines += [""] * (number - 1 - len(lines))
            lines.append("\t".join(" ".join(cell.split()) for cell in cells).rstrip("\t"))
        return "\n".join([*lines, ""])
