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
