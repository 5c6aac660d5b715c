"""The method of a study: one table of parameters per stage."""

import tomllib
from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import Any

from pydantic import ValidationError

from ..errors import InputError
from .align import AlignParameters
from .balance import BalanceParameters
from .base import Parameters, describe_problems
from .classify import ClassifyParameters
from .compare import CompareParameters
from .correct import CorrectParameters
from .detect import DetectParameters
from .fingerprint import FingerprintParameters
from .fit import FitParameters
from .identify import IdentifyParameters
from .match import MatchParameters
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


def build_method(tables: Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> Method:
    """The method that a study's tables describe, with overrides such as `{"detect.min_snr": 10}` on top."""
    merged = deepcopy(dict(tables))
    for dotted, value in (overrides or {}).items():
        *path, key = dotted.split(".")
        table = merged
        for name in path:
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise InputError(f"Cannot set '{dotted}': '{name}' is a value, not a table.")
        if not path:
            raise InputError(f"Cannot set '{dotted}': write stage.key=value, such as detect.min_snr=10.")
        table[key] = value
    try:
        return Method.model_validate(merged)
    except ValidationError as error:
        raise InputError("\n".join(describe_problems(error))) from None


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Read `key=value` words. A value is read as in the study file, or else taken as text."""
    parsed = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"'{setting}' has no value: write key=value.")
        try:
            parsed[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            parsed[key.strip()] = text.strip()
    return parsed
