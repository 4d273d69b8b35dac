// Moves the ends of a geodesic: by a drag or a click in either plot, or by the arrow keys on an end's button.

import * as address from "./address.js";
import { around, byId } from "./dom.js";
import { traceOf } from "./figure.js";
import { projector } from "./projection.js";

const GRIP = 14; // pixels from an end, within which a press takes hold of it
const STEP = 26; // pixels of the flat view that a key moves an end
const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @type {import("./messages.js").Samples | null} */
let samples = null;
export const setSamples = (next) => (samples = next);

/** The two rows that the geodesic joins. The address has them unless the server chose them. */
const rows = () => (address.numbers("pick").length === 2 ? address.numbers("pick") : (samples?.picks ?? []));
export const areMovable = () => address.field("show") === "geodesic" && rows().length === 2 && !address.config.still;

/** How far each end is from the pointer, in pixels. */
function distances(graph, { clientX, clientY }) {
  const picked = traceOf(graph, "picked");
  if (picked?.x.length !== 2 || picked.visible === false) return [Infinity, Infinity];
  return [0, 1].map((end) => projector(graph)(picked, end)).map(([x, y]) => Math.hypot(x - clientX, y - clientY));
}

export function nearer(graph, event) {
  const [first, second] = distances(graph, event);
  return first <= second ? 0 : 1;
}

export const isWithinGrip = (graph, event) => areMovable() && Math.min(...distances(graph, event)) < GRIP;

export function move(end, row) {
  if (!rows().includes(row)) address.change({ pick: rows().with(end, row) });
}

/** Go to the drawn point that is nearest to one step away in the flat view, among those in that direction. */
function onKey(event) {
  const [button, direction] = [around(event, "[data-end]"), KEYS[event.key]];
  if (!button || !direction || !samples || !areMovable()) return;
  event.preventDefault();
  const end = Number(button.dataset.end);
  const [project, points] = [projector(byId("flat")), traceOf(byId("flat"), "ridge")];
  const drawn = samples.rows.indexOf(rows()[end]);
  const [x, y] = drawn < 0 ? project(traceOf(byId("flat"), "picked"), end) : project(points, drawn);
  let [best, least] = [-1, Infinity];
  for (let at = 0; at < points.x.length; at++) {
    const [across, down] = project(points, at);
    const miss = Math.hypot(across - x - STEP * direction[0], down - y - STEP * direction[1]);
    const gain = (across - x) * direction[0] + (down - y) * direction[1];
    if (gain > STEP / 4 && miss < least) [best, least] = [at, miss];
  }
  if (best >= 0) move(end, samples.rows[best]);
}
document.addEventListener("keydown", onKey);
