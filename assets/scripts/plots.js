// Draws the plotly graphs, and writes to the address what the user does to them.

import * as address from "./address.js";
import { all, around, byId, element, onTheme, theme, themed } from "./dom.js";
import { followEarlyDrags } from "./early.js";
import * as edits from "./figure.js";
import { completeGround } from "./ground.js";
import * as painter from "./painter.js";
import { cameraOf, updateSurface } from "./projection.js";
import { canTravel, travel } from "./travel.js";
/** @import { Paints } from "./messages.js" */
/** @typedef {{ figures: Record<string, any>, paints: Paints | null }} Picture */

export const OPTIONS = {
  displayModeBar: false,
  showSendToCloud: false,
  showTips: false,
  scrollZoom: true,
  doubleClick: false,
  plotGlPixelRatio: Math.min(2 * devicePixelRatio, 2), // a page that is zoomed out needs fewer pixels
};
const RESORT_COSINE = 0.97; // a surface is sorted again once the camera has turned this far
const GLIDE_MS = 450;
const PAINTABLE = ["space", "flat"]; // the painter draws these two graphs, and no chart
const STAND_IN = "stand-in"; // the class of a canvas that shows a result which plotly has not drawn yet

const renderer = (() => {
  const context = document.createElement("canvas").getContext("webgl");
  const names = context?.getExtension("WEBGL_debug_renderer_info");
  const name = context && String(context.getParameter(names?.UNMASKED_RENDERER_WEBGL ?? context.RENDERER));
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return name;
})();
export const hasWebGL = renderer !== null;
/** With no graphics card, plotly takes most of the time of a move. */
const drawsInSoftware = /swiftshader|llvmpipe|softpipe|software|basic render/i.test(renderer ?? "");

/** @type {Picture} As the server sent it. */
let exact = { figures: {}, paints: null };
let figures = exact.figures; // by graph
let looks = {}; // for each graph, the local state that it was drawn with
const turns = {}; // for each graph, how its axes are turned from the coordinates
let held = null; // the graph under a pressed pointer: a redraw would interrupt the drag
let released = Promise.resolve();
let queue = Promise.resolve();
let library = null; // resolves once plotly has loaded
const flags = document.body.dataset;
let isPainted = false; // whether the first picture still stands in for plotly's
let mayStandIn = new Set(); // the graphs whose next picture may be painted, and drawn when the pointer enters
let moment = null; // the scrubber's position while it moves

/**
 * `introduce` plays an introduction before the page's first picture, given a function that shows a moment.
 * `isSameScene` says that only the bandwidth has changed.
 * @param {Picture} next @param {((show: (time: number) => void) => Promise<void>) | null} introduce
 */
export async function show(next, introduce = null, isSameScene = false) {
  const [from, to] = [exact, next].map((picture) => Object.values(picture.figures)[0]?.journey);
  const glides = from?.scene === to?.scene && from?.time !== to?.time;
  [exact, figures, looks] = [next, next.figures, {}];
  mayStandIn = new Set(isSameScene && drawsInSoftware ? PAINTABLE : []);
  if (glides) await glide(from.time, to.time, GLIDE_MS, () => exact === next);
  const isFirst = !isPainted && !flags.pictured && address.view() === "explore";
  if (isFirst) {
    isPainted = true;
    queue = queue.then(() => paintFirst(introduce)).catch(reportError);
  }
  await nextPaint(); // by which time Dash has put in the words that came with the picture, and the plots have their size
  await refresh();
  if (isFirst) isPainted = false;
  if (isFirst || address.config.still) painter.clear();
}

/** Paint the noisy points, which the first picture then replaces. @param {import("./messages.js").Card} cloud */
export async function showCloud({ figure, palette }) {
  painter.paint(byId("space"), prepared("space", figure, /** @type {Paints} */ ({ palette })));
  await nextPaint();
  flags.clouded = String(Date.now());
}

const nextPaint = () => document.hidden || new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));

/** Plotly takes seconds to load and to draw for the first time, during which the page stands still. */
async function paintFirst(introduce) {
  moment = introduce ? 0 : null;
  paintAll();
  await nextPaint();
  flags.pictured = String(Date.now());
  if (!introduce) return;
  await introduce((time) => {
    moment = time;
    paintOne("space");
  });
  moment = null;
  paintAll();
}

