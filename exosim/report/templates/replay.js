// The 3-D replay.
const FRAMINGS = {close: [0.9, 0.6, 0.56], walker: [2.8, 1.2, 2.0], turning: [2.6, 2.6, 2.0]};  // metres along, across and up
const EYES = {oblique: [-0.5, -1.65, 0.6], side: [0, -1.9, 0.02], above: [0, -0.02, 1.9]};
const TRAIL = 4;  // seconds of the feet's real paths
const NOTCH = 1.12, ORBIT = 0.008;  // times nearer for a notch of the wheel, and radians for a pixel of a swipe
const NEAREST = 0.2, FURTHEST = 12, STEEPEST = 1.565;  // of the eye: in the library's units, and radians from level
const LABELS = 110;  // pixels of the width that the axes' labels need
const CELL = 0.01;
const SHOULDER = [0.56, 0.2];  // leg lengths over the hips, and metres aside

// A null point breaks the line.
const columns = points => Object.fromEntries(["x", "y", "z"].map((axis, k) => [axis, points.map(point => point && point[k])]));
const line = (name, points, color, width, more = {}) =>
  ({type: "scatter3d", mode: "lines", name, ...columns(points), line: {color, width}, hoverinfo: "skip", ...more});
const mesh = (name, {corners, faces: [i, j, k]}, color, opacity) => ({
  type: "mesh3d", name, ...corners, i, j, k, color, opacity, flatshading: true, hoverinfo: "skip",
  lighting: {ambient: 0.72, diffuse: 0.4, specular: 0, facenormalsepsilon: 0}, lightposition: {x: -3e4, y: -6e4, z: 1e5},
});

// Each is a part, its convex outline from the side, and its width.
function prisms(pieces) {
  const corners = [], faces = [[], [], []], face = (...three) => three.forEach((corner, k) => faces[k].push(corner));
  for (const [part, outline, width] of pieces) {
    const first = corners.length, count = outline.length;
    for (const left of [width / 2, -width / 2]) corners.push(...outline.map(([ahead, up]) => onPart(part, ahead, up, left)));
    for (let k = 0; k < count; k++) {
      const here = first + k, next = first + (k + 1) % count;
      face(here, next, next + count); face(here, next + count, here + count);
      if (k > 0 && k < count - 1) { face(first, here, next); face(first + count, here + count, next + count); }
    }
  }
  return {corners: columns(corners), faces};
}

const bar = (radius, length) => [[-radius, 0], [radius, 0], [radius, -length], [-radius, -length]];

function bodyOf(walk, row, ghost) {
  const body = walk.body, {at, pitch, yaw} = walk.pelvis(row);
  const legs = SIDES.map(side => {
    const {thigh, shin, foot} = walk.leg(side, row);
    const shape = prisms([
      [thigh, bar(body.thigh_radius, body.thigh), 2 * body.thigh_radius],
      [shin, bar(body.shin_radius, body.shin), 2 * body.shin_radius],
      [foot, body.foot, body.foot_width],
    ]);
    return mesh(`${side} leg`, shape, ghost ? OTHER : COLOUR[side], ghost ? 0.25 : 0.45);
  });
  return [...legs, mesh("trunk", prisms([[{at, angle: -pitch, yaw}, bar(0.1, -0.45), 0.36]]), OTHER, ghost ? 0.15 : 0.35)];
}

// From each shoulder to its tip. An assisted wearer has none.
function crutchesOf(walk, row, ghost) {
  const {trace, body} = walk, {at, pitch, yaw} = walk.pelvis(row);
  return SIDES.filter(side => trace[`${side}_tip_x`]?.[row] != null).map(side => {
    const shoulder = onPart({at, angle: -pitch, yaw}, 0, SHOULDER[0] * (body.thigh + body.shin), SHOULDER[1] * Math.sign(walk.lane(side)));
    return line(`${side} crutch`, [shoulder, [..."xyz"].map(axis => trace[`${side}_tip_${axis}`][row])], ghost ? OTHER : "#2d3038", 6);
  });
}

