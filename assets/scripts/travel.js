// Moves a figure's points: at time 0 they are the data, at 1 on the ridge, and at 2 flat.

import { AXES, traceOf, vector } from "./figure.js";

/** What is there before any point has moved, and the ridge, which appears as they land. */
const BACKDROP = ["contours", "ground", "trails", "truth", "kernel", "globe", "graticule", "coasts"];
const RIDGE = ["curve", "junctions", "surface", "grid", "borders", "seam"];
const APPEARS = 0.35; // the time, between 0 and 1, at which the ridge starts to fade in
const KEPT_OPACITY = 0.85; // that the points regain as the ridge unrolls
const NEGLIGIBLE = 12; // a handle that is this much farther than the nearest, in squared widths, has no weight
const FROM_ABOVE = { eye: [0, -0.12, 1], up: [0, 1, 0] };

export const canTravel = (figure) => Boolean(traceOf(figure, "data"));

export function travel(figure, time) {
  if (time === 1 || !canTravel(figure)) return;
  (figure.layout.scene ?? figure.layout).annotations = [];
  if (time < 1) land(figure, time);
  else if (figure.unrolling) unroll(figure, time - 1);
}

const mixed = (start, end, share) => start + share * (end - start);

function land(figure, share) {
  const [data, moving] = [traceOf(figure, "data"), traceOf(figure, "ridge")];
  for (const axis of AXES.filter((axis) => data[axis])) {
    moving[axis] = moving[axis].map((end, at) => mixed(data[axis][at], end, share));
  }
  const presence = Math.max(share - APPEARS, 0) / (1 - APPEARS);
  for (const trace of figure.data.filter(({ name }) => !BACKDROP.includes(name))) {
    if (!RIDGE.includes(trace.name) || !presence) trace.visible = trace === moving;
    else trace.opacity = presence * (trace.opacity ?? 1);
  }
}

/** The one segment of the spine that carries a point, as [index, weight]. See ridgeviz/web/figures/unrolling.py. */
const onSpine = ({ start, step }, count, place) => [
  [Math.min(Math.max(Math.floor((place[3] - start) / step), 0), count - 1), 1],
];

/** The handles that carry a point of a cut surface. See ridgeviz/web/figures/peeling_open.py. */
function onHandles({ handles, reach }, count, place) {
  const squares = new Float64Array(count);
  for (let handle = 0; handle < count; handle++) {
    for (let axis = 0; axis < 5; axis++) squares[handle] += ((place[axis] - handles[5 * handle + axis]) / reach) ** 2;
  }
  const least = Math.min(...squares);
  const near = [];
  squares.forEach((square, at) => square - least < NEGLIGIBLE && near.push([at, Math.exp((least - square) / 2)]));
  const total = near.reduce((sum, [, weight]) => sum + weight, 0);
  return near.map(([at, weight]) => [at, weight / total]);
}

/** Blends the keyframes' rigid motions. Whatever has no flat coordinates is hidden. */
function unroll(figure, share) {
  const { handles, motions, centre, bounds } = figure.unrolling;
  const [frames, count] = [bounds.length, motions.length / bounds.length / 12];
  const before = Math.min(Math.floor(share * frames), frames - 1);
  const part = share * frames - before;
  for (const trace of figure.data) {
    const { flat, cut } = trace.meta;
    if (!flat) {
      trace.visible = false;
      continue;
    }
    const names = AXES.slice(0, trace.z ? 3 : 2);
    const places = Array.from(trace.x, (x, at) => [x, trace.y[at], trace.z?.[at] ?? 0, flat[0][at], flat[1][at]]);
    const carriers = places.map((place) => (handles ? onHandles : onSpine)(figure.unrolling, count, place));
    const moved = (frame, axis, at) => {
      const [x, y, z] = places[at];
      let sum = 0;
      for (const [carrier, weight] of carriers[at]) {
        const row = 12 * (frame * count + carrier) + 4 * axis;
        sum += weight * (motions[row] * x + motions[row + 1] * y + motions[row + 2] * z + motions[row + 3]);
      }
      return sum;
    };
    for (const [axis, name] of names.entries()) {
      trace[name] = trace[name].map((onRidge, at) => {
        const missing = (flat[axis]?.[at] ?? 0) + centre[axis] - moved(frames - 1, axis, at);
        const from = before ? moved(before - 1, axis, at) : onRidge;
        return mixed(from, moved(before, axis, at), part) + share * missing;
      });
    }
    if (cut) {
      for (const name of ["i", "j", "k", ...(trace.intensitymode === "cell" ? ["intensity"] : [])]) {
        trace[name] = trace[name].filter((_, at) => !cut[at]);
      }
    }
  }
  const { marker } = traceOf(figure, "data");
  marker.opacity = mixed(marker.opacity ?? 1, KEPT_OPACITY, Math.min(3 * share, 1));
  delete figure.layout.meta; // so that the figure is no longer treated as a globe
  follow(figure.layout, bounds, before, part, share);
}

/** The axes follow the points' bounds and keep one scale, and the camera rises to look down on the flat. */
function follow(layout, bounds, before, part, share) {
  const axes = bounds[0].map((_, at) => (layout.scene ?? layout)[`${AXES[at]}axis`]);
  for (const [at, axis] of axes.entries()) {
    const from = before ? bounds[before - 1][at] : axis.range;
    axis.range = from.map((end, side) => mixed(end, bounds[before][at][side], part));
  }
  if (!layout.scene) return;
  const sides = axes.map(({ range }) => range[1] - range[0]);
  layout.scene.aspectratio = vector(sides.map((side) => side / Math.hypot(...sides)));
  for (const [at, axis] of axes.entries()) axis.visible &&= sides[at] > 0.1 * Math.max(...sides); // or its ticks pile up
  const { camera } = layout.scene;
  const distance = Math.hypot(...AXES.map((axis) => camera.eye[axis]));
  for (const [name, length] of /** @type {const} */ ([
    ["eye", distance],
    ["up", 1],
  ])) {
    const direction = AXES.map((axis, at) => mixed(camera[name][axis] / length, FROM_ABOVE[name][at], share));
    camera[name] = vector(direction.map((x) => (x * length) / Math.hypot(...direction)));
  }
}