const paintOne = (id) => figures[id] && painter.paint(byId(id), prepared(id, figures[id], exact.paints));
const paintAll = () => Object.keys(figures).forEach(paintOne);
export const removePaint = painter.clear;

followEarlyDrags(
  (id) => isPainted && figures[id] && prepared(id, figures[id], exact.paints),
  () => isPainted && paintOne("space"),
);

/** Run plotly's script, which the page has preloaded. This is put off until a job is running or a graph is drawn. */
export function loadPlotly() {
  if ("Plotly" in window) return Promise.resolve();
  const { href } = /** @type {HTMLLinkElement} */ (byId("plotly"));
  library ??= new Promise((onload, onerror) => document.head.append(element("script", { src: href, onload, onerror })));
  return library;
}

/** Paint a picture over the graphs, and say whether they were ready for that. @param {Picture} picture */
export function paintOver({ figures: sketched, paints }) {
  const ids = Object.keys(sketched);
  if (!ids.every((id) => byId(id).layout)) return false;
  for (const id of ids) painter.paint(byId(id), prepared(id, sketched[id], paints));
  return true;
}

/** A page has few WebGL contexts, so a view gives up its graphs when it is left. */
export function clear() {
  [exact, figures] = [{ figures: {}, paints: null }, {}];
  queue = queue.then(() => all(".js-plotly-plot").forEach(purge));
}

function purge(graph) {
  Plotly.purge(graph);
  graph.classList.remove("js-plotly-plot");
  standInOf(graph)?.remove();
}

/** Redraw the graphs that are out of date, once the drawing under way is done. */
export function refresh() {
  queue = queue
    .then(() => released)
    .then(drawAll)
    .catch(reportError);
  return queue;
}

/** Show the points at a position of the scrubber that is not in the address yet. Null ends the preview. */
export function preview(time) {
  moment = time;
  return refresh();
}

/** Animate the points between two positions of the scrubber. Stop early if `goOn(position)` returns false. */
export async function glide(from, to, milliseconds, goOn, showMoment = preview) {
  const began = performance.now();
  for (let share = 0; share < 1; ) {
    await new Promise(requestAnimationFrame);
    share = Math.min((performance.now() - began) / milliseconds, 1);
    const time = from + (to - from) * share * share * (3 - 2 * share);
    if (!goOn(time)) break;
    await showMoment(time);
  }
  moment = null;
}

const timeOf = (figure) => moment ?? figure.journey?.time ?? Math.min(Math.max(address.numbers("t")[0] ?? 1, 0), 2);

function lookOf(id) {
  const figure = figures[id];
  return [canTravel(figure) && timeOf(figure), address.field(edits.outlookField(id, figure.layout))].join(" ");
}

async function drawAll() {
  if (Object.keys(figures).length) await loadPlotly();
  await Promise.all(
    Object.keys(figures)
      .filter((id) => looks[id] !== lookOf(id) && byId(id).checkVisibility())
      .map(draw),
  );
}

/** A figure from the server, with all that the browser adds to it. @param {Paints | null} paints */
export function prepared(id, sent, paints, { clientWidth, clientHeight } = byId(id), scale = edits.windowScale()) {
  const figure = { ...sent, data: themed(sent.data), layout: structuredClone(sent.layout) };
  if (paints) edits.paint(figure, paints.palette.map(theme));
  const ground = edits.traceOf(figure, "ground");
  if (ground) completeGround(ground, paints?.palette.map(theme));
  edits.standUp(figure, clientWidth, clientHeight);
  travel(figure, timeOf(figure));
  if (paints?.chosen) edits.emphasise(figure, paints.chosen);
  if (paints?.chosen && id === "flat") edits.outlineLasso(figure);
  edits.fitSize(figure, clientWidth, clientHeight, scale);
  if (!figure.isCard) edits.aim(id, figure);
  return figure;
}

