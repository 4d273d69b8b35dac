// What the browser adds to a figure from the server: the scrubber's position, the lasso, the camera and the zoom.

import * as address from "./address.js";

const AXES = ["x", "y", "z"];
const BACKDROP = ["data", "contours", "truth"]; // these stay while the points are on their way to the ridge
const FADED = 0.12;
const USUAL_WINDOW = 1366; // pixels of width

export const pointsOf = (figure) => figure?.data.find((trace) => trace.name === "ridge");

/** Move the points: at 0 they are the data, at 1 on the ridge, and at 2 flat. */
export function travel(figure, time) {
  const moving = pointsOf(figure);
  if (!moving?.meta) return;
  const { data, frames, bounds } = moving.meta;
  delete moving.meta;
  if (time === 1) return;
  const names = AXES.slice(0, data.length);
  const ridge = names.map((name) => moving[name]);
  between(time < 1 ? [ridge, data] : [ridge, ...frames], Math.abs(time - 1)).forEach((x, at) => (moving[names[at]] = x));
  moving.visible = true;
  for (const trace of figure.data) {
    if (trace !== moving && (time > 1 || !BACKDROP.includes(trace.name))) trace.visible = false;
  }
  if (time > 1) widen(figure.layout, names, bounds, time - 1);
}

/** The arrays at a share of the way through some keyframes, each of which is a list of arrays. */
function between(frames, share) {
  const place = share * (frames.length - 1);
  const before = Math.min(Math.floor(place), frames.length - 2);
  const [starts, ends] = frames.slice(before);
  return starts.map((values, axis) => values.map((start, at) => start + (place - before) * (ends[axis][at] - start)));
}

/** The axes follow the points' bounds, and keep one scale. */
function widen(layout, names, bounds, share) {
  const axes = names.map((name) => (layout.scene ?? layout)[`${name}axis`]);
  between([axes.map(({ range }) => range), ...bounds], share).forEach((range, at) => (axes[at].range = range));
  if (!layout.scene) return;
  const sides = axes.map(({ range }) => range[1] - range[0]);
  const diagonal = Math.hypot(...Object.values(layout.scene.aspectratio)) * (1 - 0.12 * share); // a long sheet needs room
  layout.scene.aspectratio = vector(sides.map((side) => (side * diagonal) / Math.hypot(...sides)));
  for (const [at, axis] of axes.entries()) axis.visible = sides[at] > 0.1 * Math.max(...sides); // or its ticks pile up
}

/** Marks and type grow with the window, for a projector. Plotly fits a scene to the graph's height only. */
export function fitSize({ data, layout }, width, height) {
  const scale = Math.min(Math.max(innerWidth / USUAL_WINDOW, 0.75), 1.5);
  Object.assign(layout, { width, height, font: { ...layout.font, size: 12 * Math.max(scale, 1) ** 0.7 } });
  for (const { marker } of data) if (marker) marker.size *= scale;
  const { scene } = layout;
  if (scene) scene.aspectratio = vector(AXES.map((axis) => scene.aspectratio[axis] * Math.min(width / height, 1)));
}

const vector = ([x, y, z]) => ({ x, y, z });

/** Which of the flat figure's points lie in the lasso, by counting crossings; null if there is no lasso. */
export function lassoed(flat) {
  const corners = address.numbers("lasso");
  if (!flat || corners.length < 6) return null;
  const { x, y } = pointsOf(flat);
  const inside = (_, at) => {
    let odd = false;
    for (let here = 0, last = corners.length - 2; here < corners.length; last = here, here += 2) {
      const [x0, y0, x1, y1] = [corners[last], corners[last + 1], corners[here], corners[here + 1]];
      if (y0 > y[at] !== y1 > y[at] && x[at] < x0 + ((y[at] - y0) * (x1 - x0)) / (y1 - y0)) odd = !odd;
    }
    return odd;
  };
  return Array.from(x, inside);
}

/** Fade the points, and draw the chosen ones again over them. */
export function emphasise(figure, chosen) {
  const points = pointsOf(figure);
  const kept = (values) => values.filter((_, at) => chosen[at]);
  const marker = { ...points.marker, color: kept(points.marker.color), size: points.marker.size * 1.25 };
  const places = AXES.filter((axis) => points[axis]).map((axis) => [axis, kept(points[axis])]);
  const bright = { ...points, ...Object.fromEntries(places), name: "lassoed", visible: true, marker };
  figure.data.splice(figure.data.indexOf(points) + 1, 0, bright);
  points.marker.opacity = FADED;
}

export function outlineLasso(figure) {
  const path = `M${address.field("lasso").match(/[^,]+,[^,]+/g).join("L")}Z`;
  figure.layout.shapes = [{ type: "path", path, line: { color: "var(--muted)", width: 1.5, dash: "dot" } }];
}

/** The field of the address that holds where a graph looks, if one does. */
export const outlookField = (id, layout) => (layout.scene ? "camera" : { space: "pan", flat: "zoom" }[id]);

export function aim(id, { layout }) {
  const values = address.numbers(outlookField(id, layout));
  if (layout.scene && values.length === 9) {
    const [eye, center, up] = [0, 3, 6].map((at) => vector(values.slice(at)));
    layout.scene.camera = { eye, center, up };
  } else if (!layout.scene && values.length === 4) {
    [layout.xaxis.range, layout.yaxis.range] = [values.slice(0, 2), values.slice(2)];
  }
}
