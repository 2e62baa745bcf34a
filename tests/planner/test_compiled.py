import sys

import pytest

from tests.support import course, exosim_command, started

LOOPS = """
from planner.compiled import compiled

@compiled("f8(f8)")
def half(x):
    return x / 2

@compiled("f8(f8)")
def quarter(x):
    return half(half(x))
"""


def compiling_notices(folder):
    with started("-c", "import loops", command=[sys.executable], cwd=folder) as process:
        said = process.communicate()[1]
    assert process.returncode == 0, said
    return said.count("compiling")


@pytest.mark.slow
def test_a_first_import_says_once_that_it_compiles_and_a_later_one_does_not(tmp_path):
    (tmp_path / "loops.py").write_text(LOOPS)
    assert [compiling_notices(tmp_path) for _ in range(2)] == [1, 0]


@pytest.mark.slow
def test_everything_that_a_run_compiles_is_kept_for_the_next(tmp_path):
    runs = [exosim_command("run", course(tmp_path / "s.yaml", 0.1), "--out", tmp_path / name) for name in "ab"]
    assert "compiling" not in runs[-1].stderr


def test_with_no_folder_for_its_cache_it_compiles_anyway_and_says_how_to_get_one(tmp_path):
    (tmp_path / "loops.py").write_text(LOOPS)
    (tmp_path / "__pycache__").write_text("a file where each folder would be")
    homeless = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "__pycache__"))
    with started(
        "-c", "import loops; print(loops.quarter(2))", command=[sys.executable], cwd=tmp_path, env=homeless
    ) as process:
        printed, said = process.communicate()
    assert (printed, said.count("set NUMBA_CACHE_DIR")) == ("0.5\n", 1)
