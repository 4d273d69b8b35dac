// Pointing at a sample marks it in every plot. In Explore, a click picks it or makes it the root, or makes a mode
// the reference.

import * as address from "./address.js";
import { around, element, visible } from "./dom.js";
import * as ends from "./ends.js";
import { hidingFarSide, traceOf } from "./figure.js";
import { kernelAt } from "./kernel.js";
import { projector } from "./projection.js";
import * as tiles from "./tiles.js";

const REACH = 12; // pixels from the pointer
const ON_TOP = 4; // within this, the point nearest the camera wins
const MODE_REACH = 6;
const STILL = 4; // a press that moves no farther is a click

const overlay = document.body.appendChild(element("div", { id: "pointing", ariaHidden: "true" }));
/** @type {import("./messages.js").Samples} */
let samples;
let pressed = null;
let held = null; // the end of a geodesic that is being dragged

export function setSamples(next) {
  samples = next;
  ends.setSamples(next);
  overlay.replaceChildren();
}

function graphs() {
  return visible(".js-plotly-plot").flatMap((node) => {
    const [points, data, modes] = ["ridge", "data", "modes"].map((name) => traceOf(node, name));
    const shown = points?.visible === false && data?.visible !== false ? data : points;
    if (!shown) return [];
    const project = hidingFarSide(projector(node), node.layout);
    const spots = (trace) => ({ count: trace.x.length, locate: (at) => project(trace, at) });
    return [{ node, ...spots(shown), modes: modes && modes.visible !== false ? spots(modes) : null }];
  });
}

function nearest({ count, locate }, event, reach) {
  let [best, least] = [/** @type {number | null} */ (null), Infinity];
  for (let at = 0; at < count; at++) {
    const [x, y, depth] = locate(at);
    const distance = Math.hypot(x - event.clientX, y - event.clientY);
    const rank = distance < ON_TOP ? 10 * depth + distance / 10 : 1e9 + distance;
    if (distance <= reach && depth >= 0 && rank < least) [best, least] = [at, rank];
  }
  return best;
}

/** What is under the pointer: the index of a mode, the index of a drawn sample, or neither. */
function target(event, node, reach = REACH) {
  if (!samples || !node || document.body.dataset.stale || "sketch" in document.body.dataset) return {};
  /** @type {any[]} */
  const surfaces = [...graphs(), ...tiles.surfaces()];
  const surface = surfaces.find((each) => each.node === node);
  const mode = surface?.modes && held === null ? nearest(surface.modes, event, MODE_REACH) : null;
  if (mode !== null) return { mode, surfaces };
  const sample = surface ? nearest(surface, event, reach) : null;
  return sample === null ? {} : { sample, surfaces };
}

const isUnrolled = () => (address.numbers("t")[0] ?? 1) > 1;
const reachNow = () => (held === null ? REACH : Infinity);
const plotUnder = (event) => around(event, ".js-plotly-plot, canvas[data-tile]");

function point(event) {
  const isTurning = event.buttons && held === null;
  const { mode, sample, surfaces } = isTurning ? /** @type {any} */ ({}) : target(event, plotUnder(event), reachNow());
  if (!surfaces) return overlay.replaceChildren();
  const rings = surfaces.flatMap(({ node, locate, modes }) => {
    const [x, y] = (sample === undefined ? modes?.locate(mode) : locate(sample)) ?? [];
    const box = node.getBoundingClientRect();
    return x >= box.left && x <= box.right && y >= box.top && y <= box.bottom ? [placed("ring", x, y)] : [];
  });
  const tip = placed("tip", event.clientX, event.clientY);
  tip.classList.toggle("leftwards", event.clientX > innerWidth - 260);
  tip.classList.toggle("downwards", event.clientY < 200);
  tip.append(...(sample === undefined ? [`Mode ${mode}: click to make it the reference`] : about(sample)));
  // Once the points have begun to unroll, the plot no longer shows their distances.
  const hasKernel = sample !== undefined && samples.widths && address.view() === "explore" && !isUnrolled();
  overlay.replaceChildren(
    ...(hasKernel ? [kernelAt(sample, samples.widths?.[sample] ?? 0, surfaces)] : []),
    ...rings,
    tip,
  );
}

function placed(className, x, y) {
  const node = element("div", { className });
  Object.assign(node.style, { left: `${x}px`, top: `${y}px` });
  return node;
}

function about(at) {
  const { rows, lines, title, values, texts, images } = samples;
  const value = texts?.[at] ?? Number(values[at].toPrecision(4));
  return [
    ...(images
      ? [element("img", { src: Array.isArray(images) ? images[rows[at]] : address.at(images + rows[at]), alt: "" })]
      : []),
    element("b", {}, `Row ${lines[at]}`),
    element("span", {}, `${title}: ${Number.isNaN(value) ? "none" : value}`),
  ];
}

const isMoved = (start, end) => Math.hypot(end.clientX - start.clientX, end.clientY - start.clientY) > STILL;

function press(event) {
  pressed = event.button ? null : event;
  const graph = around(event, ".js-plotly-plot");
  held = pressed && graph && ends.isWithinGrip(graph, event) ? ends.nearer(graph, event) : null;
}

function pick(event) {
  const start = pressed;
  const dragged = held === null ? undefined : target(event, plotUnder(event), Infinity).sample;
  if (dragged !== undefined && isMoved(start, event)) ends.move(held, samples.rows[dragged]);
  const wasHeld = held !== null;
  pressed = held = null;
  if (!start || wasHeld || address.view() !== "explore" || address.config.still) return;
  if (isMoved(start, event)) return;
  const { mode, sample } = target(event, plotUnder(start));
  if (mode !== undefined) return address.change({ ref: mode });
  if (sample === undefined) return;
  const [picked, row] = [address.numbers("pick"), samples.rows[sample]];
  if (ends.areMovable()) return ends.move(ends.nearer(plotUnder(start), event), row);
  if (["distance", "pseudotime"].includes(address.field("colour") ?? "")) return address.change({ root: row });
  const next = picked.length !== 1 ? [row] : picked[0] === row ? null : [picked[0], row];
  address.change({ pick: next });
}

document.addEventListener("pointermove", point);
document.addEventListener("pointerdown", press, true);
// While an end is held, plotly must neither turn the camera nor draw a lasso.
for (const type of ["mousedown", "mousemove", "touchstart", "touchmove"]) {
  document.addEventListener(type, (event) => held !== null && event.stopPropagation(), true);
}
document.addEventListener("pointerup", pick, true);
for (const type of ["wheel", "scroll"]) document.addEventListener(type, () => overlay.replaceChildren(), true);