/** A graph's figure as it stands, made ready for another size. Marks shrink by the square root of the height ratio. */
export function preparedAt(id, width, height) {
  const scale = Math.min(Math.sqrt(height / byId(id).clientHeight), 1);
  return prepared(id, figures[id], exact.paints, { clientWidth: width, clientHeight: height }, scale);
}

async function draw(id) {
  const graph = byId(id);
  looks[id] = lookOf(id);
  const figure = prepared(id, figures[id], exact.paints);
  turns[id] = { turn: figure.turn };
  if (mayStandIn.delete(id) && !graph.matches(":hover") && painter.canStandIn(graph, figure)) {
    graph.data = figure.data; // for whatever reads the plot's points. Plotly keeps its own copy of what it has drawn
    return painter.paint(graph, figure, STAND_IN);
  }
  edits.sortSurface(figure);
  const layout = themed(figure.layout);
  graph.dataset.ranges = [layout.xaxis?.range, layout.yaxis?.range];
  if (address.config.still && layout.dragmode === "lasso") layout.dragmode = "pan"; // a lasso needs the server
  if (graph.layout && Boolean(graph.layout.scene) !== Boolean(layout.scene)) purge(graph);
  const isNew = !graph.layout;
  await Plotly.react(graph, figure.data, layout, { ...OPTIONS, scrollZoom: Boolean(edits.outlookField(id, layout)) });
  standInOf(graph)?.remove();
  if (isNew) listen(graph);
}

const standInOf = (graph) => graph.querySelector(`.${STAND_IN}`);

function wake({ target }) {
  if (!standInOf(target)) return;
  delete looks[target.id];
  refresh();
}
all(".graph").forEach((graph) => graph.addEventListener("pointerenter", wake));

function listen(graph) {
  graph.on("plotly_relayouting", () => resort(graph));
  graph.on("plotly_relayout", (changes) => {
    if (Object.keys(changes).some((name) => /camera|range/.test(name))) keepOutlook(graph);
  });
  graph.on("plotly_selected", (event) => {
    if (!event?.lassoPoints || graph.id !== "flat") return;
    const { x, y } = event.lassoPoints;
    looks = {}; // forces a redraw, which removes plotly's own outline
    address.keepLasso(
      x.map((_, at) => edits.turned(turns.flat, [x[at], y[at]], { back: true })),
      null,
    );
  });
  graph.on("plotly_click", ({ points: [point] }) => {
    if (graph.id.startsWith("curve-")) address.change({ h: Number(point.x.toPrecision(3)) }, { path: address.at("/") });
  });
}

function resort(graph) {
  const surface = edits.traceOf(graph, "surface");
  if (!surface) return;
  const eye = edits.unit(cameraOf(graph).slice(0, 3));
  if (edits.dot(eye, surface.meta.sortedFor) > RESORT_COSINE) return;
  surface.meta.sortedFor = eye;
  updateSurface(graph, edits.backToFront(surface, eye));
}

function keepOutlook(graph) {
  const { id, layout } = graph;
  const name = figures[id] && edits.outlookField(id, layout);
  if (!name) return;
  resort(graph);
  const values = layout.scene
    ? cameraOf(graph).map((x) => x.toFixed(3))
    : edits
        .turnedRanges(turns[id], [...layout.xaxis.range, ...layout.yaxis.range], { back: true })
        .map((x) => x.toPrecision(6));
  if (!layout.scene) graph.dataset.ranges = "";
  const wasCurrent = looks[id] === lookOf(id);
  address.change({ [name]: values.map(Number) }, { replace: true });
  if (wasCurrent && figures[id]) looks[id] = lookOf(id);
}

function hold(event) {
  if (held || event.button || isPainted || !(held = around(event, ".js-plotly-plot"))) return;
  released = new Promise((resolve) => {
    const done = new AbortController();
    const letGo = (last) => {
      done.abort();
      // Plotly does not report a rotation if the drag ends outside its graph.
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
  for (const { target } of /** @type {any[]} */ (entries)) {
    if (target.layout?.width !== target.clientWidth || target.layout?.height !== target.clientHeight)
      delete looks[target.id];
  }
  refresh();
});
all(".graph").forEach((graph) => sizes.observe(graph));
document.addEventListener("toggle", refresh, true); // a graph in a fold is drawn when that opens
