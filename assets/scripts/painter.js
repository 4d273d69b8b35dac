// Paints a figure on a plain canvas over its graph, from the graph's own point of view. This is several times quicker
// than plotly, which lets a sketch follow the slider, and the first picture come before plotly has loaded. It knows
// only the kinds of trace that Explore uses.

import { all, element, theme } from "./dom.js";
import { hidingFarSide, sceneProjector, traceOf } from "./figure.js";
import { plotArea, projector } from "./projection.js";

const IN_SPACE = { marker: 1.6, line: 0.5 }; // pixels for each unit of size, as plotly draws them in 3D
const DASHES = { dash: [9, 7], dot: [2, 4] };

export function clear() {
  for (const canvas of all("canvas.sketch")) canvas.remove();
}

/** The figure is one that plots.js has made ready for plotly. */
export function paint(graph, figure) {
  const bounds = graph.getBoundingClientRect();
  const { width, height, left, top } = bounds;
  const canvas = graph.querySelector("canvas.sketch") ?? graph.appendChild(element("canvas", { className: "sketch" }));
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const context = canvas.getContext("2d", { willReadFrequently: true }); // avoids an emulated GPU
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, -left * devicePixelRatio, -top * devicePixelRatio);
  context.lineJoin = context.lineCap = "round";
  const project = figure.layout.scene
    ? hidingFarSide(sceneProjector(figure.layout.scene, bounds), figure.layout)
    : planeProjector(graph, figure.layout, canvas, context);
  const places = (trace) => Array.from(trace.x, (_, at) => project(trace, at));
  if (figure.layout.scene && figure.layout.scene.xaxis.visible !== false) box(context, figure.layout.scene, places);
  const veiled = traceOf(figure, "surface") && (traceOf(figure, "grid") ?? traceOf(figure, "borders"));
  for (const trace of figure.data.filter((each) => each.visible !== false && each !== veiled)) {
    context.globalAlpha = trace.marker?.opacity ?? trace.opacity ?? 1;
    if (trace.name === "globe") disc(context, trace, places(trace));
    else if (trace.name === "surface") surface(context, trace, veiled, places);
    else if (trace.marker) dots(context, trace, places(trace));
    else if (trace.mode === "lines") lines(context, trace, places(trace));
  }
}

/** Use the axes that plotly drew if the figure has the same ranges. Otherwise hide them. */
function planeProjector(graph, { xaxis, yaxis, margin }, canvas, context) {
  const area = plotArea(graph, margin);
  context.rect(area.left, area.top, area.width, area.height);
  context.clip();
  const ownAxes = graph.layout && String([xaxis.range, yaxis.range]) === graph.dataset.ranges;
  canvas.classList.toggle("rescaled", !ownAxes);
  if (ownAxes) return projector(graph);
  const [[left, right], [bottom, top]] = [xaxis.range, yaxis.range];
  const scales = [area.width / (right - left), area.height / (top - bottom)];
  const [across, up] = yaxis.scaleanchor ? scales.map(() => Math.min(...scales)) : scales;
  return ({ x, y }, at) => [
    area.left + area.width / 2 + across * (x[at] - (left + right) / 2),
    area.top + area.height / 2 - up * (y[at] - (bottom + top) / 2),
  ];
}

/** The edges of a scene's three far walls. */
function box(context, scene, places) {
  const side = (axis, bit) => Array.from({ length: 8 }, (_, corner) => scene[axis].range[(corner >> bit) & 1]);
  const corners = places({ x: side("xaxis", 0), y: side("yaxis", 1), z: side("zaxis", 2) });
  const nearest = corners.reduce((best, [, , depth], at) => (depth < corners[best][2] ? at : best), 0);
  const edges = corners.flatMap((place, at) =>
    [1, 2, 4].flatMap((bit) => (at & bit || [at, at | bit].includes(nearest) ? [] : [place, corners[at | bit], [NaN]])),
  );
  lines(context, { line: { color: theme("var(--grid)"), width: 1 } }, edges);
}

