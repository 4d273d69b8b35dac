// The kernel under the pointer: a ring round the point, and its neighbours lit by their weights in every plot.

import { byId, element, theme } from "./dom.js";
import { AXES, traceOf } from "./figure.js";
import { projector } from "./projection.js";

const FAINTEST = 0.02; // a neighbour of less weight is not lit
const RING_CORNERS = 48;

/**
 * A canvas that covers the window. `surfaces` are the plots, each of which can locate a drawn point.
 * @param {number} centre the index of a drawn point @param {number} width its bandwidth
 */
export function kernelAt(centre, width, surfaces) {
  const space = byId("space");
  const data = traceOf(space, "data");
  const axes = AXES.slice(0, data.z && !traceOf(space, "ground") ? 3 : 2); // a landscape's height is no distance
  const weights = Array.from(data.x, (_, at) => {
    const square = axes.reduce((sum, axis) => sum + (data[axis][at] - data[axis][centre]) ** 2, 0);
    return Math.exp(-square / width ** 2 / 2);
  });
  const size = { width: innerWidth * devicePixelRatio, height: innerHeight * devicePixelRatio };
  const canvas = element("canvas", { className: "kernel", ...size });
  const context = canvas.getContext("2d", { willReadFrequently: true }); // avoids an emulated GPU
  context.scale(devicePixelRatio, devicePixelRatio);
  context.fillStyle = context.strokeStyle = theme("var(--mark)");
  for (const { node, locate } of surfaces) {
    const { left, top, width: across, height } = node.getBoundingClientRect();
    context.save();
    context.beginPath();
    context.rect(left, top, across, height);
    context.clip();
    weights.forEach((weight, at) => weight > FAINTEST && light(context, locate(at), weight));
    if (node === space) ring(context, projector(space), data, centre, width, axes);
    context.restore();
  }
  return canvas;
}

function light(context, [x, y], weight) {
  context.globalAlpha = 0.3 + 0.7 * Math.sqrt(weight);
  context.beginPath();
  context.arc(x, y, 1.6 + 3.2 * Math.sqrt(weight), 0, 2 * Math.PI);
  context.fill();
}

/** In a plane the ring lies in it. In space it is the outline of a ball. */
function ring(context, project, data, centre, radius, axes) {
  const beside = (offsets) =>
    project(Object.fromEntries(AXES.map((axis, at) => [axis, [data[axis]?.[centre] + (offsets[at] ?? 0)]])), 0);
  Object.assign(context, { globalAlpha: 1, lineWidth: 2.5 });
  context.beginPath();
  if (axes.length === 3) {
    const [x, y] = beside([]);
    const arms = axes.map((_, axis) => beside(axes.map((_, at) => (at === axis ? radius : 0))));
    // Three perpendicular arms, as seen from anywhere, have squared lengths that add up to twice their own.
    const squares = arms.reduce((sum, [across, down]) => sum + (across - x) ** 2 + (down - y) ** 2, 0);
    context.arc(x, y, Math.sqrt(squares / 2), 0, 2 * Math.PI);
  } else {
    for (let corner = 0; corner <= RING_CORNERS; corner++) {
      const angle = (2 * Math.PI * corner) / RING_CORNERS;
      context.lineTo(...beside([radius * Math.cos(angle), radius * Math.sin(angle)]).slice(0, 2));
    }
  }
  context.stroke();
}
