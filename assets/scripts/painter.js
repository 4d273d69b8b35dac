// Paints a figure on a plain canvas over its graph, from the graph's own point of view. This is several times quicker
// than plotly, which lets a sketch follow the slider, the first picture come before plotly has loaded, and a result
// wait for the pointer where plotly is slow. It knows only the kinds of trace that Explore uses.

import { all, element, theme } from "./dom.js";
import { hidingFarSide, sceneProjector, traceOf } from "./figure.js";
import { plotArea, projector } from "./projection.js";

const IN_SPACE = { marker: 1.6, line: 0.5 }; // pixels for each unit of size, as plotly draws them in 3D
const LEVEL = 0.002; // of a landscape's peak
const MOST_IMAGES = 4000; // that are kept decoded
const DASHES = { dash: [9, 7], dot: [2, 4] };

export function clear() {
  for (const canvas of all("canvas.sketch")) canvas.remove();
}

/** The figure is one that plots.js has made ready for plotly. `clear` removes only a canvas of the usual class. */
export function paint(graph, figure, className = "sketch") {
  const bounds = graph.getBoundingClientRect();
  const { width, height, left, top } = bounds;
  const canvas = graph.querySelector(`canvas.${className}`) ?? graph.appendChild(element("canvas", { className }));
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const context = canvas.getContext("2d", { willReadFrequently: true }); // avoids an emulated GPU
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, -left * devicePixelRatio, -top * devicePixelRatio);
  context.lineJoin = context.lineCap = "round";
  const project = figure.layout.scene
    ? hidingFarSide(sceneProjector(figure.layout.scene, bounds), figure.layout)
    : planeProjector(graph, figure.layout, canvas, context);
  const places = (trace) => Array.from(trace.x, (_, at) => project(trace, at));
  if (figure.layout.scene && figure.layout.scene.xaxis.visible !== false) box(context, figure.layout.scene, places);
  if (!pictures(context, figure.layout.images ?? [], project)) {
    const stamp = (canvas.dataset.stamp = String(performance.now()));
    const isCurrent = () => canvas.isConnected && canvas.dataset.stamp === stamp;
    Promise.all(figure.layout.images.map(({ source }) => decoded(source).decode())).then(
      () => isCurrent() && paint(graph, figure, className),
    );
  } else delete canvas.dataset.stamp;
  const veiled = traceOf(figure, "surface") && (traceOf(figure, "grid") ?? traceOf(figure, "borders"));
  for (const trace of figure.data.filter((each) => each.visible !== false && each !== veiled)) {
    context.globalAlpha = trace.marker?.opacity ?? trace.opacity ?? 1;
    if (trace.name === "globe") disc(context, trace, places(trace));
    else if (trace.name === "ground") ground(context, trace, project);
    else if (trace.name === "surface") surface(context, trace, veiled, places);
    else if (trace.marker) dots(context, trace, places(trace));
    else if (trace.mode === "lines") lines(context, trace, places(trace));
  }
  for (const note of figure.layout.scene?.annotations ?? []) label(context, note, places, bounds);
}

/** Words in a box, with a line to their place. `ax` and `ay` lead from that place to the middle of the box. */
function label(context, { x, y, z, ax, ay, text, font, borderwidth, borderpad, bordercolor, bgcolor }, places, bounds) {
  const [place] = places({ x: [x], y: [y], z: [z] });
  Object.assign(context, { globalAlpha: 1, font: `${font.size}px ${theme("var(--font)")}`, textAlign: "center" });
  const [width, height] = [context.measureText(text).width, font.size].map((side) => side + 3 * borderpad);
  const across = Math.min(Math.max(place[0] + ax, bounds.left + width / 2 + 1), bounds.right - width / 2 - 1);
  const down = Math.max(place[1] + ay, bounds.top + height);
  Object.assign(context, { strokeStyle: theme(bordercolor), lineWidth: borderwidth, fillStyle: theme(bgcolor) });
  context.setLineDash([]);
  context.stroke(new Path2D(`M${place[0]} ${place[1]}L${across} ${down}`));
  context.fillRect(across - width / 2, down - height / 2, width, height);
  context.strokeRect(across - width / 2, down - height / 2, width, height);
  context.fillStyle = theme(font.color);
  context.fillText(text, across, down + font.size / 3);
}

