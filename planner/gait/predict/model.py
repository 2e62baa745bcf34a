"""The declared body as a MuJoCo model, with slabs of ground that are laid anew for each prediction.

Its joints are the hips' x and z, the trunk's pitch, and then hip, knee and ankle of the left leg and of the right.
On planted crutches only the hands hold the wearer in that plane, so the hips' y, the yaw and the roll come first.
"""

import threading
from dataclasses import replace
from functools import lru_cache

import mujoco
import numpy as np

from planner.body import Body, Limits, Link
from planner.kinematics import Array, turn

PERIOD = 0.005
SLABS = 8  # in each lane
SLAB, ROUNDING = 0.03, 0.004  # metres: a slab's thickness, and the radius of a sole's ends
SEAT = 0.4  # metres from its front edge to its back
PARKED = -1e3  # the height of a slab that is not needed
# Of a thigh, a shin and a foot of most people in such a device: its share of the whole mass, and its centre and radius
# of gyration in its own length. They follow Winter's tables, with struts added.
USUAL_LIMBS = ((0.117, 0.433, 0.323), (0.056, 0.433, 0.302), (0.018, 0.5, 0.3))
USUAL_TRUNK = (0.32, 0.27)  # its centre and radius of gyration, in leg lengths


def links_of(body: Body) -> tuple[Link, ...]:
    if body.links:
        return body.links
    mass = body.mass + body.device_mass
    lengths = -1j * body.thigh, -1j * body.shin, complex(body.toe - body.heel, -body.foot_height)
    sizes = body.thigh, body.shin, body.toe + body.heel
    limbs = [
        Link(share * mass, centre * length, share * mass * (gyration * size) ** 2)
        for (share, centre, gyration), length, size in zip(USUAL_LIMBS, lengths, sizes, strict=True)
    ]
    rest = mass - 2 * sum(limb.mass for limb in limbs)
    return (*limbs, Link(rest, 1j * USUAL_TRUNK[0] * body.leg, rest * (USUAL_TRUNK[1] * body.leg) ** 2))


def centre_ahead(body: Body, thighs: Array, knees: Array, bow: Array) -> Array:
    """Of the whole mass before the hips. The last axis of the angles is the leg."""
    thigh, shin, foot, trunk = links_of(body)
    upper, lower = turn(thighs), turn(thighs - knees)
    leg = (thigh.mass * thigh.centre - 1j * body.thigh * (shin.mass + foot.mass)) * upper
    leg += (shin.mass * shin.centre - 1j * body.shin * foot.mass) * lower
    moment = leg.sum(axis=-1) + trunk.mass * trunk.centre * turn(-body.arms.lean - bow)
    return np.asarray(moment.real / (trunk.mass + 2 * (thigh.mass + shin.mass + foot.mass)))


def poses_of(slabs: Array, wide: float) -> tuple[Array, ...]:
    """Each one's x and z, the two parts of its quaternion, half its length, and a radius that bounds it."""
    along = np.diff(slabs)[:, 0]
    centres, half_turn, half = (
        slabs.mean(axis=1) - 0.5j * SLAB * along / np.abs(along),
        np.angle(along) / 2,
        np.abs(along) / 2,
    )
    return centres.real, centres.imag, np.cos(half_turn), -np.sin(half_turn), half, half + wide


class Model:
    """It is changed in place, so each thread has its own."""

    def __init__(self, body: Body, limits: Limits, heavier: float, seat: bool) -> None:
        self.model = mujoco.MjModel.from_xml_string(_described(body, limits, heavier, seat))
        self.data = mujoco.MjData(self.model)
        self.side_view = slice(self.model.nv - 9, None)  # of the joints

    def lay(self, side: int, slabs: Array, friction: float) -> None:
        """`slabs` are the two ends of each one's top."""
        model, laid = self.model, slice(SLABS * side, SLABS * side + len(slabs))
        x, z, cosine, sine, half, radius = poses_of(slabs, model.geom_size[0, 1])
        model.geom_pos[SLABS * side : SLABS * (side + 1), 2] = PARKED
        model.geom_pos[laid, 0], model.geom_pos[laid, 2] = x, z
        model.geom_quat[laid, 0], model.geom_quat[laid, 2] = cosine, sine
        model.geom_size[laid, 0], model.geom_rbound[laid] = half, radius
        model.pair_friction[:, :2] = friction

    def put_seat(self, edge: complex) -> None:
        self.model.geom("seat").pos = edge.real - SEAT / 2, 0, edge.imag - SLAB / 2

    def tune(self, limits: Limits, servo_damping: float) -> None:
        """A damper adds itself times a period to its joint's inertia. That keeps it stable, and the contacts too."""
        self.model.jnt_stiffness[self.side_view][5::3] = limits.ankle_stiffness
        self.model.dof_armature[-6:] = PERIOD * np.tile([servo_damping, servo_damping, limits.ankle_damping], 2)


