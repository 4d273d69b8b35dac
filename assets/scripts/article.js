// The exported site's front page. It paints its pictures, and needs no plotly. See ridgeviz/web/static_site/article.py.

import * as cards from "./cards.js";
import { byId, unpacked } from "./dom.js";
import { loadStills } from "./stills.js";

const OPENING = "opening";
const STILL_TIME = 1.35; // the scrubber's position that stands for the animation, if the reader wants no motion
/** The animation's legs, each as [from, to, milliseconds], in positions of Explore's scrubber. */
const LEGS = [
  [0, 0, 700],
  [0, 1, 1600],
  [1, 1, 500],
  [1, 2, 2800],
  [2, 2, 1100],
  [2, 1, 1400],
  [1, 0, 700],
];
const ROUND_MS = LEGS.reduce((sum, [, , milliseconds]) => sum + milliseconds, 0);

// This page was once the first lesson, and links to a lesson still name it.
if (/[?&](lesson|knob)=/.test(location.search)) location.replace(`learn.html${location.search}`);

function timeAt(milliseconds) {
  let left = milliseconds % ROUND_MS;
  for (const [from, to, length] of LEGS) {
    const share = left / length;
    if (share < 1) return from + (to - from) * share * share * (3 - 2 * share);
    left -= length;
  }
  return 0;
}

function animate() {
  let isSeen = true;
  new IntersectionObserver(([entry]) => (isSeen = entry.isIntersecting)).observe(byId(OPENING));
  const began = performance.now();
  requestAnimationFrame(function frame(now) {
    if (isSeen) cards.showTime(OPENING, timeAt(Math.max(now - began, 0)));
    requestAnimationFrame(frame);
  });
}

cards.show(unpacked((await loadStills("article")).pictures.cards));
if (byId(OPENING)) {
  if (matchMedia("(prefers-reduced-motion)").matches) cards.showTime(OPENING, STILL_TIME);
  else animate();
}
document.body.dataset.activity = "done";
