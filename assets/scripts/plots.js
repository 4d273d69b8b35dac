// Draws the plotly graphs, and writes to the address what the user does to them.

import * as address from "./address.js";
import { byId, onTheme, themed } from "./dom.js";
import { aim, emphasise, fitSize, lassoed, outlineLasso, outlookField, travel } from "./figure.js";
import { cameraOf } from "./projection.js";

export const OPTIONS = {
  displayModeBar: false,
  showSendToCloud: false,
  showTips: false,
  scrollZoom: true,
  doubleClick: false,
};
const LASSO_CORNERS = 60;
const GLIDE_MS = 450;

export const hasWebGL = (() => {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return Boolean(context);
})();

let figures = {}; // as the server sent them, by graph
let looks = {}; // for each graph, the local state that it was drawn with
let held = null; // the graph under a pressed pointer: a redraw would snatch it away
let released = Promise.resolve();
let queue = Promise.resolve();
let moment = null; // the scrubber's position while it moves

export async function show(next) {
  const [from, to] = [figures, next].map((all) => Object.values(all)[0]?.journey);
  const glides = from?.scene === to?.scene && from?.time !== to?.time;
  figures = next;
  looks = {};
  if (glides) await glide(from.time, to.time, GLIDE_MS, () => figures === next);
  await refresh();
}

/** A page has few WebGL contexts, so a view gives up its graphs when it is left. */
export function clear() {
  figures = {};
  queue = queue.then(() => document.querySelectorAll(".js-plotly-plot").forEach(purge));
}

function purge(graph) {
  Plotly.purge(graph);
  graph.classList.remove("js-plotly-plot");
}

/** Redraw the graphs that are out of date, once the drawing under way is done. */
export function refresh() {
  queue = queue.then(() => released).then(drawAll).catch(reportError);
  return queue;
}

/** Show the points at a position of the scrubber that is not in the address yet. Null ends that. */
export function preview(time) {
  moment = time;
  return refresh();
}

/** Move the points through a span of the scrubber, for as long as `goOn`, which is told each position, agrees. */
export async function glide(from, to, milliseconds, goOn) {
  const began = performance.now();
  for (let share = 0; share < 1; ) {
    await new Promise(requestAnimationFrame);
    share = Math.min((performance.now() - began) / milliseconds, 1);
    const time = from + (to - from) * share * share * (3 - 2 * share);
    if (!goOn(time)) break;
    await preview(time);
  }
  moment = null;
}

const timeOf = (figure) => moment ?? figure.journey?.time ?? Math.min(Math.max(address.numbers("t")[0] ?? 1, 0), 2);

function lookOf(id) {
  const figure = figures[id];
  const moves = figure.data.some((trace) => trace.meta);
  return [moves && timeOf(figure), address.field("lasso"), address.field(outlookField(id, figure.layout))].join(" ");
}

async function drawAll() {
  const stale = Object.keys(figures).filter((id) => looks[id] !== lookOf(id));
  const chosen = stale.length ? lassoed(figures.flat) : null;
  await Promise.all(stale.map((id) => draw(id, chosen)));
}

async function draw(id, chosen) {
  const graph = byId(id);
  const figure = { ...figures[id], data: themed(figures[id].data), layout: structuredClone(figures[id].layout) };
  looks[id] = lookOf(id);
  travel(figure, timeOf(figure));
  if (chosen) emphasise(figure, chosen);
  if (chosen && id === "flat") outlineLasso(figure);
  aim(id, figure);
  fitSize(figure, graph.clientWidth, graph.clientHeight);
  const layout = themed(figure.layout);
  if (graph.layout && Boolean(graph.layout.scene) !== Boolean(layout.scene)) purge(graph);
  const isNew = !graph.layout;
  await Plotly.react(graph, figure.data, layout, { ...OPTIONS, scrollZoom: Boolean(outlookField(id, layout)) });
  if (isNew) listen(graph);
}

function listen(graph) {
  graph.on("plotly_relayout", (changes) => {
    if (Object.keys(changes).some((name) => /camera|range/.test(name))) keepOutlook(graph);
  });
  graph.on("plotly_selected", (event) => event?.lassoPoints && keepLasso(event.lassoPoints));
  graph.on("plotly_click", ({ points: [point] }) => {
    if (graph.id.startsWith("curve-")) address.change({ h: Number(point.x.toPrecision(3)) }, { path: "/" });
  });
}

function keepOutlook(graph) {
  const { id, layout } = graph;
  const name = figures[id] && outlookField(id, layout);
  if (!name) return;
  const values = layout.scene ? cameraOf(graph) : [...layout.xaxis.range, ...layout.yaxis.range];
  const wasCurrent = looks[id] === lookOf(id);
  address.change({ [name]: values.map((x) => Number(layout.scene ? x.toFixed(3) : x.toPrecision(6))) }, { replace: true });
  if (wasCurrent && figures[id]) looks[id] = lookOf(id);
}

function keepLasso({ x, y }) {
  const stride = Math.ceil(x.length / LASSO_CORNERS);
  const corners = x.flatMap((_, at) => (at % stride ? [] : [x[at], y[at]]));
  looks = {}; // which removes plotly's own outline
  address.change({ lasso: corners.length < 6 ? null : corners.map((value) => Number(value.toPrecision(4))) });
}

function hold(event) {
  if (held || event.button || !(held = event.target.closest(".js-plotly-plot"))) return;
  released = new Promise((resolve) => {
    const done = new AbortController();
    const letGo = (last) => {
      done.abort();
      // Plotly reports no turn that ends outside its graph.
      const moved = last.clientX !== event.clientX || last.clientY !== event.clientY;
      if (moved && held.layout?.scene) keepOutlook(held);
      held = null;
      setTimeout(resolve); // after plotly's own handlers
    };
    for (const type of ["pointerup", "pointercancel"]) window.addEventListener(type, letGo, { signal: done.signal });
  });
}
document.addEventListener("pointerdown", hold, true);

onTheme(() => {
  looks = {};
  refresh();
});

const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (target.layout?.width !== target.clientWidth || target.layout?.height !== target.clientHeight) delete looks[target.id];
  }
  refresh();
});
document.querySelectorAll(".graph").forEach((graph) => sizes.observe(graph));