def model_of(body: Body, limits: Limits, heavier: float, seat: bool) -> Model:
    return _kept(body, limits, heavier, seat, threading.get_ident())


@lru_cache(maxsize=8)
def _kept(body: Body, limits: Limits, heavier: float, seat: bool, thread: int) -> Model:
    return Model(body, limits, heavier, seat)


def _described(body: Body, limits: Limits, heavier: float, seat: bool) -> str:
    """In MJCF. Each sole touches only the slabs of its own lane, and the thighs only a seat."""
    *limbs, upright = links_of(body)
    thigh, shin, foot, trunk = (
        f'<inertial pos="{link.centre.real} 0 {link.centre.imag}" mass="{heavier * link.mass}"'
        f' diaginertia="{f"{heavier * link.inertia} " * 3}"/>'
        for link in (*limbs, replace(upright, centre=upright.centre * turn(-body.arms.lean)))
    )
    low, stop = ROUNDING - body.foot_height, max(limits.ankle, 1e-4)
    ground, legs, pairs, free = "", "", "", body.arms.planted
    lane, edges, wide = (body.lane, (-body.foot_width / 2, body.foot_width / 2), 1) if free else (0, (0,), SLAB)
    sideways = '<joint type="slide" axis="0 1 0"/><joint axis="0 0 1"/><joint axis="1 0 0"/>' * free
    for side in (0, 1):
        for slab in range(SLABS * side, SLABS * (side + 1)):
            ground += f'<geom name="slab{slab}" type="box" size="1 {wide} {SLAB / 2}" pos="0 0 -1" euler="0 1 0"/>'
            pairs += "".join(f'<pair geom1="sole{side}{y}" geom2="slab{slab}"/>' for y in edges)
        soles = "".join(
            f'<geom name="sole{side}{y}" type="capsule" size="{ROUNDING}"'
            f' fromto="{ROUNDING - body.heel} {y} {low} {body.toe - ROUNDING} {y} {low}"/>'
            for y in edges
        )
        flesh = f'<geom name="thigh{side}" type="capsule" size="{body.thigh_radius}" fromto="0 0 0 0 0 {-body.thigh}"/>'
        pairs += f'<pair geom1="thigh{side}" geom2="seat"/>' * seat
        legs += f"""
        <body pos="0 {(1 - 2 * side) * lane} 0"><joint axis="0 -1 0"/>{thigh}{flesh * seat}
          <body pos="0 0 {-body.thigh}"><joint axis="0 1 0"/>{shin}
            <body pos="0 0 {-body.shin}">{foot}
              <joint axis="0 -1 0" range="{-stop} {stop}" springref="{limits.ankle_rest}"
                     damping="{limits.ankle_damping}" solreflimit="{2 * PERIOD} 1" solimplimit="0.99 0.999 0.001"/>
              {soles}<site name="foot{side}" size="1"/>
            </body>
          </body>
        </body>"""
    ground += f'<geom name="seat" type="box" size="{SEAT / 2} 1 {SLAB / 2}" pos="0 0 -1"/>' * seat
    return f"""
    <mujoco>
      <compiler angle="radian"/>
      <size memory="256K"/>
      <option timestep="{PERIOD}" cone="elliptic" impratio="10" tolerance="1e-5" jacobian="dense">
        <flag eulerdamp="disable" island="disable" midphase="disable" autoreset="disable"/>
      </option>
      <default>
        <geom contype="0" conaffinity="0"/>
        <pair solref="{2 * PERIOD} 1" solimp="0.8 0.97 0.002"/>
      </default>
      <worldbody>{ground}
        <body>{sideways}
          <joint type="slide" axis="1 0 0"/><joint type="slide" axis="0 0 1"/><joint axis="0 1 0"/>{trunk}{legs}
        </body>
      </worldbody>
      <contact>{pairs}</contact>
      <sensor><touch site="foot0"/><touch site="foot1"/></sensor>
    </mujoco>"""