/** Whether painting over what plotly last drew would show all of the figure, and nothing that is out of date. */
export function canStandIn(graph, { data, layout }) {
  const drawn = graph.layout;
  if (drawn?.width !== graph.clientWidth || drawn.height !== graph.clientHeight) return false;
  if (data.some(({ type }) => type === "contour") || Boolean(drawn.scene) !== Boolean(layout.scene)) return false;
  if (layout.scene) return layout.scene.xaxis.visible === false;
  const titles = ({ xaxis, yaxis }) => String([xaxis.title?.text, yaxis.title?.text]);
  const hasWords = [drawn, layout].some(({ annotations }) => annotations?.length);
  return hasOwnAxes(graph, layout) && titles(drawn) === titles(layout) && !hasWords;
}

const hasOwnAxes = (graph, { xaxis, yaxis }) =>
  graph.layout && String([xaxis.range, yaxis.range]) === graph.dataset.ranges;

/** Use the axes that plotly drew if the figure has the same ranges. Otherwise hide them. */
function planeProjector(graph, { xaxis, yaxis, margin }, canvas, context) {
  const area = plotArea(graph, margin);
  context.rect(area.left, area.top, area.width, area.height);
  context.clip();
  const ownAxes = hasOwnAxes(graph, { xaxis, yaxis });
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

const images = new Map(); // by their source

function decoded(source) {
  if (images.size > MOST_IMAGES) images.clear();
  if (!images.has(source)) images.set(source, Object.assign(new Image(), { src: source }));
  return images.get(source);
}

/** Draw a mosaic, and say whether all its pictures had loaded. */
function pictures(context, mosaic, project) {
  for (const { source, x, y, sizex, sizey } of mosaic) {
    const image = decoded(source);
    if (!image.naturalWidth) continue;
    const [middle, corner] = [0, 1].map((at) => project({ x: [x, x + sizex], y: [y, y + sizey] }, at));
    const zoom = Math.min((corner[0] - middle[0]) / image.width, (middle[1] - corner[1]) / image.height);
    const [width, height] = [zoom * image.width, zoom * image.height];
    context.drawImage(image, middle[0] - width / 2, middle[1] - height / 2, width, height);
  }
  return mosaic.every(({ source }) => decoded(source).naturalWidth);
}

/** The cells of a landscape's grid, from the farthest to the nearest. Level ground is the page itself, and is left out. */
function ground(context, trace, project) {
  const { z, vertexcolor, meta } = trace;
  const side = Math.sqrt(z.length);
  const cells = [];
  for (let at = 0; at < z.length - side; at++) {
    const corners = [at, at + 1, at + side + 1, at + side];
    if (at % side < side - 1 && corners.some((corner) => z[corner] > LEVEL * meta.grid.peak)) cells.push(corners);
  }
  const places = Array.from(z, (_, at) => project(trace, at));
  context.lineWidth = 0.7; // an outline closes the hairline between two cells
  for (const corners of cells.sort((a, b) => places[b[0]][2] - places[a[0]][2])) {
    context.beginPath();
    for (const corner of corners) context.lineTo(places[corner][0], places[corner][1]);
    context.fillStyle = context.strokeStyle = `rgb(${vertexcolor[corners[0]].map((part) => Math.round(255 * part))})`;
    context.fill();
    context.stroke();
  }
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
    if (["x", "cross"].includes(marker.symbol)) return cross(context, x, y, z ? radius / 2 : radius);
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

function cross(context, x, y, radius) {
  Object.assign(context, { strokeStyle: context.fillStyle, lineWidth: Math.max(radius / 3, 1) });
  context.beginPath();
  for (const side of [-0.7, 0.7]) {
    context.moveTo(x - 0.7 * radius, y - side * radius);
    context.lineTo(x + 0.7 * radius, y + side * radius);
  }
  context.stroke();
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