function realPaths(walk, now, ghost) {
  const rows = [];
  for (let row = walk.rowAt(now - TRAIL); row <= walk.rowAt(now); row++) rows.push(row);
  return SIDES.map(side => {
    const feet = rows.map(row => walk.leg(side, row).foot), toes = feet.map(foot => onPart(foot, ...walk.body.foot[1]));
    return line(`real path, ${side}`, [...feet.map(foot => foot.at), null, ...toes], ghost ? OTHER : COLOUR[side], 3);
  });
}

function mapOf(walk, step) {
  const map = step?.perceived.map, points = [];
  for (const side of map ? SIDES : []) {
    const tops = map[side].flatMap((top, k) => top === null ? [null] : [-0.5, 0.5].map(end => [map.x0 + (k + end) * CELL, top]));
    for (const edge of [-0.5, 0.5]) points.push(...walk.laid(step, side, tops, edge * walk.body.foot_width), null);
  }
  return line("map", points, "#1d8a44", 4);
}

function plansOf(walk, step, ghost) {
  const plan = step?.planned ?? {}, path = own => own?.ankle_path ? walk.laid(step, own.swing, own.ankle_path) : [];
  const rejected = plan.rejected_paths ?? [];
  const text = rejected.flatMap((own, k) => [...own.ankle_path, null].map(() => `${k + 1}. ${plain(plan.rejected[k]).replace(/(.{45,}?) /g, "$1<br>")}`));
  const chosen = line("chosen rejected step", path(rejected[walk.chosen]), "#5d3596", 9);
  if (ghost) return [line("planned path of B", path(plan), "#111", 5, {line: {color: "#111", width: 5, dash: "dash"}}), chosen];
  return [
    line("planned path", path(plan), "#111", 5),
    line("predicted path", Object.values(plan.predicted ?? {}).flatMap(points => [...walk.laid(step, plan.swing, points), null]), "#0aa5b5", 4),
    line("rejected steps", rejected.flatMap(own => [...path(own), null]), "#9b72d6", 3, {hoverinfo: "text", text}),
    chosen,
  ];
}

// The library's open marker is a hairline, so a ring is several of them.
function ringsOf(walk) {
  const events = walk.events.filter(walk.placeOf, walk), struck = event => event.kind === "contacts";
  return [0, 2, 4].map(more => ({
    type: "scatter3d", mode: "markers", name: "contacts", hoverinfo: "text", text: events.map(event => plain(walk.named(event.text))),
    ...columns(events.map(walk.placeOf, walk)),
    marker: {symbol: "circle-open", opacity: 1, size: events.map(event => more + (struck(event) ? 40 : 16)), color: events.map(event => struck(event) ? "#c9302c" : "#9a6b00")},
  }));
}

class Replay {
  constructor(element, walks, solids, finish, redraw) {
    Object.assign(this, {element, walks, solids, finish, place: null, framing: "walker"});
    this.camera = this.cameraAt("oblique");
    this.scenery = solids.map(solid => [
      mesh(solid.obstacle ? "obstacles" : "ground", {corners: {x: solid.corners[0], y: solid.corners[1], z: solid.corners[2]}, faces: solid.faces},
        solid.obstacle ? "#f0a04b" : "#d5d9e0", solid.obstacle ? 1 : 0.6),
      line("edges", solid.edges.flatMap(ends => [...ends, null]), solid.obstacle ? "#9c5506" : "#8b93a1", 2),
    ]);
    this.rings = walks.flatMap(ringsOf);
    // The library tells of its own zoom one notch late, so the wheel is handled here.
    const move = (...how) => { this.moveEye(...how); redraw(); };
    element.addEventListener("wheel", event => {
      event.preventDefault(); event.stopPropagation();
      move(0, 0, NOTCH ** -Math.max(-1, Math.min(event.deltaY / (event.deltaMode ? 3 : 100), 1)));
    }, {capture: true, passive: false});
    onTouch(element, {swipe: (right, down) => move(-right * ORBIT, down * ORBIT, 1), pinch: spread => move(0, 0, spread)});
  }

