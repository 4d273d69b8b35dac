// What the browser adds to a figure from the server: its size, its colours, the chosen points, the camera and the zoom.

import * as address from "./address.js";

export const AXES = ["x", "y", "z"];
const FADED = 0.12;
const USUAL_WINDOW = 1366; // pixels of width
const HALF_VIEW = Math.tan(Math.PI / 8); // plotly's camera sees 45 degrees from top to bottom
const BARE_MARGIN = 18; // pixels around a shape that has no axes
const FITTED_POINTS = 1500;
const HILL_SPREAD = 1.15; // how much wider than the points their hills are
const NEAREST_ORBIT = 1.15; // radii of a globe
const LABELS = { top: 6, bottom: 44, side: 64 }; // pixels that a scene's ticks and titles take around its box

export const traceOf = (figure, name) => figure?.data.find((trace) => trace.name === name);
export const vector = (/** @type {number[]} */ [x, y, z]) => ({ x, y, z });
const listed = ({ x, y, z }) => [x, y, z];
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [0, 1, 2].map((at) => a[(at + 1) % 3] * b[(at + 2) % 3] - a[(at + 2) % 3] * b[(at + 1) % 3]);
export const unit = (a) => a.map((x) => x / Math.hypot(...a));

/** Put the picture's palette wherever a trace asks for it. */
export function paint({ data }, palette) {
  const scale = palette.map((colour, at) => [at / (palette.length - 1), colour]);
  for (const part of data.flatMap((trace) => [trace, trace.marker, trace.line])) {
    if (part?.colorscale === "palette") part.colorscale = scale;
  }
}

/** Swap the axes of a long sheet whose graph is taller than wide. */
export function standUp(figure, width, height) {
  if (!figure.long || width >= height) return;
  const { layout } = figure;
  for (const part of [...figure.data, ...layout.images]) [part.x, part.y] = [part.y, part.x];
  for (const image of layout.images) [image.sizex, image.sizey] = [image.sizey, image.sizex];
  [layout.xaxis, layout.yaxis] = [
    { ...layout.yaxis, scaleanchor: undefined },
    { ...layout.xaxis, scaleanchor: "x" },
  ];
  figure.turn = figure.turn.map(([first, second]) => [second, first]);
}

/** Marks and type grow with the window, for a projector. */
export const windowScale = () => Math.min(Math.max(innerWidth / USUAL_WINDOW, 0.75), 1.5);

export function fitSize({ data, layout }, width, height, scale) {
  Object.assign(layout, { width, height, font: { ...layout.font, size: 12 * Math.max(scale, 1) ** 0.7 } });
  for (const { marker } of data) if (marker) marker.size *= scale;
  if (scale < 1) for (const { line } of data) if (line?.width) line.width *= scale;
  if (layout.meta?.globe) fitGlobe(layout.scene, width, height, traceOf({ data }, "data"));
  else if (layout.scene) fitScene(layout.scene, data, width, height, Math.max(scale, 1));
}

/** Where a trace's points lie in a scene's box, from its centre. At most FITTED_POINTS of them are taken. */
function placesInBox(scene, trace) {
  const stride = Math.ceil(trace.x.length / FITTED_POINTS);
  const rows = Array.from({ length: Math.ceil(trace.x.length / stride) }, (_, at) => at * stride);
  const part = (axis, row) => {
    const [low, high] = scene[`${axis}axis`].range;
    return ((trace[axis][row] - low) / (high - low) - 0.5) * scene.aspectratio[axis];
  };
  return rows.map((row) => AXES.map((axis) => part(axis, row))).filter(([x]) => !Number.isNaN(x));
}

/** Scale a scene to fill the graph, as the initial camera sees it. Fit the labelled box, or else just the points. */
function fitScene(scene, traces, width, height, labelScale) {
  const [eye, sides] = [listed(scene.camera.eye), listed(scene.aspectratio)];
  const right = unit(cross(listed(scene.camera.up), eye));
  const up = cross(unit(eye), right);
  const labelled = AXES.some((axis) => scene[`${axis}axis`].visible !== false);
  const points = traceOf({ data: traces }, "data");
  const fitsPoints = !labelled && points;
  const corners = () =>
    Array.from({ length: 8 }, (_, corner) => sides.map((side, at) => (corner & (1 << at) ? side / 2 : -side / 2)));
  const places = fitsPoints ? outline(scene, points, traces) : corners();
  if (fitsPoints) centreOn(scene.camera, places, [right, up]);
  const middle = listed(scene.camera.center);
  const reach = (room, pixels) =>
    HALF_VIEW * Math.max((room - 2 * (labelled ? pixels * labelScale : BARE_MARGIN)) / height, 0.2);
  let scale = Infinity;
  for (const place of places.map((each) => each.map((part, at) => part - middle[at]))) {
    const limits = [
      [dot(place, right), reach(width, LABELS.side)],
      [dot(place, up), reach(height, dot(place, up) > 0 ? LABELS.top : LABELS.bottom)],
    ];
    for (const [offset, slope] of limits) {
      const growth = Math.abs(offset) + slope * dot(place, unit(eye));
      if (growth > 0) scale = Math.min(scale, (slope * Math.hypot(...eye)) / growth);
    }
  }
  scene.aspectratio = vector(sides.map((side) => side * scale));
  scene.camera.center = vector(middle.map((part) => part * scale));
  scene.camera.eye = vector(eye.map((part, at) => part + middle[at] * scale));
}

