"""The fits here only note which process made them."""

import os

import numpy as np
import pytest

from mse.base.errors import InputError
from mse.batch.fitting import Fitting
from mse.batch.workers import Workers
from mse.conditioning.cache import Fit, cached


class Stock:
    fits = True

    def __init__(self, name, log):
        self.name, self.log = name, log

    def stock(self):
        name, log = self.name, self.log

        def compute():
            with log.open("a", encoding="utf-8") as file:
                file.write(f"{name}\n")
            if name.startswith("bad"):
                raise InputError(name, "", "the fit failed", "Mend it.")
            return Fit({"process": np.array(os.getpid())}, {}, [])

        return int(cached(name, compute).arrays["process"])


@pytest.fixture
def made_here(tmp_path, monkeypatch):
    """Conditions stocks of these names in turn. Gives whether this process made each fit."""
    monkeypatch.setenv("MSE_CACHE", str(tmp_path / "cache"))

    def condition(*names):
        stocks = [Stock(name, tmp_path / "log") for name in names]
        with Fitting(stocks, Workers(2)) as fitting:
            return [fitting.once_fitted(stock.stock) == os.getpid() for stock in stocks]

    return condition


def test_workers_make_each_missing_fit_once_unless_there_are_few(made_here, tmp_path):
    assert made_here(*"abacdb") == [False] * 6
    assert made_here(*"abcdef") == [False] * 4 + [True] * 2
    assert sorted((tmp_path / "log").read_text(encoding="utf-8").split()) == list("abcdef")


@pytest.mark.filterwarnings("error")
def test_the_first_fit_that_fails_is_the_one_told_of(made_here):
    with pytest.raises(InputError, match="bad one"):
        made_here("a", "bad one", "bad two", "b", "c")


def test_fits_are_made_here_where_no_cache_can_be_written(made_here, tmp_path):
    (tmp_path / "cache").touch()
    assert made_here(*"abcd") == [True] * 4
