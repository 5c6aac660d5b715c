"""The one reader of tables: CSV, TSV and workbooks, gzipped or not, as people save them."""

from .block import NoNumbersError, NumberBlock, numbers_in, read_numbers
from .opened import OpenedTable
from .reading import NoHeaderError, read_table
from .table import Table, header_key
from .text import Source, decode_text, load, read_text

__all__ = [
    "NoHeaderError",
    "NoNumbersError",
    "NumberBlock",
    "OpenedTable",
    "Source",
    "Table",
    "decode_text",
    "header_key",
    "load",
    "numbers_in",
    "read_numbers",
    "read_table",
    "read_text",
]
