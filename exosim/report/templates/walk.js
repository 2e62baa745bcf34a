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
  }

  rowAt(t) { return lastUpTo(this.trace.t, t); }

  stepAt(t) { return this.steps[lastUpTo(this.starts, t)]; }

  lane(side) { return side === "left" ? this.body.lane : -this.body.lane; }

  // A device has no true pose, so there the planner's own estimate stands in.
  pelvis(row) {
    const trace = this.trace;
    if (trace.pelvis_x[row] != null) return {at: ["x", "y", "z"].map(axis => trace["pelvis_" + axis][row]), pitch: trace.pelvis_pitch[row]};
    const [x, z, pitch] = this.stepAt(trace.t[row] ?? 0)?.perceived.pelvis ?? [0, this.body.thigh + this.body.shin + this.body.foot_height, 0];
    return {at: [x, 0, z], pitch};
  }

  // Each part's upper joint, and its angle from hanging straight down.
  leg(side, row) {
    const {at: [x, y, z], pitch} = this.pelvis(row), angle = joint => this.trace[`${side}_${joint}`][row] ?? 0;
    const thigh = {at: [x, y + this.lane(side), z], angle: angle("hip") - pitch};
    const shin = {at: onPart(thigh, 0, -this.body.thigh), angle: thigh.angle - angle("knee")};
    return {thigh, shin, foot: {at: onPart(shin, 0, -this.body.shin), angle: shin.angle + angle("ankle")}};
  }

  // From a step's map into the world.
  laid(step, side, points, aside = 0) {
    return points.map(point => point && [point[0] + step.drift[0], this.lane(side) + aside, point[1] + step.drift[1]]);
  }
}

function onPart({at, angle}, ahead, up, left = 0) {
  const cos = Math.cos(angle), sin = Math.sin(angle);
  return [at[0] + ahead * cos - up * sin, at[1] + left, at[2] + ahead * sin + up * cos];
}
