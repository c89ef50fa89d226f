import pytest

import mse
from validation.outside import run_case


@pytest.mark.parametrize(("case", "count"), [("ices_cat3_advice", 9), ("iccat_swordfish_mp", 8)])
def test_published_advice_comes_out_to_the_digit_from_an_ordinary_study(outside, tmp_path, case, count):
    rows = run_case(case, outside / "published" / case, tmp_path)
    assert len(rows) == count
    assert [row for row in rows if not row.agrees] == []
    assert mse.check(tmp_path) == []
