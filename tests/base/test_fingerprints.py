from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from mse.base.arrays import take
from mse.base.errors import Place
from mse.base.fingerprints import fingerprint


@dataclass
class Holder:
    first: object
    second: object = None
    note: str = field(default="", compare=False)


def test_values_that_differ_in_any_way_have_different_fingerprints():
    numbers = np.arange(6.0)
    values = [
        *(1, 1.0, True, "1", b"1", None, [1], (1,), [[1]], [[], 1], [[1], []], ["a", "b"], ["a\0b"], ["ab"]),
        *({"a": 1}, {"a": 2}, {"b": 1}, ["a", 1], Holder(1), Holder(None, 1), np.float32(1), range(1)),
        *(numbers, numbers.reshape(2, 3), numbers.reshape(3, 2).T, numbers[::-1], numbers.view(np.int64)),
    ]
    assert len({fingerprint(value) for value in values}) == len(values)


def test_a_fingerprint_passes_over_places_notes_and_how_arrays_are_held():
    numbers = np.arange(6.0).reshape(2, 3)
    assert fingerprint(Holder(numbers, numbers, "a")) == fingerprint(Holder(numbers.copy(), np.asfortranarray(numbers)))
    assert fingerprint(Place("a.toml"), Path("a")) == fingerprint(Place("b.toml", "key"), Path("b"))


def test_a_part_that_stands_in_two_places_is_still_one_at_other_draws():
    part = Holder(np.array([10, 20, 30]), np.array([5]))
    taken = take(Holder(part, {"again": part}), np.array([2, 2, 0]))
    assert taken.first is taken.second["again"]
    assert (taken.first.first.tolist(), taken.first.second.tolist()) == ([30, 30, 10], [5])
