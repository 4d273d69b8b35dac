// The scrubber and its Play button. They move the points with no word to the server.

import * as address from "./address.js";
import { byId, element, onClick } from "./dom.js";
import { glide, preview } from "./plots.js";

const STATIONS = ["Cloud", "Ridge", "Flat"];
const LEG_MS = 1800;

const range = element("input", { type: "range", id: "time", min: 0, max: 2, step: 0.01 });
range.ariaLabel = "Move the points from the cloud to the ridge and on to the flat";
byId("scrubber").append(range, element("div", {}, ...STATIONS.map((name) => element("span", {}, name))));

let run = null; // stands for the playing that is under way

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
