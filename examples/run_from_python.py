"""Walk a course of your own, and read its run folder back."""

import tempfile
from pathlib import Path

import exosim

segments = [{"kind": "flat", "length": 0.9}, {"kind": "stairs", "steps": 2, "rise": 0.17, "tread": 0.3}]
scenario = exosim.load_scenario({"world": {"segments": segments}, "wearer": {"mass": 60}})
with tempfile.TemporaryDirectory() as scratch:
    summary = exosim.run(scenario, Path(scratch, "run"))
    trace = exosim.read_run(Path(scratch, "run")).trace
print(
    summary["outcome"], f"in {summary['steps']} steps; peak knee torque {abs(trace['left_knee_torque']).max():.0f} N·m"
)
