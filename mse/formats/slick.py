"""Writes the file that the Slick app opens: one S4 object of R, in RDS form. The slots are those of Slick 1.0.3."""

from __future__ import annotations

import gzip
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rdata.conversion.to_r import DEFAULT_CLASS_MAP, ConverterFromPythonToR, build_r_object
from rdata.parser import RObject, RObjectType
from rdata.unparser import UnparserXDR

from mse.base.arrays import Array
from mse.base.saved import atomically

_S4_FLAGS = 25 + (1 << 8) + (1 << 9) + (16 << 12)  # R's type S4SXP, with a class, attributes and the S4 bit
_COMPRESSION = 4  # higher levels take several times as long, and save little
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")  # Okabe and Ito's


@dataclass(frozen=True)
class Named:
    """Procedures, models or indicators."""

    codes: list[str]
    labels: list[str]
    descriptions: list[str]


@dataclass(frozen=True)
class Indicators:
    names: Named
    values: Array  # [replicate, model, procedure, indicator], or without the first axis


@dataclass(frozen=True)
class Series:
    names: Named
    values: Array  # [replicate, model, procedure, indicator, year]
    years: Array
    targets: list[float]  # NaN for an indicator without one
    limits: list[float]


@dataclass(frozen=True)
class Slick:
    title: str
    subtitle: str
    date: str
    introduction: str  # Markdown
    procedures: Named
    models: Named
    boxplot: Indicators
    means: Indicators  # for the quilt and the trade-off
    spider: Indicators  # from 0 to 1
    kobe: Series  # relative biomass, and then relative fishing
    timeseries: Series
    last_historical_year: int


@dataclass(frozen=True)
class _S4:
    name: str  # of its class
    slots: dict[str, Any]


@dataclass(frozen=True)
class _ClassName:
    name: str


class _Unparser(UnparserXDR):
    """rdata reads S4 objects, but does not write them. One is only its flags and then its slots, as attributes."""

    def unparse_r_object(self, obj: RObject) -> None:
        if obj.info.type == RObjectType.S4 and obj.attributes is not None:
            self.unparse_int(_S4_FLAGS)
            self.unparse_r_object(obj.attributes)
        else:
            super().unparse_r_object(obj)


def write_slick(slick: Slick, path: Path) -> None:
    constructors = {**DEFAULT_CLASS_MAP, _S4: _s4_in_r, _ClassName: _class_name_in_r}
    converter = ConverterFromPythonToR(format_version=2, constructor_dict=constructors)
    content = converter.convert_to_r_data(_whole(slick))
    with atomically(path) as temporary, gzip.open(temporary, "wb", _COMPRESSION) as file:
        _Unparser(file).unparse_r_data(content)


def _s4_in_r(given: _S4, converter: Any) -> RObject:
    attributes = converter.convert_to_r_attributes(given.slots | {"class": _ClassName(given.name)})
    return build_r_object(RObjectType.S4, is_object=True, attributes=attributes)


def _class_name_in_r(given: _ClassName, converter: Any) -> RObject:
    text = converter.convert_to_r_object(given.name)
    package = converter.convert_to_r_attributes({"package": "Slick"})
    return replace(text, info=replace(text.info, attributes=True), attributes=package)


def _whole(slick: Slick) -> _S4:
    colours = [_COLOURS[p % len(_COLOURS)] for p in range(len(slick.procedures.codes))]
    parts = {
        "MPs": _names(slick.procedures) | {"Color": _text(colours), "Preset": []},
        "OMs": _models(slick.models),
        "Boxplot": _common(slick.boxplot) | {"Defaults": ["overall", "boxplot"]},
        "Kobe": _series(slick.kobe) | {"Defaults": [], "TimeTerminal": _numbers([])},
        "Quilt": _quilt(slick.means),
        "Spider": _common(slick.spider),
        "Timeseries": _series(slick.timeseries) | {"TimeNow": float(slick.last_historical_year), "RefPoints": []},
        "Tradeoff": _common(slick.means),
    }
    heading = {
        "Title": slick.title,
        "Subtitle": slick.subtitle,
        "Date": slick.date,
        "Author": "",
        "Email": "",
        "Institution": "",
        "Introduction": slick.introduction,
    }
    return _S4("Slick", heading | {name: _S4(name, slots) for name, slots in parts.items()})


def _models(models: Named) -> dict[str, Any]:
    """One factor, whose levels are the models."""
    rows = pd.RangeIndex(1, len(models.codes) + 1)
    factors = {"Factor": "Model", "Level": models.codes, "Description": models.descriptions}
    return {
        "Factors": pd.DataFrame(factors, index=rows, dtype=object),
        "Design": pd.DataFrame({"Model": models.codes}, index=rows, dtype=object),
        "Preset": [],
    }


def _quilt(means: Indicators) -> dict[str, Any]:
    """Each indicator's shading starts at zero, so that a slight difference looks slight."""
    values = np.nan_to_num(means.values)
    return _common(means) | {
        "Color": _text(["darkblue", "lightblue"]),
        "MinValue": _numbers(values.min(axis=(0, 1), initial=0)),
        "MaxValue": _numbers(values.max(axis=(0, 1), initial=0)),
    }


def _series(series: Series) -> dict[str, Any]:
    return _common(series) | {
        "Time": _numbers(series.years),
        "TimeLab": "Year",
        "Target": _numbers(series.targets),
        "Limit": _numbers(series.limits),
    }


def _common(part: Indicators | Series) -> dict[str, Any]:
    return _names(part.names) | {"Preset": [], "Misc": [], "Value": _numbers(part.values)}


def _names(named: Named) -> dict[str, Any]:
    return {"Code": _text(named.codes), "Label": _text(named.labels), "Description": _text(named.descriptions)}


def _text(words: list[str]) -> Array:
    return np.array(words, dtype=str)


def _numbers(values: Any) -> Array:
    return np.asarray(values, dtype=np.float64)
