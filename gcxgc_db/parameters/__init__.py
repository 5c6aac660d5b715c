"""The method of a study: one table of parameters per stage."""

import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import deepcopy
from datetime import date, time
from typing import Any

from ..errors import InputError
from .align import AlignParameters
from .balance import BalanceParameters
from .base import Parameters, validated
from .blocks import BlocksParameters
from .classify import ClassifyParameters
from .compare import CompareParameters
from .contrast import ContrastParameters
from .correct import CorrectParameters
from .detect import DetectParameters
from .fingerprint import FingerprintParameters
from .fit import FitParameters
from .identify import IdentifyParameters
from .match import MatchParameters
from .persistence import PersistenceParameters
from .quantify import QuantifyParameters
from .region import Region
from .track import TrackParameters
from .weathering import WeatheringParameters


class Method(Parameters):
    """The parameters of every stage."""

    region: Region = Region()
    detect: DetectParameters = DetectParameters()
    align: AlignParameters = AlignParameters()
    match: MatchParameters = MatchParameters()
    classify: ClassifyParameters = ClassifyParameters()
    identify: IdentifyParameters = IdentifyParameters()
    correct: CorrectParameters = CorrectParameters()
    track: TrackParameters = TrackParameters()
    fit: FitParameters = FitParameters()
    balance: BalanceParameters = BalanceParameters()
    fingerprint: FingerprintParameters = FingerprintParameters()
    quantify: QuantifyParameters = QuantifyParameters()
    weathering: WeatheringParameters = WeatheringParameters()
    compare: CompareParameters = CompareParameters()
    contrast: ContrastParameters = ContrastParameters()
    blocks: BlocksParameters = BlocksParameters()
    persistence: PersistenceParameters = PersistenceParameters()


def with_overrides(tables: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A study's tables with overrides such as `{"detect.min_snr": 10}` on top. None restores a default."""
    merged = deepcopy(dict(tables))
    for dotted, value in overrides.items():
        *path, key = dotted.split(".")
        table = merged
        for name in path:
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise InputError(f"Cannot set '{dotted}': '{name}' is a value, not a table.")
        if not path:
            raise InputError(f"Cannot set '{dotted}': write stage.key=value, such as detect.min_snr=10.")
        table[key] = value
        if value is None:
            del table[key]
    return merged


def build_method(tables: Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> Method:
    """The method that a study's tables describe, with any overrides."""
    return validated(Method, **with_overrides(tables, overrides or {}))


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Read `key=value` words; no value means None. A dotted key's value is read as TOML where it can be."""
    parsed: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"'{setting}' has no value: write key=value.")
        parsed[key] = text or None
        if "." in key:
            with suppress(tomllib.TOMLDecodeError):
                value = tomllib.loads(f"value = {text}")["value"]
                parsed[key] = text if isinstance(value, date | time) else value
    return parsed
