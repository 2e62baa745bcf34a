"""The exoskeleton in PyBullet, advanced one physics step at a time. No pose is set after the start."""

import math
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from weakref import WeakSet

import numpy as np

from exosim.devices.worn import write_urdf
from exosim.sim.bullet import Client, pybullet
from exosim.sim.motors import Motors
from exosim.sim.readback import require_as_meant
from exosim.sim.rig import OVERTRAVEL, Rig, urdf_text
from exosim.sim.scenery import Scenery
from exosim.sim.tissue import is_passive, own_torques
from exosim.sim.wearer import Wearer
from exosim.sim.wearer.assisted import Assisted
from exosim.sim.wearer.cue import Cue
from exosim.sim.wearer.facing import Seen, Twisting
from exosim.sim.wearer.hand import Hand
from exosim.sim.wearer.pivoting import Pivoting
from exosim.sim.wearer.planted import Planted, standing_ahead
from planner.body import GRAVITY
from planner.kinematics import Array, inverse, leg_length, leg_vector, seated_legs
from worlds.chairs import chair_parts
from worlds.geometry import World
from worlds.layout import laid_out, moved
from worlds.parts import Parts
from worlds.route import Frame

PERIOD = 0.002
JOINTS = tuple(range(6))  # hip, knee and ankle, left then right; each also numbers the link that it moves
DRIVEN, FEET = (0, 1, 3, 4), (2, 5)
LINKS = ("left_thigh", "left_shin", "left_foot", "right_thigh", "right_shin", "right_foot", "trunk")
ANY_BODY, ANY_LINK = -1, -2
STANDING_KNEE = 0.15
HIGHEST_START = 0.5  # of the ground under the feet; a mesh may have a ceiling above that
RIGID = 10_000.0  # N·m with which an ankle of no range is held
Chair = tuple[float, Frame, float]  # the height of its seat, the middle of that seat's front edge, and the floor's z


