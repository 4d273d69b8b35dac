// A figure for a paper: one panel or all, at a chosen width, on white. It is put together as SVG, in which all text is
// text. Only a 3D scene is an embedded picture.

import { all, byId, element, inLightTheme, theme, themed, visible } from "./dom.js";
import { AXES, sceneProjector, sortSurface } from "./figure.js";
import { OPTIONS, preparedAt } from "./plots.js";

export const DOTS_PER_INCH = 300;
const PIXELS_PER_MM = 96 / 25.4;
const FONT = "Inter, Helvetica, Arial, sans-serif";
const [TYPE, LINE, GAP] = [11, 16, 12]; // pixels: the font size, the line height, and the gap between panels
const NOT_IN_XML = /[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/g; // a category's name may hold any of these
const NAMESPACE = "http://www.w3.org/2000/svg";

function select(id, label, choices) {
  const options = Object.entries(choices).map(([value, text]) => element("option", { value }, text));
  return element("label", {}, label, element("select", { id }, ...options));
}
const millimetres = (id, label, value) =>
  element("label", {}, label, element("input", { id, type: "number", min: 40, max: 500, step: "any", value }));
byId("figure-options").append(
  select("figure-panels", "Panels", { all: "All", first: "The first", second: "The second" }),
  millimetres("figure-width", "Width, mm", 180),
  millimetres("figure-height", "Height, mm", 90),
  element("label", {}, "The kernel's ring", element("input", { id: "figure-kernel", type: "checkbox", checked: true })),
);

/** @returns {any} */
function shape(tag, attributes, ...children) {
  const node = document.createElementNS(NAMESPACE, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
ruler.font = `${TYPE}px ${FONT}`;
const words = (text, x, y, more = {}) => shape("text", { x, y, "dominant-baseline": "central", ...more }, text);

/** The key's samples, by the classes that draw them on the page. Each is centred on (0, 0). */
const SAMPLES = {
  dot: (fill) => shape("circle", { r: 2.5, fill }),
  swatch: (fill) => shape("circle", { r: 4, fill }),
  diamond: (fill) => shape("path", { d: "M-5,0L0,5L5,0L0,-5Z", fill }),
  square: (fill) => shape("rect", { x: -4, y: -4, width: 8, height: 8, fill }),
  x: (stroke) => shape("path", { d: "M-4,-4L4,4M-4,4L4,-4", stroke, "stroke-width": 2 }),
  cross: (stroke) => shape("path", { d: "M-5,0H5M0,-5V5", stroke, "stroke-width": 2 }),
  circle: (stroke) => shape("circle", { r: 4.5, fill: "none", stroke, "stroke-width": 1.5 }),
  junction: () => shape("circle", { r: 4, fill: "white", stroke: theme("var(--ink)"), "stroke-width": 1.5 }),
  line: (stroke) => shape("path", { d: "M-7,0H7", stroke, "stroke-width": 2 }),
  dashed: (stroke) => shape("path", { d: "M-7,0H7", stroke, "stroke-width": 2, "stroke-dasharray": "3 2" }),
  surface: (fill) => shape("path", { d: "M-7,4L-4,-4H7L4,4Z", fill, opacity: 0.5 }),
};

/** An entry of a key or a legend: its width, and its drawing, which begins at (0, 0). */
function entry(text, sample = null) {
  const start = sample ? 18 : 0;
  const parts = sample ? [shape("g", { transform: "translate(7)" }, sample)] : [];
  return { width: start + ruler.measureText(text).width, node: shape("g", {}, ...parts, words(text, start, 0)) };
}

function keyEntries(marks) {
  return marks.map((mark) => {
    const { className, style } = mark.querySelector("i");
    return entry(mark.textContent, (SAMPLES[className] ?? SAMPLES.dot)(theme(style.color)));
  });
}

function legendEntries() {
  return all("#legend > span:not(.swatches), #legend .swatch").map((part) => {
    const colours = all("i", part).map((sample) => theme(sample.style.background));
    if (!part.matches(".ramp")) return entry(part.textContent, colours.length ? SAMPLES.swatch(colours[0]) : null);
    const steps = colours.map((fill, at) => shape("rect", { x: 5 * at, y: -4, width: 5.3, height: 8, fill }));
    return { width: 5 * colours.length, node: shape("g", {}, ...steps) };
  });
}

/** Set entries in lines of at most this width. Returns their drawing and its height. */
function flowed(entries, width) {
  let [x, y] = [0, LINE / 2];
  for (const { width: own, node } of entries) {
    if (x && x + own > width) [x, y] = [0, y + LINE];
    node.setAttribute("transform", `translate(${x} ${y})`);
    x += own + 9;
  }
  return { node: shape("g", {}, ...entries.map(({ node }) => node)), height: entries.length ? y + LINE / 2 : 0 };
}

/** Plotly paints a scene's labels into its picture, so they are set here instead, along the box's outer edges. */
function sceneLabels(scene, width, height) {
  const project = sceneProjector(scene, { left: 0, top: 0, width, height });
  const onScreen = (place) => project(Object.fromEntries(AXES.map((axis, at) => [axis, [place[at]]])), 0);
  const ranges = AXES.map((axis) => scene[`${axis}axis`].range);
  const middle = ranges.map(([low, high]) => (low + high) / 2);
  const [centreX, centreY] = onScreen(middle);
  return AXES.flatMap((axis, index) => {
    const settings = scene[`${axis}axis`];
    if (settings.visible === false) return [];
    const along = (edge, value) => onScreen(edge.with(index, value));
    const [start, end] = ranges[index].map((value) => along(middle, value));
    const isUpright = Math.abs(end[1] - start[1]) > Math.abs(end[0] - start[0]);
    const outwardness = (edge) => (isUpright ? -along(edge, middle[index])[0] : along(edge, middle[index])[1]);
    const corners = Array.from({ length: 8 }, (_, corner) => ranges.map((range, at) => range[(corner >> at) & 1]));
    const edge = corners.reduce((best, other) => (outwardness(other) > outwardness(best) ? other : best));
    const [x, y] = along(edge, middle[index]);
    const out = [x - centreX, y - centreY].map((part) => part / Math.hypot(x - centreX, y - centreY));
    const label = (text, value, distance) => {
      const [left, top] = along(edge, value);
      return words(text, left + distance * out[0], top + distance * out[1], { "text-anchor": "middle" });
    };
    const [title, ticks] = [settings.title.text.replaceAll("\u200b", ""), roundTicks(...ranges[index])];
    Object.assign(settings, { showticklabels: false, tickvals: ticks, title: { text: "" } });
    return [label(title, middle[index], 32), ...ticks.map((tick) => label(String(tick), tick, 13))];
  });
}

function roundTicks(low = 0, high = 1) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 2));
  const step = [5, 2, 1].map((factor) => factor * power).find((size) => size <= (high - low) / 2) ?? power;
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => +((first + at) * step).toPrecision(8));
}