/** The places that must be in sight. On a landscape these are the foot and the greatest height of the hills, which stay
 * the same at every bandwidth. */
function outline(scene, points, traces) {
  const ground = traceOf({ data: traces }, "ground");
  if (!ground) return placesInBox(scene, points);
  const [x, y] = scene.inSight ?? [points.x, points.y]; // a lesson may draw only a few of its points
  const atHeight = (height) => placesInBox(scene, { x, y, z: x.map(() => height) });
  const feet = atHeight(0).map(([x, y, z]) => [HILL_SPREAD * x, HILL_SPREAD * y, z]);
  return [...feet, ...atHeight(ground.meta.grid.peak)];
}

/** Aim at the middle of some places, as they are seen along two directions across the view. */
function centreOn(camera, places, directions) {
  const shifts = directions.map((direction) => {
    const offsets = places.map((place) => dot(place, direction));
    return (Math.min(...offsets) + Math.max(...offsets)) / 2;
  });
  camera.center = vector([0, 1, 2].map((at) => shifts[0] * directions[0][at] + shifts[1] * directions[1][at]));
}

/** The camera after it has gone round its centre by two angles, as a drag across and down would take it. */
export function orbited(camera, across, down) {
  const centre = listed(camera.center);
  const offset = listed(camera.eye).map((part, at) => part - centre[at]);
  const right = unit(cross(listed(camera.up), offset));
  const turned = (from, towards, angle) => from.map((x, at) => Math.cos(angle) * x + Math.sin(angle) * towards[at]);
  const [back, up] = [turned(unit(offset), right, -across), cross(unit(offset), right)];
  const eye = turned(back, up, down).map((part, at) => centre[at] + part * Math.hypot(...offset));
  return { eye: vector(eye), center: camera.center, up: vector(turned(up, back, -down)) };
}

export const cameraFields = ({ eye, center, up }) => [eye, center, up].flatMap(listed).map((x) => +x.toFixed(3));

/** Fit the sphere, not its bounding box, to the view. The camera moves closer if the points cover only one region. */
function fitGlobe(scene, width, height, points) {
  const [eye, slope] = [listed(scene.camera.eye), HALF_VIEW * Math.min(width / height, 1)];
  const side = 2 * Math.hypot(...eye) * Math.sin(Math.atan(slope));
  scene.aspectratio = vector(AXES.map(() => 0.96 * side));
  const needed = placesInBox(scene, points).map((place) => {
    const near = dot(place, unit(eye));
    return near + Math.sqrt(Math.max(dot(place, place) - near ** 2, 0)) / (0.85 * slope);
  });
  const distance = Math.min(Math.max(...needed, NEAREST_ORBIT * (side / 2)), Math.hypot(...eye));
  scene.camera.eye = vector(unit(eye).map((part) => part * distance));
}

/** Wrap a projector so that it returns NaN for points on the far side of the scene's globe, if there is a globe. */
export function hidingFarSide(project, { meta, scene }) {
  if (!meta?.globe) return project;
  const centre = project({ x: [0], y: [0], z: [0] }, 0)[2];
  const radius = (scene.aspectratio.x * meta.globe) / (scene.xaxis.range[1] - scene.xaxis.range[0]);
  return (trace, at) => {
    const place = project(trace, at);
    return place[2] <= centre - radius ** 2 / centre ? place : [NaN, NaN, NaN];
  };
}