class Physics:
    """After each `step`, the attributes hold the state that it led to, in the world's axes.

    `frame` is that of the leg of the route which is being walked, and `view` has the parts as seen from it.
    """

    def __init__(self, world: World, rig: Rig, gui: bool = False, visible: bool = False) -> None:
        self.world, self.rig = world, rig
        self.parts, self._changes_at = laid_out(world, 0.0), world.next_cue(0.0)
        self.frame, self.view, self._views = Frame(), self.parts, WeakSet([self.parts])
        self.client = client = Client(gui)
        client.setGravity(0, 0, -GRAVITY)
        client.setPhysicsEngineParameter(fixedTimeStep=PERIOD, numSolverIterations=40, deterministicOverlappingPairs=1)
        self.scenery = Scenery(client, self.parts, rig.faults.friction, gui or visible)
        self.chair: Chair | None = None
        seat, self.pelvis = world.chairs[0], (0.0, 0.0, 0.0)
        self.set_chair((seat, rig.first_seat, 0.0) if seat else None)
        self.cue, self.tilt = Cue(rig, PERIOD, seated=bool(seat)), (0.0, 0.0, 0.0)
        self._centre, self._passive = rig.trunk_centre, is_passive(rig)
        self.robot = self._stand_up()
        self.steps = 0
        self.contacts: list[Any] = []
        self.loads = [0.0, 0.0]
        self.torques = [0.0] * 4
        self.wrench: Sequence[float] = [0.0] * 6
        self._read()
        self.command = [self.angles[i] + rig.faults.encoder_bias[i] for i in DRIVEN]
        self._motors = Motors(rig, DRIVEN, self.angles, PERIOD)
        self._masses = [client.getDynamicsInfo(self.robot, link)[0] for link in (-1, *JOINTS)]
        self.planted = planted = Planted(rig, self.parts, self, self.cue, PERIOD) if rig.body.arms.planted else None
        walker, self.hands = planted or Assisted(rig, self.cue, PERIOD), planted.hands if planted else list[Hand]()
        self.turner: Pivoting | Twisting | None = None
        if world.turns:
            self.turner = Pivoting(planted, rig, self._seen_from, PERIOD) if planted else Twisting(walker, rig, PERIOD)
        self.wearer: Wearer = self.turner or walker

    @property
    def time(self) -> float:
        return self.steps * PERIOD

    @property
    def facing(self) -> float:
        """The heading along which the feet point. On a straight course it is taken to be the course's own."""
        return self.tilt[2] if self.world.turns else 0.0

    def set_chair(self, chair: Chair | None) -> None:
        self.chair = chair
        self.scenery.furniture = [moved(part, chair[1], chair[2]) for part in chair_parts(chair[0])] if chair else []
        self.scenery.follow(self.pelvis[0], changed=True)

    def face(self, frame: Frame) -> None:
        """The wearer walks on along this leg."""
        assert self.turner is not None
        self.frame, self.view = frame, self._seen_from(frame)
        self.turner.face(frame)

    def held(self) -> list[tuple[float, ...]]:
        """For each hand on a planted crutch or a rail: where its force meets the world, and that force."""
        if not self.turner:
            return [(*hand.tip, *hand.force) for hand in self.hands]
        frame = self.turner.frame
        turning = Frame(frame.heading)
        return [(*frame.placed(np.array(hand.tip)), *turning.placed(np.array(hand.force))) for hand in self.hands]

    def _seen_from(self, frame: Frame) -> Parts:
        self._views.add(view := laid_out(self.world, self.parts.reached, frame))
        return view

    def _stand_up(self) -> int:
        client, body = self.client, self.rig.body
        reach = leg_length(body, STANDING_KNEE + self.rig.limits.crouch)
        sole = [(x, y) for x in (-body.heel, 0.0, body.toe) for y in (-body.foot_width / 2, body.foot_width / 2)]
        levels = [
            max(self.parts.ground_height(x, lane + y, HIGHEST_START) for x, y in sole)
            for lane in (body.lane, -body.lane)
        ]
        ground, lean = min(levels), body.arms.lean + self.cue.bow
        ahead = standing_ahead(self.rig) if body.arms.planted else 0.0
        height = math.sqrt(reach**2 - ahead**2)
        if self.chair:
            ankle = leg_vector(body, *seated_legs(body, self.chair[0]))
            ahead, height = -ankle.real, -ankle.imag
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "exoskeleton.urdf"
            if self.rig.segments:
                write_urdf(path, self.rig.segments, body, self.rig.limits, OVERTRAVEL)
            else:
                path.write_text(urdf_text(self.rig, for_others=False), encoding="utf-8")
            flags = pybullet.URDF_USE_INERTIA_FROM_FILE | pybullet.URDF_USE_IMPLICIT_CYLINDER
            robot = int(
                client.loadURDF(
                    str(path),
                    (ahead, 0, ground + body.foot_height + height),
                    pybullet.getQuaternionFromEuler((0, lean, 0)),
                    flags=flags,
                )
            )
        require_as_meant(client, robot, self.rig)
        thighs, knees = inverse(body, -ahead - 1j * (height + ground - np.array(levels)))
        for joint, angle in zip(JOINTS, np.column_stack([thighs + lean, knees, knees - thighs]).ravel(), strict=True):
            client.resetJointState(robot, joint, angle)
        client.setJointMotorControlArray(robot, JOINTS, pybullet.VELOCITY_CONTROL, forces=[0] * 6)
        for ankle in FEET if self.rig.limits.ankle == 0 else ():
            client.resetJointState(robot, ankle, 0.0)
            client.setJointMotorControl2(robot, ankle, pybullet.POSITION_CONTROL, 0.0, force=RIGID, positionGain=1.0)
        client.changeDynamics(robot, -1, linearDamping=0, angularDamping=0)
        for foot in FEET:
            client.changeDynamics(robot, foot, lateralFriction=1.0)
        return robot

    def _read(self) -> None:
        """Here and in `step` the client is given by position: by keyword, that takes as long as some of the calls."""
        client, robot = self.client.id, self.robot
        a, b, c, d, e, f = pybullet.getJointStates(robot, JOINTS, client)
        self.angles: list[float] = [a[0], b[0], c[0], d[0], e[0], f[0]]
        self.speeds: list[float] = [a[1], b[1], c[1], d[1], e[1], f[1]]
        self._trunk, self.orientation = pybullet.getBasePositionAndOrientation(robot, client)
        self.spin: Sequence[float] = pybullet.getBaseVelocity(robot, client)[1]
        roll, pitch, yaw = pybullet.getEulerFromQuaternion(self.orientation)
        self.tilt = roll, pitch, yaw + math.tau * round((self.tilt[2] - yaw) / math.tau)  # it does not wrap round
        (x, y, z), (a, b, c, d) = self._trunk, self.orientation
        ahead, drop = self._centre.real, self._centre.imag
        self.pelvis = (
            x - drop * 2 * (a * c + b * d) - ahead * (1 - 2 * (b * b + c * c)),
            y - drop * 2 * (b * c - a * d) - ahead * 2 * (a * b + c * d),
            z - drop * (1 - 2 * (a * a + b * b)) - ahead * 2 * (a * c - b * d),
        )

    def step(self, command: Sequence[float]) -> None:
        """`command` is what the four encoders should read."""
        client, robot, rig, q, v = self.client, self.robot, self.rig, self.angles, self.speeds
        self.command = list(command)
        self.torques = t = self._motors.torques(command, q, v)
        spring, damper, rest = rig.limits.ankle_stiffness, rig.limits.ankle_damping, rig.limits.ankle_rest
        forces: Sequence[float] = (
            t[0],
            t[1],
            -spring * (q[2] - rest) - damper * v[2],
            t[2],
            t[3],
            -spring * (q[5] - rest) - damper * v[5],
        )
        if not self._passive:
            forces = [given + own for given, own in zip(forces, own_torques(rig, self.time, q, v), strict=True)]
        client.setJointMotorControlArray(robot, JOINTS, pybullet.TORQUE_CONTROL, forces=forces)
        self.cue.advance()
        self.wrench = w = self.wearer.wrench(self._motors.setpoint, self)
        pybullet.applyExternalForce(robot, -1, w[:3], self.pelvis, pybullet.WORLD_FRAME, client.id)
        pybullet.applyExternalTorque(robot, -1, w[3:], pybullet.WORLD_FRAME, client.id)
        pybullet.stepSimulation(client.id)
        self.steps += 1
        self._read()
        contacts, loads = self.contacts, self.loads = [], [0.0, 0.0]
        for contact in pybullet.getContactPoints(robot, ANY_BODY, ANY_LINK, ANY_LINK, client.id):
            if contact[9] > 0 or contact[8] <= 0:
                contacts.append(contact)
                if contact[3] in FEET:  # the upward part of the normal force and of both friction forces
                    loads[contact[3] // 3] += (
                        contact[9] * contact[7][2] + contact[10] * contact[11][2] + contact[12] * contact[13][2]
                    )
        along = Seen.of(self, self.frame).pelvis[0] if self.turner else self.pelvis[0]
        if changed := along > self._changes_at:
            for view in self._views:
                view.reached = along
            self._changes_at = self.world.next_cue(along)
        self.scenery.follow(self.pelvis[0], changed)

    def encoders(self) -> Array:
        """2 × 3 readings, in whole milliradians as UANGO gives them."""
        return np.round(np.add(self.angles, self.rig.faults.encoder_bias), 3).reshape(2, 3)

    def feet(self) -> list[tuple[float, float, float, float]]:
        """Each ankle's x, y and z, and the foot's pitch (toe up positive)."""
        poses, cos, sin = [], math.cos(self.facing), math.sin(self.facing)
        for state in self.client.getLinkStates(self.robot, FEET, computeForwardKinematics=True):
            a, b, c, d = state[5]
            forward = (1 - 2 * (b * b + c * c)) * cos + 2 * (a * b + c * d) * sin
            poses.append((*state[4], math.atan2(2 * (a * c - b * d), forward)))
        return poses

    def centre(self) -> list[float]:
        """Of the whole mass."""
        links = pybullet.getLinkStates(self.robot, JOINTS, 0, 1, self.client.id)
        return list((np.dot(self._masses, [self._trunk, *(link[0] for link in links)]) / sum(self._masses)).tolist())

    def close(self) -> None:
        self.client.close()
