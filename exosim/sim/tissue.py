"""What the wearer's own legs do to the joints, unasked: a contracture, spasticity and a spasm."""

from collections.abc import Sequence

from exosim.sim.rig import Rig

KNEES = 1, 4  # of the six joints
TAUT = 600.0  # N·m/rad of a knee that is straightened past its contracture


def is_passive(rig: Rig) -> bool:
    return not (rig.contracture or rig.limits.spasticity or rig.faults.spasm)


def own_torques(rig: Rig, time: float, angles: Sequence[float], speeds: Sequence[float]) -> list[float]:
    """On each of the six joints."""
    torques, spasm = [0.0] * 6, rig.faults.spasm
    for knee in KNEES:
        stretched = max(rig.contracture - angles[knee], 0.0) if rig.contracture else 0.0
        torques[knee] = TAUT * stretched - rig.limits.spasticity * max(speeds[knee], 0.0)
    if spasm and spasm.begins <= time < spasm.ends:
        torques[spasm.joint] += spasm.torque
    return torques
