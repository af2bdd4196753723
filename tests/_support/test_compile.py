import os
import subprocess
import sys

import pytest

LOOP = """
from mgcore._support.compile import compiled
@compiled
def double(x):
    return 2 * x
print(double(21), sum(double.stats.cache_hits.values()))
"""


@pytest.mark.slow
def test_a_damaged_file_in_numbas_cache_is_compiled_again_and_mended(tmp_path):
    def run():
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, tmp_path / "loop.py"]
        return subprocess.run(command, env=env, capture_output=True, text=True).stdout.split()

    (tmp_path / "loop.py").write_text(LOOP)
    assert run() == ["42", "0"]
    for ending in ("nbi", "nbc"):
        (path,) = tmp_path.rglob(f"*.{ending}")
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
        assert run() == ["42", "0"]
    assert run() == ["42", "1"]
