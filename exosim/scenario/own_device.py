"""`device.urdf`: what the file says of lengths, mass, limits and camera, written out in the scenario."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from exosim.devices.exoskeleton import MOUNTING, SEGMENTS, TRUNK, UNEQUAL, Exoskeleton, Reading, load_exoskeleton
from exosim.devices.findings import Finding, listed, note
from exosim.scenario.device_keys import FASTEST, MOST_ANKLE, MOST_DAMPING, WIDEST, Device
from exosim.scenario.schema import CameraSpec, Scenario, Wearer
from planner.errors import InputError
from planner.perception.grid import STRIP, Y

HEAVIEST_ALONE = 45.0  # kilograms; a heavier file is taken to have its wearer in it
DEVICE_SHARE = 20 / 95  # of such a file's mass that counts as the device's, as in our own
LOPSIDED = 0.01  # metres by which the trunk's centre of mass may be aside, unremarked
UNLIKE = 0.1  # and the share by which the masses of the two legs may differ
# A file may allow more than is ever used, or than can be simulated. Its value is then cut to these.
CUT_TO = {
    "hip_range_deg": WIDEST,
    "knee_range_deg": WIDEST,
    "ankle_range_deg": (0, MOST_ANKLE),
    "ankle_damping": (0, MOST_DAMPING),
    "speed": (0, FASTEST),
}
SECTIONS: dict[str, Any] = {"wearer": Wearer, "device": Device, "camera": CameraSpec}


def own_exoskeleton(device: Device) -> Exoskeleton | None:
    if not device.urdf:
        return None
    found, findings = _reading(device)
    if found is None:
        raise unusable(device, findings)
    return found


def unusable(device: Device, findings: list[Finding]) -> InputError:
    return InputError(listed(str(device.urdf), [each for each in findings if each.fatal], "things to mend"))


def with_own_device(scenario: Scenario, usual: Wearer) -> Scenario:
    """A limit that the scenario gives wins. A length cannot, since the wearer must fit the device."""
    if (found := own_exoskeleton(scenario.device)) is None:
        return scenario.model_copy(update={"wearer": scenario.wearer or usual})
    values = _sections(scenario, found, usual)
    if invalid := list(_invalid(values)):
        raise unusable(scenario.device, invalid)
    return scenario.model_copy(update={name: SECTIONS[name].model_validate(values[name]) for name in values})


def device_findings(scenario: Scenario) -> list[Finding]:
    """All that the scenario's own keys do not settle."""
    found, findings = _reading(scenario.device)
    if found:
        values = _sections(scenario, found, Wearer())
        findings = [*findings, *_invalid(values), *_misfits(scenario, found), *_cuts(found), *_masses(found, values)]
        if values["camera"].get("forward", 0) < 0:
            words = "camera_link is behind the hips, where a wearer would be: it is let see through trunk and thighs"
            findings.append(note(words, "camera.forward"))
    return [each for each in findings if not (each.keys and _gives(scenario, each.keys))]


def _reading(device: Device) -> Reading:
    naming = {
        str(ours): (own, None) if isinstance(own, str) else (own.name, own.sign) for ours, own in device.joints.items()
    }
    arguments = {name: str(v).lower() if isinstance(v, bool) else str(v) for name, v in (device.xacro or {}).items()}
    return load_exoskeleton(Path(str(device.urdf)), naming, arguments)


def _gives(scenario: Scenario, keys: tuple[str, ...]) -> bool:
    return all(name in getattr(scenario, section).model_fields_set for section, name in (k.split(".") for k in keys))


def _sections(scenario: Scenario, found: Exoskeleton, usual: Wearer) -> dict[str, dict[str, Any]]:
    stated = scenario.device.urdf_has_wearer
    worn = found.mass > HEAVIEST_ALONE if stated is None else stated
    mass = round(found.mass * (DEVICE_SHARE if worn else 1), 6)
    device, camera = (section.model_dump(exclude_unset=True) for section in (scenario.device, scenario.camera))
    own = {key: _cut(key, value) for key, value in found.device.items()}
    wearer = scenario.wearer or usual
    impaired = wearer.model_dump(include=set(wearer.IMPAIRMENTS))
    return {
        "wearer": {"mass": round(found.mass - mass, 6) if worn else wearer.mass} | found.lengths | impaired,
        "device": own | device | {"mass": mass, "urdf_has_wearer": worn},
        "camera": camera if _gives(scenario, MOUNTING) else found.camera | camera,
    }


def _cut(key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _cut(key, each) for name, each in value.items()}
    return np.clip(value, *CUT_TO[key]).tolist() if key in CUT_TO else value


def _cuts(found: Exoskeleton) -> Iterator[Finding]:
    for key, value in found.device.items():
        if _cut(key, value) != value:
            yield note(f"it gives device.{key} as {value}, which is cut to {_cut(key, value)}", f"device.{key}")


def _invalid(sections: dict[str, dict[str, Any]]) -> Iterator[Finding]:
    for name, values in sections.items():
        try:
            SECTIONS[name].model_validate(values)
        except ValidationError as failure:
            for error in failure.errors():
                key = f"{name}.{error['loc'][0]}" if error["loc"] else "device.ankle_rest_deg"
                cause = error["msg"].replace("Input should", "it should").replace("Value error, ", "it ")
                fixed = name == "wearer" or key == "device.mass"
                yield Finding(
                    f"it gives {key} as {values.get(key.split('.')[1])}, and {cause}", () if fixed else (key,)
                )


def _misfits(scenario: Scenario, found: Exoskeleton) -> Iterator[Finding]:
    wearer, lane, mapped = scenario.wearer, found.outline["lane"], Y.max() + STRIP / 2
    for name, length in found.lengths.items():
        if wearer and name in wearer.model_fields_set and abs(getattr(wearer, name) - length) > UNEQUAL:
            yield Finding(f"its {name} is {length:.3f} m, so leave wearer.{'height' if wearer.height else name} out")
    if (widest := lane + max(housing.high[1] for housing in found.outline["housings"])) > mapped:
        words = f"its legs reach {widest:.2f} m to each side, and the planner sees nothing beyond {mapped:.2f} m"
        yield Finding(words, fatal=lane > Y.max())


def _masses(found: Exoskeleton, sections: dict[str, dict[str, Any]]) -> Iterator[Finding]:
    masses = np.array([segment.mass.kilograms for segment in found.segments])
    if sections["device"]["urdf_has_wearer"]:
        yield note(f"it weighs {found.mass:.0f} kg, so the wearer is taken to be in it", "device.urdf_has_wearer")
        for name, segment in zip(SEGMENTS, found.segments, strict=True):
            if min(segment.mass.kilograms, *np.diag(segment.mass.inertia)) <= 0:
                yield Finding(f"the {name.replace('_', ' ')} has no mass or no inertia, though the wearer is in it")
    if not np.allclose(masses[:3], masses[3:6], rtol=UNLIKE):
        yield note("its legs differ in mass; the simulator has both, and the planner is told the right one's")
    if (aside := abs(found.segments[TRUNK].mass.centre[1])) > LOPSIDED:
        yield note(f"the trunk's centre of mass is taken to be in the middle, not {1000 * aside:.0f} mm aside")
