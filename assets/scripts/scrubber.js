// The scrubber and its Play button. They move the points without a request to the server.

import * as address from "./address.js";
import { byId, element, onClick } from "./dom.js";
import { glide, preview } from "./plots.js";

const STATIONS = ["Cloud", "Ridge", "Flat"];
const LEG_MS = 1800;
/** A first visit's animation, from the cloud to the ridge, to the flat and back. Each row is [from, to, ms]. */
const INTRODUCTION = [
  [0, 0, 900],
  [0, 1, 1800],
  [1, 2, 2000],
  [2, 2, 500],
  [2, 1, 900],
];

const range = element("input", { type: "range", id: "time", min: 0, max: 2, step: 0.01 });
range.ariaLabel = "Move the points from the cloud to the ridge and on to the flat";
byId("scrubber").append(range, element("div", {}, ...STATIONS.map((name) => element("span", {}, name))));

let run = null; // a token that identifies the playback in progress

function follow() {
  if (address.view() !== "explore") run = null;
  if (!run) range.value = address.numbers("t")[0] ?? 1;
}
address.onChange(follow);
follow();

function keep() {
  run = null;
  byId("play").textContent = "Play";
  address.change({ t: range.value === "1" ? null : range.value }, { replace: true });
  preview(null);
}

range.addEventListener("input", () => {
  run = null;
  preview(range.valueAsNumber);
});
range.addEventListener("change", keep);

onClick("#play", async (button) => {
  if (run) return keep();
  const mine = (run = {});
  const goOn = (time) => {
    if (run === mine) range.value = time;
    return run === mine;
  };
  button.textContent = "Pause";
  for (let from = Number.isInteger(range.valueAsNumber) ? 0 : range.valueAsNumber; from < 2 && run === mine; ) {
    const to = Math.floor(from) + 1;
    await glide(from, to, (to - from) * LEG_MS, goOn);
    from = to;
  }
  if (run === mine) keep();
  else if (!run) button.textContent = "Play";
});

let isDue = !location.search && address.view() === "explore" && !matchMedia("(prefers-reduced-motion)").matches;
try {
  isDue &&= !localStorage.introduced;
} catch {
  // A browser that forbids storage sees the introduction at every visit.
}
// Any input from the user cancels the introduction.
for (const type of ["pointerdown", "keydown", "wheel"]) document.addEventListener(type, () => (isDue = false), true);
address.onChange(() => (isDue = false));

export const isIntroductionDue = () => isDue;

/** A function that plays the introduction, or null if it is not due. Its argument draws one scrubber position. */
export function introduction() {
  if (!isDue || document.hidden || "introduced" in document.body.dataset) return null;
  document.body.dataset.introduced = "";
  return async (show) => {
    const goOn = (time) => {
      if (isDue) range.value = time;
      return isDue;
    };
    for (const [from, to, milliseconds] of INTRODUCTION) await glide(from, to, milliseconds, goOn, show);
    isDue = false;
    follow();
    try {
      localStorage.introduced = "1";
    } catch {}
  };
}
