"""Finds FLStocks and FLSAM fits in .RData and .rds files. No R code in them is ever run."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rdata
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectType

from mse.base import limits
from mse.base.errors import InputError
from mse.formats.content import files_in, opening, unpacked
from mse.formats.flr.flsam import Fit, imported_fit
from mse.formats.flr.stock import DIMENSIONS, SLOTS, Quant, Stock, imported_stock
from mse.formats.imported import Imported

_STOCK_CLASSES = ("FLStock", "FLStockR")
_STRING_MARKS = (b"\x00\x04\x00\x09", b"\x00\x00\x80\x09")  # what comes before each ASCII or UTF-8 string
_SEQUENCES = (b"compact_intseq", b"compact_realseq")  # R saves 1:n as its length, its start and its step
_SAVE_ALONE = 'Save the stock alone with saveRDS(stock, "stock.rds").'


def is_r_file(path: Path) -> bool:
    return re.match(rb"RD[XAB][23]\r?\n|[XB]\n[\x02\x03]|A\r?\n[23]\r?\n", opening(path)) is not None


def read_r_files(paths: Sequence[Path]) -> list[Imported]:
    """A fit goes with the stock in its own file, or else with the one named with it or lying beside it."""
    contents = [_contents(path) for path in paths]
    stocks = [stock for stock, _ in contents if stock is not None]
    fits = [(fit, stock) for stock, fit in contents if fit is not None]
    if not stocks and not fits:
        cure = 'Save the assessed stock with saveRDS(stock, "stock.rds"). FLfse converts a SAM fit to an FLStock.'
        raise InputError(paths[0], "", "the file holds no FLStock", cure)
    if not fits:
        return [imported_stock(stock) for stock in stocks]
    if len(stocks) > 1 and any(own is None for _, own in fits):
        cure = "Name one stock with its fits, or save each `stock + fit` as a file."
        raise InputError(fits[0][0].path, "FLSAM", f"it could belong to any of {len(stocks)} stocks", cure)
    unfitted = [stock for stock, fit in contents if stock is not None and fit is None and len(stocks) > 1]
    fitted = [imported_fit(fit, own or next(iter(stocks), None) or _stock_beside(fit)) for fit, own in fits]
    return fitted + [imported_stock(stock) for stock in unfitted]


def _stock_beside(fit: Fit) -> Stock:
    beside = [file for file in files_in(fit.path.parent) if file.suffix.lower() in (".rdata", ".rda", ".rds")]
    stocks = [
        stock
        for stock, _ in (_contents(file) for file in beside if file != fit.path and is_r_file(file))
        if stock is not None
    ]
    if len(stocks) != 1:
        problem = f"a fit lacks the stock's biology, and {len(stocks) or 'no'} files beside it hold an FLStock"
        raise InputError(fit.path, "FLSAM", problem, f"Name the stock's file too: mse import {fit.path.name} STOCK.")
    return stocks[0]


def _contents(path: Path) -> tuple[Stock | None, Fit | None]:
    content = unpacked(path, _SAVE_ALONE)
    if sum(map(content.count, _STRING_MARKS)) > limits.R_VALUES:
        raise InputError(path, "", f"the file is over the limit of {limits.R_VALUES:,} strings", _SAVE_ALONE)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about classes that rdata does not know
            extension = ".rda" if content.startswith(b"RD") else ".rds"
            parsed = rdata.parser.parse_data(content, extension=extension, altrep_constructor_dict=_bounded_expanders())
            found = list(_assessments(parsed.object))
            stocks = [_stock(slots, path) for kind, slots in found if kind in _STOCK_CLASSES]
            fits = [_fit(slots, path) for kind, slots in found if kind == "FLSAM"]
    except Exception as error:  # a damaged file can make the parser raise anything
        raise InputError(path, "", f"R's data cannot be read ({type(error).__name__}: {error})", _SAVE_ALONE) from None
    if len(stocks) > 1:
        stocks = [stock for stock in stocks if stock.has("stock.n")] or stocks
    for kind, several in (("FLStock", stocks), ("FLSAM", fits)):
        if len(several) > 1:
            cure = "Save the one to import with saveRDS(). Several such files become the draws of one model."
            raise InputError(path, "", f"the file holds {len(several)} objects of class {kind}", cure)
    return next(iter(stocks), None), next(iter(fits), None)


def _bounded_expanders() -> dict[bytes, Callable[[RObject], Any]]:
    """rdata's ways to expand R's compact vectors, but which stop before a file's sequences fill the memory."""
    total = 0

    def bounded(kind: bytes, state: RObject) -> Any:
        nonlocal total
        total += abs(state.value[0])
        if total > limits.R_VALUES:
            raise ValueError(f"its sequences are over the limit of {limits.R_VALUES:,} values")
        return DEFAULT_ALTREP_MAP[kind](state)

    return {**DEFAULT_ALTREP_MAP, **{kind: partial(bounded, kind) for kind in _SEQUENCES}}


def _assessments(root: RObject) -> Iterator[tuple[str, dict[str, RObject]]]:
    """The class and slots of each stock or fit, in lists and other objects too. The rest is never converted."""
    waiting = [root]
    while waiting:
        item = waiting.pop()
        if item.info.type in (RObjectType.LIST, RObjectType.VEC):
            waiting += item.value
        elif item.info.type is RObjectType.S4:
            slots = _attributes(item)
            kind = str(_converted(slots["class"])[0])
            if kind in (*_STOCK_CLASSES, "FLSAM"):
                yield kind, slots
            else:
                waiting += slots.values()


def _attributes(item: RObject) -> dict[str, RObject]:
    found = {}
    link = item.attributes
    while link is not None and link.info.type is RObjectType.LIST:
        value, following = link.value
        found[str(_converted(link.tag))] = value
        link = following
    return found


def _converted(item: Any) -> Any:
    return rdata.conversion.convert(item, default_encoding="latin-1")


def _numbers(item: RObject) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(item.value).astype(float), np.nan)


def _quant(item: RObject) -> Quant:
    attributes = _attributes(item)
    names = [[str(label) for label in _converted(axis)] for axis in attributes["dimnames"].value]
    values = _numbers(item).reshape([len(labels) for labels in names], order="F")
    units = _converted(attributes["units"])[0] if "units" in attributes else None
    return Quant(values, dict(zip(DIMENSIONS, names, strict=True)), str(units or "").strip())


def _stock(slots: dict[str, RObject], path: Path) -> Stock:
    names = map(str, _converted(_attributes(slots["range"])["names"]))
    extent = dict(zip(names, _numbers(slots["range"]).tolist(), strict=True))
    return Stock(path, {slot: _quant(slots[slot]) for slot in SLOTS if slot in slots}, extent)


def _fit(slots: dict[str, RObject], path: Path) -> Fit:
    parameters = _converted(slots["params"]).groupby("name", observed=True)
    estimates = {str(name): rows["value"].to_numpy(dtype=float) for name, rows in parameters}
    errors = {str(name): rows["std.dev"].to_numpy(dtype=float) for name, rows in parameters}
    return Fit(path, _quant(slots["stock.n"]), _quant(slots["harvest"]), estimates, errors)