/** Where plotly will draw a scene in a rectangle: a function from a trace and an index to [left, top, depth]. */
export function sceneProjector(scene, { left, top, width, height }) {
  const [eye, centre, upright] = ["eye", "center", "up"].map((name) => listed(scene.camera[name]));
  const back = unit(eye.map((part, at) => part - centre[at]));
  const right = unit(cross(upright, back));
  const up = cross(back, right);
  return (trace, at) => {
    const place = AXES.map((axis, index) => {
      const [low, high] = scene[`${axis}axis`].range;
      return ((trace[axis][at] - low) / (high - low) - 0.5) * scene.aspectratio[axis] - eye[index];
    });
    const depth = -dot(place, back);
    const scale = height / (2 * HALF_VIEW * depth);
    return [left + width / 2 + scale * dot(place, right), top + height / 2 - scale * dot(place, up), depth];
  };
}

/** A surface's triangles from the farthest to the nearest. Plotly paints transparent ones in the order given. */
export function backToFront(surface, eye) {
  const { x, y, z, i, j, k } = surface;
  const nearness = x.map((_, at) => dot([x[at], y[at], z[at]], eye));
  const depths = Float32Array.from(i, (_, at) => nearness[i[at]] + nearness[j[at]] + nearness[k[at]]);
  const order = Int32Array.from(i, (_, at) => at).sort((a, b) => depths[a] - depths[b]);
  const names = ["i", "j", "k", ...(surface.intensitymode === "cell" ? ["intensity"] : [])];
  return Object.fromEntries(names.map((name) => [name, order.map((at) => surface[name][at])]));
}

export function sortSurface(figure) {
  const surface = traceOf(figure, "surface");
  if (!surface) return;
  surface.meta.sortedFor = unit(listed(figure.layout.scene.camera.eye));
  Object.assign(surface, backToFront(surface, surface.meta.sortedFor));
}

/** Fade the points and the surface, and draw the chosen points again over them. */
export function emphasise(figure, chosen) {
  const points = traceOf(figure, "ridge");
  const kept = (values) => values.filter((_, at) => chosen[at]);
  const few = chosen.reduce((sum, flag) => sum + flag, 0) < 30;
  const marker = { ...points.marker, color: kept(points.marker.color), size: points.marker.size * (few ? 2.4 : 1.25) };
  delete marker.opacity;
  const places = AXES.filter((axis) => points[axis]).map((axis) => [axis, kept(points[axis])]);
  for (const trace of figure.data) {
    if (["data", "ridge"].includes(trace.name)) trace.marker.opacity = Math.min(trace.marker.opacity ?? 1, FADED);
    if (trace.name === "surface") trace.opacity = 2 * FADED;
  }
  for (const image of figure.layout.images ?? []) image.opacity = 3 * FADED;
  figure.data.push({ ...points, ...Object.fromEntries(places), name: "chosen", visible: true, marker });
}

/** The address holds places in the flat view as coordinates, which the view may show turned or mirrored. */
export function turned({ turn }, /** @type {number[]} */ [x, y], { back = false } = {}) {
  const [[a, b], [c, d]] = turn ?? [
    [1, 0],
    [0, 1],
  ];
  return back ? [a * x + b * y, c * x + d * y] : [a * x + c * y, b * x + d * y];
}

/** Apply `turned` to the centre of an x and a y range. Their widths are swapped if the turn swaps the axes. */
export function turnedRanges(figure, /** @type {number[]} */ [left, right, bottom, top], direction) {
  const [x, y] = turned(figure, [(left + right) / 2, (bottom + top) / 2], direction);
  const halves = [(right - left) / 2, (top - bottom) / 2];
  const [across, up] = Math.abs(turned(figure, [1, 0])[0]) < Math.SQRT1_2 ? halves.reverse() : halves;
  return [x - across, x + across, y - up, y + up];
}

export function outlineLasso(figure) {
  const corners = address.lasso(null).map((corner) => turned(figure, corner));
  const line = { color: "var(--muted)", width: 1.5, dash: "dot" };
  if (corners.length) figure.layout.shapes = [{ type: "path", path: `M${corners.join("L")}Z`, line }];
}

/** The field of the address that holds a graph's camera or axis ranges, if there is such a field. */
export const outlookField = (id, layout) => (layout.scene ? "camera" : { space: "pan", flat: "zoom" }[id]);

export function aim(id, figure) {
  const { layout } = figure;
  const values = address.numbers(outlookField(id, layout));
  if (layout.scene && values.length === 9) {
    const [eye, center, up] = [0, 3, 6].map((at) => vector(values.slice(at)));
    layout.scene.camera = { eye, center, up };
  } else if (!layout.scene && values.length === 4) {
    const ranges = turnedRanges(figure, values, { back: false });
    [layout.xaxis.range, layout.yaxis.range] = [ranges.slice(0, 2), ranges.slice(2)];
  }
}
