"use strict";
const $ = id => document.getElementById(id);
const D = JSON.parse($("data").textContent), T = D.trace, B = D.body, L = D.limits;
const COLOUR = {left: "#1f66c9", right: "#d23b32"}, SIDES = ["right", "left"], DEG = 180 / Math.PI;
const steps = D.steps.filter(step => step.perceived);
const END = Math.max(T.t.at(-1) ?? 0, steps.at(-1)?.t ?? 0, 0.01), WINDOW = 12;
let now = 0, playing = false, marks = [];

function lastUpTo(times, t) {
  let low = 0, high = times.length - 1;
  while (low < high) { const middle = (low + high + 1) >> 1; if (times[middle] <= t + 1e-6) low = middle; else high = middle - 1; }
  return low;
}
const rowAt = t => lastUpTo(T.t, t), stepAt = t => steps[lastUpTo(steps.map(step => step.t), t)];

function pen(canvas, height) {
  const ratio = window.devicePixelRatio, width = canvas.clientWidth;
  canvas.width = width * ratio; canvas.height = height * ratio;
  const c = canvas.getContext("2d");
  c.scale(ratio, ratio); c.lineJoin = c.lineCap = "round"; c.font = "12px system-ui";
  c.line = (points, colour, thickness = 1.5, dash = [], fill = false) => {
    c.beginPath(); points.forEach(point => c.lineTo(...point));
    c.strokeStyle = c.fillStyle = colour; c.lineWidth = thickness; c.setLineDash(dash);
    if (fill) c.fill(); else c.stroke();
  };
  return [c, width];
}

// A device has no true pose, so there the planner's own estimate stands in.
function pelvis(i) {
  return T.pelvis_x[i] === null ? stepAt(T.t[i])?.perceived.pelvis ?? [0, 0.95, 0] : [T.pelvis_x[i], T.pelvis_z[i], T.pelvis_pitch[i]];
}

function leg(side, i) {
  const [x, z, pitch] = pelvis(i), thigh = T[side + "_hip"][i] - pitch, shin = thigh - T[side + "_knee"][i];
  const knee = [x + B.thigh * Math.sin(thigh), z - B.thigh * Math.cos(thigh)];
  const ankle = [knee[0] + B.shin * Math.sin(shin), knee[1] - B.shin * Math.cos(shin)], tip = shin + T[side + "_ankle"][i];
  const foot = B.foot.map(([a, b]) => [ankle[0] + a * Math.cos(tip) - b * Math.sin(tip), ankle[1] + a * Math.sin(tip) + b * Math.cos(tip)]);
  return {chain: [[x, z], knee, ankle], foot};
}

function drawSide() {
  const [c, width] = pen($("side"), 400), i = rowAt(now), step = stepAt(now), scale = 210;
  const [x, z, pitch] = T.t.length ? pelvis(i) : [0, 0.95, 0];
  const at = ([a, b]) => [width * 0.42 + (a - x) * scale, 125 - (b - z) * scale];
  for (const [corners, obstacle] of D.world.filter(([, , since]) => since !== null && now >= since))
    if (corners.length === 2) c.line(corners.map(at), "#8b93a1", 2);
    else for (const fill of [true, false]) c.line([...corners, corners[0]].map(at), obstacle ? "#f0a04b" : "#d9dce2", 0.6, [], fill);
  c.line([at([D.end, z + 0.5]), at([D.end, z - 2])], "#2c9148", 1, [6, 6]);
  if (step && T.t.length) {
    // The map is in the planner's own frame, which drifts: lay it where the pelvis truly was.
    const real = pelvis(rowAt(step.t)), believed = step.perceived.pelvis, map = step.perceived.map, plan = step.planned;
    const mapped = ([a, b]) => at([a + real[0] - believed[0], b + real[1] - believed[1]]);
    for (const side of SIDES) {
      c.fillStyle = COLOUR[side];
      map[side].forEach((top, k) => { if (top !== null && k % 2 === +(side === "left")) c.fillRect(...mapped([map.x0 + k * 0.01, top + 0.005]), 2, 2); });
    }
    if (plan.ankle_path) {
      c.line(plan.ankle_path.map(mapped), COLOUR[plan.swing], 1.5, [5, 5]);
      c.beginPath(); c.setLineDash([]); c.arc(...mapped(plan.foothold), 6, 0, 7); c.stroke();
    }
  }
  if (T.t.length) {
    c.line([at([x, z]), at([x + 0.5 * Math.sin(pitch), z + 0.5 * Math.cos(pitch)])], "#5b6575", 30);
    for (const side of SIDES) {
      const path = [], {chain, foot} = leg(side, i);
      for (let k = rowAt(now - 15); k <= i; k++) path.push(at(leg(side, k).chain[2]));
      c.line(path, COLOUR[side] + "90", 1);
      c.line(chain.map(at), COLOUR[side] + "c0", 2 * B.shin_radius * scale);
      c.line(foot.map(at), COLOUR[side], 1, [], true);
    }
  }
  marks = D.events.filter(event => "x" in event).map(event => [event, ...at([event.x, event.z])]);
  for (const [event, a, b] of marks) for (const s of [-7, 7])
    c.line([[a - 7, b - s], [a + 7, b + s]], event.kind === "contacts" ? "#000" : "#9a6b00", 3);
}

