"""Drafting a study file and a sample sheet for a folder of raw files."""

import csv
import json
import logging
import re
from collections import Counter
from concurrent.futures import Executor
from pathlib import Path
from statistics import median

from ...errors import InputError
from ...methods.signal.period import round_period
from .scouting import Found, candidates, scout

log = logging.getLogger(__name__)

# Runs whose estimated periods lie this close are taken to share a set-up.
SAME_PERIOD = 0.005
KINDS = {"blank": r"blank|blk", "sterile": r"sterile|abiotic"}
_SUFFIX = re.compile(r"\.(d|[gql][cg]d|csv|txt|cdf|mzml|smp|peg)$", re.IGNORECASE)
DAY = re.compile(r"(?<![a-z0-9])d(?:ay)?[-_ ]?(\d{1,3})(?!\d)", re.IGNORECASE)

TOP = """\
# Drafted by `gcxgc new`. Check each value, here and in samples.csv, and then import this file.
name = {name}
# description = "What the study is about"

# One row per file. Fill in series (the substance), day and replicate for a time series.
# kind is sample, sterile, blank, standard or bridge. Any further columns are kept.
samples = "samples.csv"

# Known compounds, with the columns compound, role, rt1_min, rt2_s and ratio.
# standards = "standards.csv"

# The run whose frame all others are aligned to. By default the first sample of the earliest day.
# reference = {first}

# Set-ups are shared by name among all studies of an archive.
"""
BOTTOM = """\
# The part of the chromatogram that holds the sample's constituents.
# [region]
# rt1_min = [10, 60]
# rt2_s = [0.1, 4.0]

# Each stage has a table of parameters.
# [detect]
# min_snr = 5
"""


def draft_study(folder: Path, name: str | None, executor: Executor) -> Path:
    """Write study.toml and samples.csv into a folder, and return the former."""
    study_file, sheet = folder / "study.toml", folder / "samples.csv"
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    if taken := [str(path) for path in (study_file, sheet) if path.exists()]:
        raise InputError(f"Nothing was written, so as not to overwrite {' and '.join(taken)}.")
    if not (found := [each for file in executor.map(scout, candidates(folder)) for each in file]):
        raise InputError(f"{folder} holds no signal and no peak table that can be read.")
    name = name or folder.resolve().name
    setups = _setups(found, name)
    rows = _rows(folder, found, {each: setup for setup, members in setups.items() for each in members})
    with sheet.open("x", encoding="utf-8-sig", newline="") as stream:  # The mark tells Excel that this is UTF-8.
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    top = TOP.format(name=_quoted(name), first=_quoted(rows[0]["sample"]))
    study_file.write_text(top + "\n".join([*map(_setup_table, setups, setups.values()), BOTTOM]), encoding="utf-8")
    return study_file


def _setups(found: list[Found], study: str) -> dict[str, list[Found]]:
    """Files that look alike. One that shows no period, as a blank may, goes with those that do.

    Each name starts with the study's, because two folders that look alike need not come from one instrument.
    """
    groups: list[list[Found]] = []
    for each in sorted(found, key=lambda each: each.period_s is None):
        if group := next((group for group in groups if _alike(group[0], each)), None):
            group.append(each)
        else:
            groups.append([each])
    named: dict[str, list[Found]] = {}
    for group in groups:
        period_s = _period_s(group)
        period = [f"{period_s:.3g}s".replace(".", "_")] if period_s else []
        name = "-".join([*re.findall(r"[^\W_]+", study), group[0].detector or "gc", *period]).lower()
        named[f"{name}-{len(named) + 1}" if name in named else name] = group
    return named


def _alike(first: Found, other: Found) -> bool:
    if (first.detector, first.rate_hz, first.is_table) != (other.detector, other.rate_hz, other.is_table):
        return False
    if (first.column is None) != (other.column is None):  # A set-up's `peak_columns` hold for all its tables.
        return False
    pairs = (first.period_s, other.period_s), (first.points_per_modulation, other.points_per_modulation)
    return all(abs(one / two - 1) <= SAME_PERIOD for one, two in pairs if one and two)


