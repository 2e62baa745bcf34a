"""The fits of a log's motors as scenario keys, in words, and as a picture."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from exosim.identify.logs import Log
from exosim.identify.motor import CONFIDENCE, Estimate, Fit
from exosim.scenario.device_keys import FASTEST, MOST_BACKLASH, MOST_DELAY, MOST_LAG, SLOWEST
from exosim.scenario.yamlfile import to_yaml

# Of each figure: its key in `faults` and in `device`, how many of their unit it is, the most that they may be, and the
# half-width of an interval beyond which the log has not shown it.
FIGURES = {
    "lag": ("motor_lag_ms", "lag_range_ms", 1000, MOST_LAG, 15),
    "delay": ("motor_delay_ms", "delay_range_ms", 1000, MOST_DELAY, 15),
    "backlash": ("backlash_deg", "backlash_range_deg", math.degrees(1), MOST_BACKLASH, 0.3),
}
WORDS = {"lag": "lag", "delay": "dead time", "backlash": "backlash"}
POOR = 3.0, 0.2  # an error over this many times the noise, and over this share of the commands' own, is the model's
SHOWN = 12.0  # seconds that are drawn
UNSEEN = (
    "No log of angles shows torque, stiffness or an encoder's bias. Play shows only if the encoder is on the far side"
    " of it, and only while the load lets the limb cross it."
)


def scenario_keys(fits: dict[str, Fit]) -> dict[str, dict[str, Any]]:
    """The simulator has one motor for all four: their mean. The planner is told a range that holds every interval."""
    faults, device = dict[str, Any](), dict[str, Any]()
    for name, (fault, told, unit, most, _) in FIGURES.items():
        values, lows, highs = np.clip(unit * np.array([getattr(fit, name) for fit in fits.values()]), 0, most).T
        faults[fault] = round(float(values.mean()), 2)
        device[told] = [math.floor(100 * lows.min()) / 100, math.ceil(100 * highs.max()) / 100]
    kinds = {kind: [fit for name, fit in fits.items() if kind in name] for kind in ("hip", "knee")}
    if any(fit.speed for fit in fits.values()):
        speeds = {kind: _speed(own or list(fits.values())) for kind, own in kinds.items()}
        device["speed"] = {kind: round(min(max(speed, SLOWEST), FASTEST), 2) for kind, speed in speeds.items()}
    return {"faults": faults, "device": device}


def _speed(fits: list[Fit]) -> float:
    """The lowest limit that was reached; or else the most that these motors were seen to do."""
    return min((fit.speed.value for fit in fits if fit.speed), default=max(fit.fastest for fit in fits))


def figures(fits: dict[str, Fit]) -> dict[str, dict[str, Any]]:
    def scaled(estimate: Estimate | None, unit: float) -> dict[str, float] | None:
        return {name: round(unit * value, 3) for name, value in estimate._asdict().items()} if estimate else None

    return {
        motor: {keys[0]: scaled(getattr(fit, name), keys[2]) for name, keys in FIGURES.items()}
        | {"speed": scaled(fit.speed, 1), "error_deg": round(math.degrees(fit.error), 3)}
        for motor, fit in fits.items()
    }


def lines(fits: dict[str, Fit]) -> Iterator[str]:
    """One for each motor."""
    for motor, found in figures(fits).items():
        parts = [
            "{} {value:.{digits}f} {unit} ({low:.{digits}f} to {high:.{digits}f})".format(
                words, **found[key], unit=unit, digits=digits
            )
            for words, key, unit, digits in (
                ("lag", "motor_lag_ms", "ms", 0),
                ("dead time", "motor_delay_ms", "ms", 0),
                ("backlash", "backlash_deg", "deg", 2),
                ("speed", "speed", "rad/s", 2),
            )
            if found[key]
        ]
        yield f"{motor}: {', '.join(parts)}; it errs by {found['error_deg']:.2f} deg where it was not fitted"


def notes(log: Log, fits: dict[str, Fit]) -> Iterator[str]:
    """What the log cannot show."""
    yield from log.notes
    for motor, fit in fits.items():
        spans = {name: keys[2] * np.ptp(getattr(fit, name)) / keys[4] for name, keys in FIGURES.items()}
        if vague := [WORDS[name] for name, span in spans.items() if span > 2]:
            advice = "log quick and slow moves that turn back, at a higher rate"
            yield f"It does not pin down the {' or the '.join(vague)} of {motor}: {advice}."
        if fit.error > max(POOR[0] * fit.noise, POOR[1] * fit.unmodelled):
            yield f"The model fits {motor} poorly, so trust its intervals little: look at the plot."
        if not fit.speed:
            yield f"It does not reach the speed limit of {motor}, which is over {fit.fastest:.2f} rad/s."
    yield UNSEEN


def as_yaml(log: Log, fits: dict[str, Fit]) -> str:
    remarks = [f"Each motor, with {CONFIDENCE:.0%} intervals:", *lines(fits), "", *notes(log, fits)]
    return "".join(f"# {line}".rstrip() + "\n" for line in remarks) + to_yaml(scenario_keys(fits))


def picture(log: Log, fits: dict[str, Fit]) -> Figure:
    figure = Figure((12, 0.6 + 2.4 * len(fits)), layout="constrained")
    figure.suptitle("The fit, against a part of the log that it did not use")
    for (whole, left), (motor, fit) in zip(figure.subplots(len(fits), 2, squeeze=False), fits.items(), strict=True):
        command, measured = log.motors[motor]
        shown = (measured.times >= fit.tested_from) & (measured.times < fit.tested_from + SHOWN)
        times, angles, made = measured.times[shown], np.degrees(measured.angles[shown]), np.degrees(fit.modelled[shown])
        told = np.degrees(np.interp(times, command.times, command.angles))
        whole.plot(times, told, color="#8a919e", linewidth=1, label="command")
        whole.plot(times, angles, ".", color="#1f5fbf", markersize=3, label="measured")
        whole.plot(times, made, color="#d9480f", linewidth=1, label="model")
        left.plot(times, angles - made, ".", color="#1f5fbf", markersize=3)
        left.axhline(0, color="#d9480f", linewidth=1)
        whole.set(ylabel=f"{motor.replace('_', ' ')}, °", xlabel="s")
        left.set(ylabel="measured less model, °", xlabel="s")
    figure.legend(*whole.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
