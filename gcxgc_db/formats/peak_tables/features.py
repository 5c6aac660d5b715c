"""Aligned feature tables, which have a row per compound and a column of volumes for each sample."""

import re
from collections.abc import Sequence
from itertools import filterfalse, islice

from ...errors import InputError
from ..parts import listed
from ..tables import Table
from ..tables.numbers import is_missing, is_number

CELLS_JUDGED = 100

# What alignment programs say of a feature as a whole. Any other column of numbers is taken for a sample's.
_OF_THE_FEATURE = re.compile(
    r"""
    ((row|peak|feature|analyte|alignment|compound|blob|hit|group)\s?)?(id|nr|no|number|index|\#)?
    | (num(ber)?\s?)?(of\s)?(samples|found|count|peaks|detections)
    | (min|max|ave|avg|mean|med|median|std|sd|delta|lib|library)?\s?(rti?|l?ri|r\si|r\st)\s?([12]d?|lib|calc)?
      (\s(s|sec|min|mean|calc|lib|dev|delta|semi|std|np|polar|ai))*
    | (area|height|volume)\s(ave|avg|average|mean|median|min|max|sum|total|sd|rsd|%)
    | (ave|avg|average|mean|median|min|max|sum|total|sd|rsd)(\s(area|height|volume))?
    | .*\b(mass(es)?|m\sz|mz|m\sw|mw|weight|ion|similarity|reverse|probability|match|score|s\sn|ratio|retention
      |dimension|[pq]\svalue|fwhh|width|purity|cas|formula|uniquemass)\b.*
    """,
    re.VERBOSE,
)
OF_VOLUMES = re.compile(r"\b(area|volume)\b", re.IGNORECASE)
BLOCKS_ADVICE = (
    "If each sample has such columns under its name, give each sample a row of the sample sheet, and name the columns "
    'under [setups.NAME.peak_columns], as in rt1_s = "{sample} R.T. (s)" and volume = "{sample} Area".'
)


class FeatureTableError(InputError):
    """A table has a column per sample, and nothing says which to read."""

    def __init__(self, file: str, columns: list[str]) -> None:
        self.columns = columns
        super().__init__(
            f"{file} has no column of volumes, but seems to have one for each of {len(columns)} samples: "
            f'{listed(columns)}. Give each sample a row of the sample sheet, and write volume = "{{sample}}" under '
            "[setups.NAME.peak_columns] in the study file. `gcxgc new` drafts both."
        )


def columns_of_samples(table: Table) -> list[str]:
    """The further columns that seem to belong to one sample each."""
    numeric = (column for column in table.further_columns if _is_mostly_numbers(table.columns[column]))
    return [column for column in numeric if not _OF_THE_FEATURE.fullmatch(_words(column))]


def refuse_if_per_sample(table: Table) -> None:
    """For a table in which no column of volumes was found."""
    columns = [column for column in columns_of_samples(table) if not re.fullmatch(r"column \d+", column)]
    columns = list(filter(OF_VOLUMES.search, columns)) or columns
    if len(columns) > 1:
        raise FeatureTableError(table.name, columns)


def _is_mostly_numbers(cells: Sequence[str]) -> bool:
    """A stray word must not hide a sample. Reading that sample will name it."""
    filled = list(islice(filterfalse(is_missing, cells), CELLS_JUDGED))
    return 2 * sum(map(is_number, filled)) > len(filled)


def _words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|[#%]", heading.lower()))