const perSide = (suffix, scale, dash = []) => SIDES.map(side => [T[`${side}_${suffix}`], scale, COLOUR[side], dash]);
const PLOTS = [
  ["Hip (°)", [...perSide("hip", DEG), ...perSide("hip_cmd", DEG, [4, 4])], L.hip.map(v => v * DEG)],
  ["Knee (°)", [...perSide("knee", DEG), ...perSide("knee_cmd", DEG, [4, 4])], L.knee.map(v => v * DEG)],
  ["Hip torque (N·m)", perSide("hip_torque", 1), [-L.torque, L.torque]],
  ["Knee torque (N·m)", perSide("knee_torque", 1), [-L.torque, L.torque]],
  ["Passive ankle (°)", perSide("ankle", DEG), [-L.ankle * DEG, L.ankle * DEG]],
  ["Clearance (cm): swing foot to ground, grey; body to obstacle, orange",
    [[T.ground_clearance, 100, "#5b6575", []], [T.obstacle_clearance, 100, "#e07f10", []]], [0]],
  ["Crutch force (% of weight): forward, grey; lift, green",
    [[T.crutch_fx, 100 / B.weight, "#5b6575", []], [T.crutch_fz, 100 / B.weight, "#2c9148", []]], [-100 * D.crutchCap, 100 * D.crutchCap]],
  ["Foot load (N)", perSide("fz", 1), []],
].map(([title, series, limits]) => {
  const canvas = $("plots").appendChild(document.createElement("canvas"));
  let low = Math.min(0, ...limits), high = Math.max(1, ...limits);
  for (const [values, scale] of series) for (const v of values) { low = Math.min(low, v * scale); high = Math.max(high, v * scale); }
  canvas.onclick = click => go(windowStart() + (click.offsetX - 40) / (canvas.clientWidth - 45) * WINDOW);
  return {canvas, title, series, limits, low, high};
});
const windowStart = () => Math.max(0, Math.min(now - WINDOW / 2, END - WINDOW));

function drawPlot({canvas, title, series, limits, low, high}) {
  const [c, width] = pen(canvas, 150), start = windowStart();
  const at = (t, v) => [40 + (t - start) / WINDOW * (width - 45), 130 - (v - low) / (high - low) * 108];
  c.fillText(title, 40, 12);
  for (const v of [low, high]) c.fillText(v.toFixed(0), 2, at(0, v)[1] + 4);
  for (let t = Math.ceil(start / 2) * 2; t < start + WINDOW - 0.5; t += 2) c.fillText(t + " s", at(t, 0)[0] - 4, 146);
  for (const v of limits) c.line([at(start, v), at(start + WINDOW, v)], "#1d2430", 1, [1, 4]);
  for (const [values, scale, colour, dash] of series) {
    const points = [];
    for (let k = rowAt(start); k < T.t.length && T.t[k] <= start + WINDOW; k++) if (values[k] !== null) points.push(at(T.t[k], values[k] * scale));
    c.line(points, colour, 1.3, dash);
  }
  c.line([at(now, low), at(now, high)], "#1d2430", 1);
}

function describe({perceived: seen, planned: plan, executed: done}) {
  const known = figures => Object.entries(figures ?? {}).filter(([key, v]) => v !== null && !key.includes("sigma")).map(pair => pair.join(" ")).join(", ");
  return [
    "Saw: " + [seen.terrain, seen.doubt, known(seen.stairs), known(seen.slope)].filter(Boolean).join(" · "),
    ...(seen.obstacles ?? []).map(obstacle => "  obstacle: " + known(obstacle)),
    plan.refusal ? "Refused: " + plan.refusal : `Planned: ${plan.swing} foot to x = ${plan.foothold[0]} m over ${plan.duration_s} s, in ${plan.plan_ms} ms`,
    ...[...new Set(plan.rejected)].slice(0, 5).map(why => "  turned down: " + why),
    done?.tracking_rmse_deg != null ? `Tracked to ${done.tracking_rmse_deg.toFixed(2)}° RMS` : "",
  ].join("\n");
}

function go(t) {
  now = Math.max(0, Math.min(t, END));
  $("time").value = now; $("clock").value = now.toFixed(2) + " s";
  drawSide(); PLOTS.forEach(drawPlot);
  const step = stepAt(now), picture = D.pictures[step?.step];
  $("picture").parentElement.hidden = !picture;
  if (step && $("step-title").textContent !== "Step " + step.step) {
    $("step-title").textContent = "Step " + step.step; $("step").textContent = describe(step);
    if (picture) $("picture").src = picture;
  }
}

function play(on) {
  playing = on; $("play").textContent = on ? "Pause" : "Play";
  let before = performance.now();
  const frame = () => {
    if (!playing) return;
    const moment = performance.now();
    go(now + (moment - before) / 1000); before = moment;
    if (now < END) requestAnimationFrame(frame); else play(false);
  };
  requestAnimationFrame(frame);
}

function jump(event) { play(false); go(event.t); }
for (const event of D.events.slice(0, 100)) {
  const button = $("events").appendChild(document.createElement("button"));
  button.textContent = `${event.t.toFixed(2)} s, ${event.text}`; button.className = event.kind; button.onclick = () => jump(event);
}
$("side").onclick = click => { const mark = marks.find(([, a, b]) => Math.hypot(a - click.offsetX, b - click.offsetY) < 14); if (mark) jump(mark[0]); };
$("time").max = END;
$("time").oninput = () => go(+$("time").value);
$("play").onclick = () => { if (now >= END) go(0); play(!playing); };
window.onresize = () => go(now);
go($("verdict").textContent === "arrived" ? 0 : END);
