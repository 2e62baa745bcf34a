"""A rejection in words: its amount, its moment, and what it comes from."""

import numpy as np

from planner.gait.check.fault import Fault
from planner.gait.check.joints import motor_name
from planner.gait.predict import Prediction

AT_LIMIT = 0.99  # share of its strength from which something has none to spare
LATELY, NOTABLE = 0.6, 0.25  # seconds before a fault in which its cause is looked for, and the share that it must last


def mm(metres: float) -> str:
    return f"{1000 * metres:.0f} mm" if not 0 < metres < 0.001 else "under 1 mm"


def when(prediction: Prediction, sample: int) -> str:
    phase = "lift-off" if sample < prediction.aloft.start else "swing" if sample in prediction.aloft else "landing"
    return f"during {phase}, at {min(prediction.times[sample] / prediction.step.duration, 1):.0%} of the step"


def cause(prediction: Prediction, fault: Fault) -> str:
    """What had been at its limit for longest before the fault. A motor that is itself at fault comes first."""
    body, limits, times = prediction.body, prediction.limits, prediction.times
    push, steadying, _ = prediction.strained
    found = {f"the arms, which give only {push:.0f} N": steadying >= AT_LIMIT}
    if body.arms.planted:
        found["the crutches, which cannot pull"] = (prediction.hands.min(axis=0) == 0) & (prediction.pitch < 0)
    for motor, (torque, most) in enumerate(zip(prediction.torques, limits.torques, strict=True)):
        found[f"the {motor_name(motor)}'s motor, which gives only {most:.0f} N·m"] = np.abs(torque) >= AT_LIMIT * most
    for side, name in enumerate(("left", "right")):
        bent, load = prediction.joints[side, 2] - limits.ankle_rest, prediction.loads[side]
        on_end = -limits.ankle_stiffness * bent >= AT_LIMIT * load * body.heel
        found[f"the {name} ankle, whose spring keeps that foot on its heel"] = on_end & (load > body.weight / 4)
        found[f"the {name} ankle, which is at its stop"] = np.abs(prediction.joints[side, 2]) >= AT_LIMIT * limits.ankle
    lately = (times > times[fault.sample] - LATELY) & (times <= times[fault.sample])
    saturated = {words: flags[lately].mean() for words, flags in found.items() if flags[lately].mean() > NOTABLE}
    return max(
        saturated, key=lambda words: (words.split("'")[0] in fault.what, saturated[words]), default="the path itself"
    )