def _period_s(group: list[Found]) -> float | None:
    periods = [each.period_s for each in group if each.period_s]
    return round_period(median(periods)) if periods else None


def _setup_table(name: str, group: list[Found]) -> str:
    first, period_s = group[0], _period_s(group)
    key = name if name.isascii() else _quoted(name)
    lines = [f"[setups.{key}]"]
    points = next(filter(None, (each.points_per_modulation for each in group)), None)
    if first.detector:
        lines += [f'detector = "{first.detector}"']
    else:
        lines += ['detector = "FID"  # A guess: the files do not say.']
        log.warning(f"Set-up {name}: the files do not name their detector. Correct it, unless it is an FID.")
    if period_s:
        source = "first-dimension times" if first.is_table else "signals"
        lines += [f"modulation_period_s = {period_s}  # Estimated from the {source}. Prefer the modulator's setting."]
        log.info(f"Set-up {name}: the modulation period is about {period_s:g} s.")
    else:
        # No example value: one that is merely uncommented would give wrong times in silence.
        hint = f"A modulation has about {round(points, 1):g} points." if points else "Leave it out only for 1D GC."
        lines += [f"# modulation_period_s =   # Fill this in, and remove the first #. {hint}"]
        log.warning(f"Set-up {name}: the modulation period is not known. Fill in modulation_period_s. {hint}")
    if not first.is_table and first.rate_hz is None:
        lines += ["# rate_hz =   # Points per second. Fill this in, and remove the first #."]
        log.warning(f"Set-up {name}: the files carry no times. Fill in rate_hz.")
    lines += [f'# column{n} = "Phase, length and bore"' for n in (1, 2)]
    if first.column:
        lines += ["", f"[setups.{key}.peak_columns]"]
        lines += ['volume = "{heading}"  # For each run, the column that samples.csv names under `heading`.']
    return "\n".join([*lines, ""])


def _rows(folder: Path, found: list[Found], setups: dict[Found, str]) -> list[dict[str, str]]:
    names = _sample_names(folder, found)
    days = [str(int(match[1])) if (match := DAY.search(name)) else "" for name in names]
    if len(set(days) - {""}) < 3:  # Less is no time series, and "d8" may be a label.
        days = [""] * len(names)
    kinds = [next((k for k, word in KINDS.items() if re.search(word, name.lower())), "sample") for name in names]
    if any(days) or set(kinds) != {"sample"}:
        log.info("Days and kinds in samples.csv are guessed from the names of the files.")
    parts = {"sheet": "sheet", "channel": "channel", "heading": "column"}
    parts = {column: part for column, part in parts.items() if any(getattr(each, part) for each in found)}
    rows = []
    for each, name, day, kind in zip(found, names, days, kinds, strict=True):
        file = each.path.relative_to(folder).as_posix()
        row = {"file": file if file[0].isalnum() else f"./{file}"}  # A spreadsheet would take "=..." for a formula.
        row |= {column: _as_cell(getattr(each, part) or "") for column, part in parts.items()}
        rows.append(
            row | {"sample": name, "setup": setups[each], "series": "", "kind": kind, "day": day, "replicate": ""}
        )
    return rows


def _sample_names(folder: Path, found: list[Found]) -> list[str]:
    """Each run's column, sheet or file, without a suffix. Where those clash, its path is used."""
    short = [
        _SUFFIX.sub("", each.column or each.sheet or "") or Path(each.path.name.removesuffix(".gz")).stem
        for each in found
    ]
    short = [name.lstrip("=+-@ ") or "sample" for name in short]
    long = [
        "-".join([*each.path.relative_to(folder).parts, *filter(None, [each.sheet, each.column])]) for each in found
    ]
    counts = Counter(short)
    return [name if counts[name] == 1 else path.lstrip("=+-@ ") for name, path in zip(short, long, strict=True)]


def _as_cell(part: str) -> str:
    """Text that a spreadsheet would take for a formula gets a space before it, which reading trims again."""
    return f" {part}" if part.startswith(("=", "+", "-", "@")) else part


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
