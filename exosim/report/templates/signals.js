// The signals against time. They share one time axis, which follows the replay.
const DEGREES = 180 / Math.PI, WINDOW = 12, ZOOMED = 4, SHORTEST = 0.1;  // seconds that are shown at first, of a failure, and at the least
const PLOT_HEIGHT = 190, TWO_COLUMNS = 800;  // pixels

// For each plot: its title, its lines as [column, name, scale, colour, dash], and its limits.
function plotsOf({body, limits}, planted) {
  const both = (suffix, scale, dash) => SIDES.map(side => [`${side}_${suffix}`, side + (dash ? ", commanded" : ""), scale, COLOUR[side], dash]);
  const angle = joint => [...both(joint, DEGREES), ...both(joint + "_cmd", DEGREES, "dash")], either = most => [-most, most];
  return [
    ["Hip (°)", angle("hip"), limits.hip.map(end => end * DEGREES)],
    ["Knee (°)", angle("knee"), limits.knee.map(end => end * DEGREES)],
    ["Hip torque (N·m)", both("hip_torque", 1), either(limits.torque * limits.torque_ratios[0])],
    ["Knee torque (N·m)", both("knee_torque", 1), either(limits.torque * limits.torque_ratios[1])],
    ["Passive ankle (°)", both("ankle", DEGREES), either(limits.ankle * DEGREES)],
    [`Room if under ${100 * limits.clearance} cm: ground green, obstacle orange`,
      [["ground_clearance", "ground", 100, "#1d8a44"], ["obstacle_clearance", "obstacle", 100, "#e07f10"]], []],
    planted ? ["Upward force of each crutch (% of the wearer's own weight)", both("tip_fz", 100 / (9.81 * body.mass)), []] :
    ["Crutches (% of weight): forward, purple; lift, green",
      [["crutch_fx", "forward", 100 / body.weight, "#7b4fb8"], ["crutch_fz", "lift", 100 / body.weight, "#1d8a44"]], either(100 * limits.crutch)],
    ["Foot load (N)", both("fz", 1), []],
  ];
}

class Signals {
  constructor(element, walks, end, go) {
    Object.assign(this, {element, walks, end, go});
    onTouch(element, {swipe: right => this.slide(1, 0, right), pinch: (spread, x) => this.slide(spread, x, 0)});
  }

  // The time axis, stretched about this x of the screen and then moved right, in pixels.
  slide(stretch, x, right) {
    if (!this.cursors) return;
    const [low, high] = this.element.layout.xaxis.range, {left, width} = this.element.querySelector(".nsewdrag").getBoundingClientRect();
    const share = Math.max(0, Math.min((x - left) / width, 1)), span = Math.max(SHORTEST, Math.min((high - low) / stretch, this.end));
    const start = Math.max(0, Math.min(low + share * (high - low - span) - right * span / width, this.end - span));
    Plotly.relayout(this.element, {"xaxis.range": [start, start + span]});
  }

  async open(now, span) {
    const across = this.element.clientWidth > TWO_COLUMNS ? 2 : 1, planted = this.walks.every(({trace}) => trace.left_tip_fz);
    const plots = this.walks.map(walk => plotsOf(walk, planted)), rows = plots[0].length / across;
    const layout = {
      grid: {rows, columns: across, pattern: "independent", xgap: 0.1, ygap: 0.32}, height: PLOT_HEIGHT * rows, showlegend: false,
      margin: {l: 45, r: 10, t: 45, b: 30}, font: {size: 11}, hovermode: "x unified", annotations: [], shapes: [],
    };
    const traces = [], limits = [];
    plots[0].forEach(([title, , ends], index) => {
      const n = index ? index + 1 : "", xaxis = "x" + n, yaxis = "y" + n;
      layout["xaxis" + n] = {range: this.about(now, span), ticksuffix: " s", zeroline: false, ...(index && {matches: "x"})};
      layout["yaxis" + n] = {fixedrange: true, nticks: 7};
      layout.annotations.push({text: title, xref: xaxis + " domain", yref: yaxis + " domain", x: 0, y: 1, yanchor: "bottom", showarrow: false, font: {size: 12}});
      layout.shapes.push({type: "line", xref: xaxis, yref: yaxis + " domain", x0: now, x1: now, y0: 0, y1: 1, line: {width: 1}});
      limits.push(...ends.map(y => ({type: "line", xref: xaxis + " domain", yref: yaxis, x0: 0, x1: 1, y0: y, y1: y, line: {width: 1, dash: "dot"}})));
      this.walks.forEach((walk, k) => {
        const {trace, failure} = walk;
        if (failure) limits.push({
          type: "line", name: "failure", xref: xaxis, yref: yaxis + " domain", x0: failure.t, x1: failure.t, y0: 0, y1: 1, line: {width: 2, color: "#c9302c"},
          label: {text: index < across ? walk.named(failure.text) : "", textposition: k ? "start" : "end", xanchor: "right", textangle: 0, yanchor: k ? "bottom" : "top", font: {color: "#c9302c"}},
        });
        for (const [column, name, scale, color, dash] of plots[k][index][1].filter(own => !(k && own[4]))) traces.push({
          x: trace.t, y: trace[column].map(value => value === null ? null : value * scale), xaxis, yaxis, mode: "lines", name: walk.named(name),
          line: {color, dash, width: k ? 4 : 1.3}, opacity: k ? 0.25 : 1, yhoverformat: ".1f",
        });
      });
    });
    this.cursors = layout.shapes.length;
    layout.shapes.push(...limits);
    await Plotly.newPlot(this.element, traces, layout, {responsive: true, displayModeBar: false, doubleClick: false, showTips: false});
    this.element.on("plotly_click", click => this.go(click.points[0].x));
    this.element.on("plotly_doubleclick", () => Plotly.relayout(this.element, {"xaxis.range": [0, this.end]}));
  }

  about(now, span, behind = 0.75) {
    const start = Math.max(Math.min(now - behind * span, this.end - 0.95 * span), 0);
    return [start, start + Math.min(span, 1.05 * this.end)];
  }

  async draw(now) {
    if (!this.cursors) return;
    const change = {}, [low, high] = this.element.layout.xaxis.range;
    for (let k = 0; k < this.cursors; k++) change[`shapes[${k}].x0`] = change[`shapes[${k}].x1`] = now;
    if (now < low || now > high) change["xaxis.range"] = this.about(now, high - low, 0.2);
    await Plotly.relayout(this.element, change);
  }
}
