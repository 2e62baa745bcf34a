// The clock and the controls.
const $ = id => document.getElementById(id);
const DATA = JSON.parse($("data").textContent), WALKS = DATA.runs.map(run => new Walk(run));
const END = Math.max(0.01, ...WALKS.map(walk => walk.end)), FAILURE = WALKS.find(walk => walk.failure)?.failure;
const NUDGE = 0.1, KEYS = {ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1};  // seconds, and which way
const replay = new Replay($("replay"), WALKS, DATA.solids, DATA.finish, redraw), signals = new Signals($("plots"), WALKS, END, jump);
const PANELS = WALKS.map((walk, k) => new Steps(walk, k ? "-b" : "", jump, redraw));
const startsOf = wanted => WALKS.flatMap(walk => walk.steps.filter(wanted).map(step => step.t)).sort((one, other) => one - other);
const STOPS = {"": startsOf(() => true), "-rejection": startsOf(step => step.planned.rejected.length)};
let now = 0, playing = false, drawing = true, stale = false;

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
  for (const panel of PANELS) panel.show(now);
  for (const [kind, times] of Object.entries(STOPS)) {
    leadTo($("previous" + kind), times.findLast(time => time < now - 1e-6));
    leadTo($("next" + kind), times.find(time => time > now + 1e-6));
  }
  redraw();
}

function leadTo(control, t) {
  Object.assign(control, {disabled: t === undefined, onclick: () => jump(t)});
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

for (const panel of PANELS) {
  $("timeline").append(panel.marks(END));
  $("events").append(...panel.events());
}
for (const own of $("framings").children) own.onclick = () => { frameAs(own.dataset.name); redraw(); };
for (const own of $("eyes").children) own.onclick = () => { replay.lookFrom(own.dataset.name); redraw(); };
$("replay").ondblclick = () => { frameAs("course"); replay.lookFrom("oblique"); redraw(); };
$("time").max = END;
$("time").oninput = () => go(+$("time").value);
$("time").onkeydown = event => {
  if (!KEYS[event.key]) return;
  event.preventDefault();
  jump(now + KEYS[event.key] * NUDGE / (event.shiftKey ? 10 : 1));
};
$("play").onclick = () => { if (now >= END) go(0); play(!playing); };
frameAs("walker");
jump(FAILURE?.t ?? 0, FAILURE?.place);

loadLibrary().then(async () => {
  stale = false;
  await replay.draw(now);
  document.body.dataset.drawn = "replay";
  await new Promise(requestAnimationFrame);
  await signals.open(now, FAILURE ? ZOOMED : WINDOW);
  drawing = false;
  document.body.dataset.drawn = "all";
  if (stale) redraw();
}, () => {
  $("replay").textContent = "This report was copied out of its batch, which holds the drawing library. Run `exosim report` on its folder to make it whole.";
});
