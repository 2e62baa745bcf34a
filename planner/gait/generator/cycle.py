"""The demonstrated step in joint angles, sized to a wearer and a stride.

Its four outputs are the support leg's hip and knee, then the swing leg's.
"""

from dataclasses import replace

import numpy as np

from planner.body import Body
from planner.gait.generator.settings import Shaping
from planner.gait.generator.task import PHASE
from planner.kinematics import Array, inverse, leg_vector
from planner.kmp.reference import Reference
from planner.model import GaitModel, load_model
from planner.protocol import HIPS

SWAPPED = [2, 3, 0, 1]  # one step's outputs in the order of the next one's
UNRESOLVED = 0.001  # radians, by any markers
AT_HEEL_STRIKE = np.radians([21.0, 7.8, -7.2])  # the front hip and knee of a slow walker, and the rear hip


class Cycle:
    """From the moment that one foot is flat after its heel strike to the same moment of the other."""

    def __init__(self, struck: Reference, body: Body, settings: Shaping) -> None:
        """`struck` runs from one heel strike to the other."""
        ankle = leg_vector(body, *struck.mean[:, 2:].T) - leg_vector(body, *struck.mean[:, :2].T)
        self.stride = float((ankle[-1] - ankle[0]).real)
        # One leg's whole cycle is its step as support and then its step as swing leg.
        spectrum = np.fft.rfft(np.vstack([struck.mean[:-1, :2], struck.mean[:-1, 2:]]), axis=0)
        spectrum[settings.harmonics + 1 :] = 0
        half, shift = len(PHASE) - 1, round(settings.settling * (len(PHASE) - 1))
        samples = np.arange(len(PHASE)) + shift
        whole = np.fft.irfft(spectrum, axis=0)
        self._mean = np.hstack([whole[samples % (2 * half)], whole[(samples + half) % (2 * half)]])
        knee = self._mean[:, 3]
        self._higher = np.outer(
            np.maximum(knee - np.linspace(knee[0], knee[-1], len(knee)), 0), (0, 0, *settings.higher)
        )
        spread = np.concatenate([struck.covariance[:-1], struck.covariance[:, SWAPPED][:, :, SWAPPED]])
        self._covariance = spread[samples] + np.diag(np.square(settings.spread))

    @property
    def demonstrated(self) -> Reference:
        return Reference(PHASE, self._mean, self._covariance)

    def reference(self, stride: float) -> Reference:
        """For a leg with a passive foot."""
        return Reference(PHASE, self.as_shown(stride) + self._higher, self._covariance)

    def as_shown(self, stride: float) -> Array:
        """Each leg's sweep about the hip is scaled to the stride. The knees stay as they were shown."""
        knees = self._mean[:, 1::2]
        mean = self._mean.copy()
        mean[:, ::2] = (mean[:, ::2] - knees / 2) * stride / self.stride + knees / 2
        return mean


class Gaits:
    """The cycle of each ground that a model was taught."""

    def __init__(self, model: GaitModel, body: Body, settings: Shaping) -> None:
        self._model = model
        level = _centred(model.cycle.regress(PHASE), settings.lean) if model.cycle else _rebuilt(model, body)
        self.level = Cycle(level, body, settings)
        at_rest = replace(settings, settling=0)  # as every step on stairs begins and ends
        self._taught = {
            name: Cycle(own.cycle.regress(PHASE), body, at_rest if name.startswith("stairs") else settings)
            for name, own in model.terrains.items()
        }

    def on_stairs(self, rise: float) -> Cycle | None:
        return self._taught.get(self._model.terrain(rise, stairs=True) or "")

    def on_slope(self, slope: float) -> tuple[Cycle, float]:
        """The nearest that was taught, and the slope that it was shown on."""
        name = self._model.terrain(slope, stairs=False)
        return (self._taught[name], self._model.terrains[name].grade) if name else (self.level, 0.0)


def _centred(shown: Reference, lean: float) -> Reference:
    off = lean - (shown.mean[:, ::2] - shown.mean[:, 1::2] / 2).mean()
    return replace(shown, mean=shown.mean + off * HIPS) if abs(off) > UNRESOLVED else shown


def _rebuilt(model: GaitModel, body: Body) -> Reference:
    """A model of the first release holds only changes from the step's start. The shipped one lends it a spread."""
    shipped = load_model().cycle
    assert shipped is not None
    lent = shipped.regress(PHASE)
    support, swing = (model.frames(part, PHASE)[0].mean for part in ("support", "swing"))
    hip, knee, trailing = AT_HEEL_STRIKE
    sweep = support[-1, 0] / (trailing - hip)
    support = support + np.array([(hip - knee / 2) * sweep + knee / 2, knee])
    legs = leg_vector(body, *support.T)
    ankle = legs[-1] - legs[0] + body.leg * (swing @ [1, 1j])  # the swing leg starts as the support leg ends
    return replace(lent, mean=np.column_stack([support, *inverse(body, ankle + legs)]))


def from_heel_strike(joints: Array, settings: Shaping) -> Array:
    """A steady step at even phases, which begins with its support foot flat, begun at that foot's heel strike."""
    early = round(settings.settling * (len(joints) - 1))
    return np.vstack([joints[-early - 1 : -1][:, SWAPPED], joints[:-early]])