function panelParts(graph, width, height, withKernel) {
  const marks = all(`#${graph.id}-key .mark`).filter((mark) => withKernel || mark.textContent !== "kernel");
  const key = flowed(keyEntries(marks), width);
  const top = LINE + key.height;
  const figure = preparedAt(graph.id, width, height - top);
  sortSurface(figure);
  const data = figure.data
    .filter((trace) => withKernel || trace.name !== "kernel")
    .map((trace) => ({ ...trace, type: trace.type.replace("scattergl", "scatter") }));
  const layout = themed({ ...figure.layout, font: { ...figure.layout.font, family: FONT, size: TYPE } });
  const labels = layout.scene ? sceneLabels(layout.scene, width, height - top) : [];
  const title = words(byId(`${graph.id}-title`).textContent, 0, LINE / 2, { "font-weight": 600 });
  key.node.setAttribute("transform", `translate(0 ${LINE})`);
  return { data, layout, top, labels, heading: [title, key.node] };
}

async function panel({ data, layout, top, labels, heading }, left) {
  const config = { ...OPTIONS, plotGlPixelRatio: 4 };
  const { width, height } = layout;
  const text = await Plotly.toImage({ data, layout, config }, { format: "svg", width, height, imageDataOnly: true });
  const plot = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
  const below = shape("g", { transform: `translate(0 ${top})` }, plot, ...labels);
  return shape("g", { transform: `translate(${left})` }, below, ...heading);
}

function chosenSize() {
  const inputs = [byId("figure-width"), byId("figure-height")];
  if (!inputs.every((input) => input.value && input.checkValidity()))
    throw new Error("A figure's width and height are from 40 to 500 mm.");
  return inputs.map((input) => input.valueAsNumber);
}

/** The figure as the text of an SVG file, and its size in millimetres. */
export async function printed() {
  const size = chosenSize();
  const [width, height] = size.map((side) => side * PIXELS_PER_MM);
  const shown = visible(".view .graph");
  const graphs = { first: shown.slice(0, 1), second: shown.slice(1, 2) }[byId("figure-panels").value] ?? shown;
  if (!graphs.length) throw new Error("This view has no such panel.");
  const room = (width - GAP * (graphs.length + 1)) / graphs.reduce((sum, graph) => sum + graph.clientWidth, 0);
  const { legend, parts, ink } = inLightTheme(() => {
    const legend = flowed(legendEntries(), width - 2 * GAP);
    const [tall, withKernel] = [height - legend.height - GAP / 2, byId("figure-kernel").checked];
    const parts = graphs.map((graph) => panelParts(graph, room * graph.clientWidth, tall, withKernel));
    return { legend, parts, ink: theme("var(--ink)") };
  });
  legend.node.setAttribute("transform", `translate(${GAP} ${height - legend.height - GAP / 4})`);
  const style = { "font-family": FONT, "font-size": TYPE, fill: ink };
  const page = { width: `${size[0]}mm`, height: `${size[1]}mm`, viewBox: `0 0 ${width} ${height}`, ...style };
  const svg = shape("svg", page, shape("rect", { width, height, fill: "white" }), legend.node);
  let left = GAP;
  for (const each of parts) {
    svg.append(await panel(each, left));
    left += each.layout.width + GAP;
  }
  return { text: new XMLSerializer().serializeToString(svg).replace(NOT_IN_XML, " "), size };
}
