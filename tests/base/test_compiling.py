"""The cache of kernels builds on a class that numba keeps to itself. These tests fail if that class changes."""

import inspect
import os
import subprocess
import sys

from numba.core import caching

from mse.base.compiling import compiled

KERNEL = "from mse.base.compiling import compiled\n\n@compiled\ndef double(x):\n    return 2 * x\n"
CALL = "from kernel import double; assert double(2) == 4; print(len(double.stats.cache_hits))"


def test_numbas_cache_still_has_what_ours_builds_on():
    for method in ("load_overload", "save_overload", "flush"):
        assert inspect.isfunction(getattr(caching.FunctionCache, method, None)), f"numba's cache has lost {method}"


def test_compiled_code_is_kept_and_made_again_if_damaged(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL, encoding="utf-8")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}

    def hits():
        return int(subprocess.check_output([sys.executable, "-c", CALL], env=environment, cwd=tmp_path))

    assert hits() == 0
    for pattern in ("*.nbi", "*.nbc"):
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(path.read_bytes()[:100])
        assert hits() == 0
    assert hits() == 1, "numba no longer uses the cache that `compiled` gives it"


def test_a_kernel_is_compiled_again_when_a_file_that_it_uses_changes(tmp_path):
    (tmp_path / "kernel.py").write_text("from factor import FACTOR\n" + KERNEL.replace("2", "FACTOR"), encoding="utf-8")
    command = [sys.executable, "-B", "-c", "from kernel import double; print(double(10))"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    for factor in (2, 3):
        (tmp_path / "factor.py").write_text(f"FACTOR = {factor}", encoding="utf-8")
        assert int(subprocess.check_output(command, env=environment, cwd=tmp_path)) == 10 * factor


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    def read_only(*arguments, **named):
        raise PermissionError("read-only file system")

    monkeypatch.setattr(os, "makedirs", read_only)

    @compiled
    def double(x):
        return 2 * x

    assert double(2) == 4
    assert double.stats.cache_path is None
