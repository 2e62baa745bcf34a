import os
import shutil
import subprocess

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from exosim.doctor import EXTRAS
from exosim.runs.summary import versions
from planner.errors import FaultError, import_extra
from tests.support import ROOT, course, exosim_command

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
threadpool_limits(1)


def pytest_configure(config):
    config.addinivalue_line("markers", "needs(module): the test needs this optional dependency")
    config.addinivalue_line("markers", "slow: `make test` leaves it to `make test-slow`, to stay under five minutes")


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        try:
            import_extra(mark.args[0], (EXTRAS | {"stable_baselines3": "rl", "moviepy": "video"})[mark.args[0]])
        except FaultError as error:
            pytest.skip(str(error))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"nothing may be skipped in CI: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real recordings are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def chromium():
    return shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("Chromium is not installed")


@pytest.fixture(scope="session")
def collided_run(tmp_path_factory):
    """A recorded run whose planner walks into a box."""
    folder = tmp_path_factory.mktemp("collided")
    box = {"kind": "box", "x": 0.9, "length": 0.15, "width": 0.6, "height": 0.1}
    path = course(folder / "box.yaml", 1.6, [box], planner="fixed", name="<script>alert(1)</script>")
    exosim_command("run", path, "--record", "--out", folder / "run", status=0)
    return folder / "run"


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The source of the first release, from git history."""
    archive = subprocess.run(["git", "archive", "8e18221"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("this checkout lacks the history that holds the first release")
    folder = tmp_path_factory.mktemp("released")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    # That release asks for pybullet's version by a name that the fork does not have.
    (folder / "pybullet.dist-info").mkdir()
    (folder / "pybullet.dist-info/METADATA").write_text(f"Name: pybullet\nVersion: {versions()['pybullet']}\n")
    return folder
