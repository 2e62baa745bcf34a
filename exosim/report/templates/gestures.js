// Fingers on a plot. The library would keep every touch for itself, and the page could then not be scrolled.
// `swipe` gets the pixels of a stroke that began sideways. `pinch` gets how much the fingers spread, and their middle's x.
function onTouch(element, {swipe, pinch}) {
  let before = [], sideways = null;
  const spread = ([one, other]) => Math.max(Math.hypot(one.x - other.x, one.y - other.y), 1);
  const follow = event => {
    event.stopPropagation();
    const now = [...event.touches].map(touch => ({x: touch.clientX, y: touch.clientY}));
    if (event.type !== "touchmove" || now.length !== before.length) sideways = null;
    else if (now.length === 2) {
      if (event.cancelable) event.preventDefault();
      pinch(spread(now) / spread(before), (now[0].x + now[1].x) / 2);
    } else if (now.length === 1) {
      const [right, down] = [now[0].x - before[0].x, now[0].y - before[0].y];
      sideways ??= Math.abs(right) > Math.abs(down);
      if (sideways) swipe(right, down);
    }
    before = now;
  };
  for (const type of ["touchstart", "touchmove", "touchend", "touchcancel"]) element.addEventListener(type, follow, {capture: true, passive: false});
}
