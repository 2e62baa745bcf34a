// One run's steps: their list, their marks on the timeline, and the account of the one that is under way.
const MOST_EVENTS = 100;

function button(text, onclick, className = "") {
  return Object.assign(document.createElement("button"), {textContent: text, onclick, className});
}

function choose(list, index) {
  [...list.children].forEach((item, k) => item.classList.toggle("chosen", k === index));
}

function listed(text, onclick) {
  const item = document.createElement("li");
  item.append(button(text, onclick));
  return item;
}

class Steps {
  // `jump` goes to a time, and perhaps a place. `redraw` shows a rejected step that was picked out.
  constructor(walk, suffix, jump, redraw) {
    const own = name => document.getElementById(name + suffix);
    Object.assign(this, {walk, jump, redraw, shown: null});
    Object.assign(this, {list: own("steps"), title: own("step-title"), account: own("step"), picture: own("picture"), rejected: own("rejected")});
    this.list.append(...walk.steps.map(step => {
      const item = listed(step.deed + " ", () => jump(step.t)), count = step.planned.rejected.length;
      if (count) item.firstChild.append(Object.assign(document.createElement("em"), {textContent: `${count} rejected`}));
      return Object.assign(item, {value: step.step + 1});
    }));
  }

  marks(end) {
    const {walk} = this, row = Object.assign(document.createElement("div"), {className: "marks"});
    const mark = (t, title, className, place) => {
      const own = Object.assign(button("", () => this.jump(t, place), className), {title: walk.named(title), tabIndex: -1});
      own.style.left = `${100 * t / end}%`;
      row.append(own);
    };
    row.append(Object.assign(document.createElement("b"), {textContent: walk.letter}));
    for (const {t, step, planned: {rejected: {length}}} of walk.steps) mark(t, `step ${step + 1}, ${length} rejected`, length ? "rejections" : "");
    for (const event of walk.events.slice(0, MOST_EVENTS)) mark(event.t, event.text, "event", walk.placeOf(event));
    if (walk.failure) mark(walk.failure.t, walk.failure.text, "failure", walk.failure.place);
    return row;
  }

  events() {
    const {walk} = this, text = event => walk.named(`${event.t.toFixed(2)} s, ${event.text}`);
    return walk.events.slice(0, MOST_EVENTS).map(event => button(text(event), () => this.jump(event.t, walk.placeOf(event)), event.kind));
  }

  show(now) {
    const {walk, list} = this, step = walk.stepAt(now), picture = walk.pictures[step?.step];
    this.picture.parentElement.hidden = !picture;
    if (!step || step === this.shown) return;
    const {rejected, rejected_paths: paths} = step.planned, index = walk.steps.indexOf(step);
    const turnedDown = `The check turned down ${rejected.length} step(s).` + (paths ? ` Click one of the first ${paths.length} to pick out its path.` : "");
    this.shown = step; walk.chosen = -1;
    choose(list, index);
    list.scrollTop = list.children[index].offsetTop - list.clientHeight / 2;
    this.title.textContent = `Step ${step.step + 1}` + (walk.letter && ` of ${walk.letter}`);
    this.account.textContent = [...step.account, ...rejected.length ? [turnedDown] : []].join("\n");
    if (picture) this.picture.src = picture;
    this.rejected.replaceChildren(...rejected.map((why, k) => listed(why, () => {
      choose(this.rejected, walk.chosen = k);
      this.redraw();
    })));
  }
}
