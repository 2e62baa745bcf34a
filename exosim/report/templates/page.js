// The clock, the controls and the text of each step.
const $ = id => document.getElementById(id);
const DATA = JSON.parse($("data").textContent), WALKS = DATA.runs.map(run => new Walk(run)), [WALK] = WALKS;
const END = Math.max(0.01, ...WALKS.map(walk => walk.end)), MOST_EVENTS = 100;
const replay = new Replay($("replay"), WALKS, DATA.solids, DATA.finish), signals = new Signals($("plots"), WALKS, END, t => jump(t));
const ASKED = {short: "short steps", left: "a turn to the left", right: "a turn to the right", stand: "standing up", sit: "sitting down"};
let now = 0, playing = false, shown = null, drawing = true, stale = false;

function describe({perceived: seen, planned: plan, executed: done}) {
  const known = figures => Object.entries(figures ?? {}).filter(([key, v]) => v !== null && !key.includes("sigma")).map(pair => pair.join(" ")).join(", ");
  return [
    seen.request && `Asked for: ${ASKED[seen.request.kind]}` + (seen.request.clear_m ? `, with ${seen.request.clear_m} m clear all round` : ""),
    "Saw: " + [seen.terrain, seen.doubt, known(seen.stairs), known(seen.slope)].filter(Boolean).join(" · "),
    ...(seen.obstacles ?? []).map(obstacle => "  obstacle: " + known(obstacle)),
    plan.refusal ? "Refused: " + plan.refusal : `Planned: ${plan.swing} foot to x = ${plan.foothold[0]} m over ${plan.duration_s} s, in ${plan.plan_ms} ms`,
    done?.tracking_rmse_deg != null && `Tracked to ${done.tracking_rmse_deg.toFixed(2)}° RMS`,
    plan.rejected.length && `The check turned down ${plan.rejected.length} step(s).` + (plan.rejected_paths ? ` Click one of the first ${plan.rejected_paths.length} to pick out its path.` : ""),
  ].filter(Boolean).join("\n");
}

function button(text, onclick, className = "") {
  return Object.assign(document.createElement("button"), {textContent: text, onclick, className});
}

function showStep(step) {
  const picture = DATA.pictures[step?.step];
  $("picture").parentElement.hidden = !picture;
  if (!step || step === shown) return;
  shown = step; replay.chosen = -1;
  $("step-title").textContent = "Step " + step.step; $("step").textContent = describe(step);
  if (picture) $("picture").src = picture;
  $("rejected").replaceChildren(...step.planned.rejected.map((why, k) => {
    const item = document.createElement("li");
    item.append(button(why, () => {
      replay.chosen = k;
      for (const other of $("rejected").children) other.classList.toggle("chosen", other === item);
      redraw();
    }));
    return item;
  }));
}

// Drawing may be slower than the clock, so what is asked for meanwhile is drawn once, afterwards.
async function redraw() {
  stale = true;
  if (drawing) return;
  for (drawing = true; stale;) {
    stale = false;
    await Promise.all([replay.draw(now), signals.draw(now)]);
    await new Promise(requestAnimationFrame);
  }
  drawing = false;
}

function go(t, place = null) {
  now = Math.max(0, Math.min(t, END)); replay.place = place;
  $("time").value = now; $("clock").value = now.toFixed(2) + " s";
  showStep(WALK.stepAt(now));
  redraw();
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

function frameAs(name) {
  replay.framing = name;
  for (const own of $("framings").children) own.setAttribute("aria-pressed", own.dataset.name === name);
}

function jump(t, place) {
  play(false);
  if (place) frameAs("close");
  go(t, place);
}

// A batch's reports share one copy of the library. One that stands alone holds it, packed.
async function loadLibrary() {
  const {dataset: {source}, textContent: packed} = $("library"), script = document.createElement("script");
  if (source) return new Promise((onload, onerror) => document.head.append(Object.assign(script, {src: source, onload, onerror})));
  const letters = atob(packed), bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  script.textContent = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
  document.head.append(script);
}

for (const event of WALK.events.slice(0, MOST_EVENTS)) {
  const place = "x" in event ? [event.x, event.y ?? WALK.lane(event.link.split("_")[0]), event.z] : null;
  $("events").append(button(`${event.t.toFixed(2)} s, ${event.text}`, () => jump(event.t, place), event.kind));
}
for (const own of $("framings").children) own.onclick = () => { frameAs(own.dataset.name); redraw(); };
for (const own of $("eyes").children) own.onclick = () => { replay.lookFrom(own.dataset.name); redraw(); };
$("time").max = END;
$("time").oninput = () => go(+$("time").value);
$("play").onclick = () => { if (now >= END) go(0); play(!playing); };
frameAs("walker");
jump(WALK.opening.time, WALK.opening.place);

loadLibrary().then(async () => {
  stale = false;
  await replay.draw(now);
  document.body.dataset.drawn = "replay";
  await new Promise(requestAnimationFrame);
  await signals.open(now, WALK.opening.failed ? ZOOMED : WINDOW);
  drawing = false;
  document.body.dataset.drawn = "all";
  if (stale) redraw();
}, () => {
  $("replay").textContent = "This report was copied out of its batch, which holds the drawing library. Run `exosim report` on its folder to make it whole.";
});