/** Draw a globe as a disc around the projected points of its near side. */
function disc(context, { color }, places) {
  const ends = [0, 1].map((axis) => places.map((place) => place[axis]).filter(Number.isFinite));
  const [[left, right], [top, bottom]] = ends.map((values) => [Math.min(...values), Math.max(...values)]);
  context.fillStyle = color;
  context.beginPath();
  context.arc((left + right) / 2, (top + bottom) / 2, (right - left) / 2, 0, 2 * Math.PI);
  context.fill();
}

const colourOf = ({ color, colorscale }, at) => (colorscale ? colorscale[color[at]][1] : color);

function dots(context, { marker, z }, places) {
  const radius = (marker.size * (z ? IN_SPACE.marker : 1)) / 2;
  Object.assign(context, { strokeStyle: marker.line.color, lineWidth: marker.line.width });
  context.setLineDash([]);
  places.forEach(([x, y], at) => {
    context.fillStyle = colourOf(marker, at);
    if (radius < 2) return context.fillRect(x - radius, y - radius, 1.8 * radius, 1.8 * radius);
    context.beginPath();
    if (marker.symbol !== "diamond") context.arc(x, y, radius, 0, 2 * Math.PI);
    else
      for (const [across, up] of [
        [1, 0],
        [0, 1],
        [-1, 0],
        [0, -1],
        [1, 0],
      ])
        context.lineTo(x + 1.3 * radius * across, y + 1.3 * radius * up);
    context.fill();
    if (marker.line.width) context.stroke();
  });
}

/** A line whose colour varies is stroked one segment at a time. */
function lines(context, { line, z = null }, places) {
  context.lineWidth = line.width * (z ? IN_SPACE.line : 1);
  context.setLineDash(DASHES[line.dash] ?? []);
  context.beginPath();
  places.forEach(([x, y], at) => {
    const next = places[at + 1] ?? [NaN];
    if (!Number.isNaN(x + next[0])) {
      context.moveTo(x, y);
      context.lineTo(next[0], next[1]);
    }
    if (!line.colorscale && at < places.length - 1) return;
    context.strokeStyle = colourOf(line, at);
    context.stroke();
    context.beginPath();
  });
}

/** The triangles, and the segments of the lines that lie on them, from the farthest to the nearest. */
function surface(context, trace, marks, places) {
  const { x, y, z, i, j, k, intensity, colorscale } = trace;
  const [corners, steps] = [places(trace), marks ? places(marks) : []];
  const palette = colorscale.map(([, colour]) =>
    colour
      .match(/[\d.]+/g)
      .slice(0, 3)
      .map(Number),
  );
  const pieces = Array.from(i, (_, at) => ({
    at,
    depth: (corners[i[at]][2] + corners[j[at]][2] + corners[k[at]][2]) / 3,
    step: false,
  }));
  steps
    .slice(1)
    .forEach(
      ([, , depth], at) => Number.isNaN(depth + steps[at][2]) || pieces.push({ at, depth: 0.99 * depth, step: true }),
    );
  Object.assign(context, { strokeStyle: marks?.line.color, lineWidth: marks?.line.width * IN_SPACE.line });
  let zoom = 0; // the most pixels that a unit of area covers, which is where the surface faces the camera
  const facing = Float32Array.from(i, (a, at) => {
    const [b, c] = [j[at], k[at]];
    const [[ux, uy, uz], [vx, vy, vz]] = [b, c].map((end) => [x[end] - x[a], y[end] - y[a], z[end] - z[a]]);
    const [p, q, r] = [corners[a], corners[b], corners[c]];
    const seen = Math.abs((q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])) * p[2] ** 2;
    const share = seen / (Math.hypot(uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx) || Infinity);
    zoom = Math.max(zoom, share);
    return share;
  });
  for (const { at, step } of pieces.sort((a, b) => b.depth - a.depth)) {
    context.beginPath();
    for (const [across, down] of step ? steps.slice(at, at + 2) : [i, j, k].map((ends) => corners[ends[at]]))
      context.lineTo(across, down);
    if (step) {
      context.stroke();
      continue;
    }
    const light = 0.68 + (0.4 * facing[at]) / zoom;
    const shade = palette[intensity[trace.intensitymode === "cell" ? at : i[at]]];
    context.fillStyle = `rgb(${shade.map((part) => Math.round(part * light))})`;
    context.fill();
  }
}
