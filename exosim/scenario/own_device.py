"""`device.urdf`: what the file says of lengths, mass, limits and camera, written out in the scenario."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from exosim.devices.exoskeleton import UNEQUAL, Exoskeleton, load_exoskeleton
from exosim.scenario.schema import Device, Scenario, Wearer
from planner.errors import InputError

HEAVIEST_ALONE = 45.0  # kilograms; a heavier file is taken to have its wearer in it
DEVICE_SHARE = 20 / 95  # of such a file's mass that counts as the device's, as in our own


def own_exoskeleton(device: Device) -> Exoskeleton | None:
    naming = {
        ours: (own, None) if isinstance(own, str) else (own.name, own.sign) for ours, own in device.joints.items()
    }
    return load_exoskeleton(Path(device.urdf), naming) if device.urdf else None  # type: ignore[arg-type]


def with_own_device(scenario: Scenario, usual: Wearer) -> Scenario:
    """A limit that the scenario gives wins. A length cannot, since the wearer must fit the device."""
    device, wearer = scenario.device, scenario.wearer or usual
    if (found := own_exoskeleton(device)) is None:
        return scenario.model_copy(update={"wearer": wearer})
    for name, length in found.lengths.items():
        if scenario.wearer and name in wearer.model_fields_set and abs(getattr(wearer, name) - length) > UNEQUAL:
            key = "height" if wearer.height else name
            raise InputError(f"{device.urdf}: its {name} is {length:.3f} m, so leave wearer.{key} out")
    worn = found.mass > HEAVIEST_ALONE if device.urdf_has_wearer is None else device.urdf_has_wearer
    mass = round(found.mass * (DEVICE_SHARE if worn else 1), 6)
    given = {"wearer": {"mass": round(found.mass - mass, 6) if worn else wearer.mass}, "device": {}, "camera": {}}
    given |= {name: getattr(scenario, name).model_dump(exclude_unset=True) for name in ("device", "camera")}
    sections: dict[str, Any] = {
        "wearer": given["wearer"] | found.lengths,
        "device": found.device | given["device"] | {"mass": mass, "urdf_has_wearer": worn},
        "camera": found.camera | given["camera"],
    }
    for name, values in sections.items():
        try:
            sections[name] = type(wearer if name == "wearer" else getattr(scenario, name)).model_validate(values)
        except ValidationError as error:
            first = error.errors()[0]
            key = ".".join(map(str, (name, *first["loc"])))
            raise InputError(f"{device.urdf}: it gives {key} as {first['input']}: {first['msg'].lower()}") from error
    return scenario.model_copy(update=sections)
