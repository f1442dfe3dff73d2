"""numba's cache follows the source of the whole package, and does not change any result."""

import shutil
import subprocess
import sys

import pytest

from hullsim import jit

pytestmark = pytest.mark.slow


@pytest.fixture
def cache_directory(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_edit_to_imported_constant_invalidates_cache(cache_directory, tmp_path):
    """The kernel's own file stays the same, as it may in an upgrade."""
    package = tmp_path / "hullsim"
    package.mkdir()
    shutil.copy(jit.__file__, package)
    (package / "__init__.py").touch()
    (package / "kernel.py").write_text(
        "from hullsim.jit import jit\nfrom hullsim.constants import FACTOR\n"
        "@jit\ndef scale(value):\n    return FACTOR * value\n"
    )
    for factor in (2, 3):
        (package / "constants.py").write_text(f"FACTOR = {factor}\n")
        command = [sys.executable, "-B", "-c", "from hullsim.kernel import scale; print(scale(5))"]
        assert int(subprocess.check_output(command, cwd=tmp_path)) == 5 * factor
    assert len(list(cache_directory.rglob("*.nbi"))) == 2


def test_compiling_process_and_cache_give_identical_digits(cache_directory):
    code = (
        "import logging, hullsim\n"
        "logging.basicConfig(); logging.getLogger('hullsim').setLevel('INFO')\n"
        "result = hullsim.collapse_analysis(hullsim.example_section('G1'), cross_check=False)\n"
        "print(result.curve_stress_ratio.values.tobytes().hex(), result.moment.values.tobytes().hex())"
    )
    compiled, cached = (subprocess.run([sys.executable, "-c", code], capture_output=True, check=True) for _ in range(2))
    assert b"Compiling" in compiled.stderr and b"Compiling" not in cached.stderr
    assert compiled.stdout == cached.stdout
