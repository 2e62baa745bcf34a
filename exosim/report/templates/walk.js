// One run's data: its steps, and where the body is at each row of its trace. Points are [x, y, z] in the world.
const SIDES = ["left", "right"], COLOUR = {left: "#1f66c9", right: "#d23b32"}, OTHER = "#6b7280";

function lastUpTo(times, t) {
  let low = 0, high = times.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (times[middle] <= t + 1e-6) low = middle; else high = middle - 1;
  }
  return low;
}

// The library reads a little HTML in its labels, and users' text must stay text.
const plain = text => String(text).replace(/[&<>]/g, letter => `&#${letter.charCodeAt(0)};`);

class Walk {
  constructor(data) {
    Object.assign(this, data);
    this.starts = this.steps.map(step => step.t);
    this.chosen = -1;  // of the present step's rejected ones, that is picked out
  }

  // In a comparison, with the run's letter.
  named(text) { return this.letter ? `${this.letter}: ${text}` : text; }

  placeOf(event) { return "x" in event ? [event.x, event.y ?? this.lane(event.link.split("_")[0]), event.z] : null; }

  rowAt(t) { return lastUpTo(this.trace.t, t); }

  stepAt(t) { return this.steps[lastUpTo(this.starts, t)]; }

  lane(side) { return side === "left" ? this.body.lane : -this.body.lane; }

  // A device has no true pose, so there the planner's own estimate stands in.
  pelvis(row) {
    const trace = this.trace;
    if (trace.pelvis_x[row] != null) {
      const yaw = this.turns ? trace.pelvis_yaw[row] : 0;
      return {at: ["x", "y", "z"].map(axis => trace["pelvis_" + axis][row]), pitch: trace.pelvis_pitch[row], yaw};
    }
    const [x, z, pitch] = this.stepAt(trace.t[row] ?? 0)?.perceived.pelvis ?? [0, this.body.thigh + this.body.shin + this.body.foot_height, 0];
    return {at: [x, 0, z], pitch, yaw: 0};
  }

  // Each part's upper joint, and its angle from hanging straight down.
  leg(side, row) {
    const {at, pitch, yaw} = this.pelvis(row), angle = joint => this.trace[`${side}_${joint}`][row] ?? 0;
    const thigh = {at: onPart({at, angle: 0, yaw}, 0, 0, this.lane(side)), angle: angle("hip") - pitch, yaw};
    const shin = {at: onPart(thigh, 0, -this.body.thigh), angle: thigh.angle - angle("knee"), yaw};
    return {thigh, shin, foot: {at: onPart(shin, 0, -this.body.shin), angle: shin.angle + angle("ankle"), yaw}};
  }

  // From a step's map into the world.
  laid(step, side, points, aside = 0) {
    const map = {at: step.origin.slice(0, 3), angle: 0, yaw: step.origin[3]};
    return points.map(point => point && onPart(map, ...point, this.lane(side) + aside));
  }
}

function onPart({at, angle, yaw}, ahead, up, left = 0) {
  const cos = Math.cos(angle), sin = Math.sin(angle), forward = ahead * cos - up * sin, x = Math.cos(yaw), y = Math.sin(yaw);
  return [at[0] + forward * x - left * y, at[1] + forward * y + left * x, at[2] + ahead * sin + up * cos];
}