  // About the middle of the view: by these radians round it and over it, and so many times nearer.
  moveEye(round, over, nearer) {
    const {eye, center} = this.camera, [x, y, z] = [..."xyz"].map(axis => eye[axis] - center[axis]);
    const far = Math.max(NEAREST, Math.min(Math.hypot(x, y, z) / nearer, FURTHEST)), bearing = Math.atan2(y, x) + round;
    const high = Math.max(-STEEPEST, Math.min(Math.atan2(z, Math.hypot(x, y)) + over, STEEPEST)), level = far * Math.cos(high);
    this.camera = {...this.camera, eye: {x: center.x + level * Math.cos(bearing), y: center.y + level * Math.sin(bearing), z: center.z + far * Math.sin(high)}};
  }

  cameraAt(eye) {
    const [x, y, z] = EYES[eye];
    return {eye: {x, y, z}, center: {x: 0, y: 0, z: 0}, up: {x: 0, y: 0, z: 1}};
  }

  lookFrom(eye) { this.camera = this.cameraAt(eye); }

  // The middle and the size of the box that is shown.
  box(now) {
    const walk = this.walks[0], row = walk.rowAt(now), {at: [x, y, z]} = walk.pelvis(row);
    if (this.framing === "walker" && walk.turns) return [[x, y, z - 0.45], FRAMINGS.turning];
    if (this.framing === "walker") return [[x + 0.45, 0, z - 0.45], FRAMINGS.walker];
    if (this.framing === "close") {
      const swing = walk.stepAt(now)?.planned.swing ?? "right";
      const [along, across, up] = this.place ?? onPart(walk.leg(swing, row).foot, 0.1, -0.05);
      return [[along, across, up + 0.12], FRAMINGS.close];
    }
    const heights = walk.trace.t.map((_, k) => walk.pelvis(k).at[2]).concat(z);
    const low = Math.min(...heights) - 1.4, high = Math.max(...heights) + 0.6, far = Math.max(this.finish, x) + 1;
    if (walk.turns) {
      const ends = [0, 1].map(axis => [Math.min, Math.max].map(pick => pick(...walk.trace.t.map((_, k) => walk.pelvis(k).at[axis]))));
      return [[...ends.map(([a, b]) => (a + b) / 2), (low + high) / 2], [...ends.map(([a, b]) => b - a + 2), high - low]];
    }
    return [[(far - 1) / 2, 0, (low + high) / 2], [far + 1, FRAMINGS.walker[1], high - low]];
  }

  async draw(now) {
    const [walk] = this.walks, step = walk.stepAt(now), [middle, size] = this.box(now);
    const traces = [
      ...this.scenery.flatMap((own, k) => own.map(trace => ({...trace, visible: now >= this.solids[k].since && !(now > this.solids[k].until)}))),
      ...this.walks.flatMap((each, k) => each.trace.t.length ? [...bodyOf(each, each.rowAt(now), k > 0), ...crutchesOf(each, each.rowAt(now), k > 0), ...realPaths(each, now, k > 0)] : []),
      mapOf(walk, step), ...this.walks.flatMap((each, k) => plansOf(each, each.stepAt(now), k > 0)), ...this.rings,
    ];
    const wide = Math.max((this.element.clientWidth - LABELS) / this.element.clientHeight, 0.4);
    const scale = Math.min(1.3 * wide / Math.max(size[0], size[1]), (this.framing === "close" ? 1.0 : 1.05) / size[2]);
    const axis = k => ({
      range: [middle[k] - size[k] / 2, middle[k] + size[k] / 2], title: {text: ["x (m)", "y (m)", "z (m)"][k]},
      showspikes: false, zeroline: false, nticks: 6, tickfont: {size: 11},
    });
    const scene = {
      xaxis: axis(0), yaxis: axis(1), zaxis: axis(2), aspectmode: "manual", dragmode: "turntable", camera: this.camera,
      aspectratio: {x: scale * size[0], y: scale * size[1], z: scale * size[2]},
    };
    const first = !this.element.data;
    await Plotly.react(this.element, traces, {scene, showlegend: false, margin: {l: 0, r: 0, t: 0, b: 0}}, {responsive: true, displayModeBar: false, plotGlPixelRatio: Math.min(devicePixelRatio, 2)});
    if (first) for (const moved of ["plotly_relayout", "plotly_relayouting"]) this.element.on(moved, change => { this.camera = change["scene.camera"] ?? this.camera; });
  }
}
