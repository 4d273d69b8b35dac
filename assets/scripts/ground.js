// Completes the ground of a landscape, which the server sends as a grid of heights. See figures/landscape.py.

import { theme } from "./dom.js";

const FULL_HEIGHT = 65535;
const BORDER = 0.13; // over this share of the grid, the ground fades out towards its edge
const FOOT = 0.15; // up to this share of the peak, a hill's colour fades into the page's
const TINT = 0.68; // the strength of a basin's colour, which the points on it have in full
const LIGHT = [-0.55, -0.45]; // the direction in the plane that the light comes from
const SHADING = 0.42;

const rgb = (colour) =>
  colour
    .match(/[\d.]+/g)
    .slice(0, 3)
    .map(Number);

/** Give the trace its vertices, triangles and colours. The light is in the colours, so level ground is the page's own. */
export function completeGround(trace, palette) {
  const { ranges, peak, heights, shades } = trace.meta.grid;
  const side = Math.sqrt(heights.length);
  const steps = ranges.map(([low, high]) => (high - low) / (side - 1));
  const z = Float32Array.from(heights, (height) => (peak * height) / FULL_HEIGHT);
  const [page, hill] = [theme("var(--panel)"), theme("var(--hill)")].map(rgb);
  const hues = shades && palette.map(rgb);
  const vertexcolor = Array.from(z, (height, at) => {
    const [column, row] = [at % side, Math.floor(at / side)];
    const across = (z[at + Number(column < side - 1)] - z[at - Number(column > 0)]) / (2 * steps[0]);
    const up = (z[row < side - 1 ? at + side : at] - z[row > 0 ? at - side : at]) / (2 * steps[1]);
    const facing = -(across * LIGHT[0] + up * LIGHT[1]) / Math.hypot(across, up, 1);
    const inside = Math.min(column, row, side - 1 - column, side - 1 - row) / (BORDER * side);
    const strength = Math.sqrt(height / peak) * Math.min(height / peak / FOOT, 1) * Math.min(inside, 1);
    const [hue, share] = hues ? [hues[shades[at]], TINT * strength] : [hill, strength];
    const light = 1 + SHADING * strength * (facing - 0.25);
    return page.map((part, index) => Math.min((part + share * (hue[index] - part)) * light, 255) / 255);
  });
  const corners = /** @type {number[][]} */ ([[], [], []]);
  for (let at = 0; at < z.length - side; at++) {
    if (at % side === side - 1) continue;
    corners[0].push(at, at + 1);
    corners[1].push(at + 1, at + side + 1);
    corners[2].push(at + side, at + side);
  }
  const [i, j, k] = corners.map((each) => Int32Array.from(each));
  Object.assign(trace, {
    x: z.map((_, at) => ranges[0][0] + steps[0] * (at % side)),
    y: z.map((_, at) => ranges[1][0] + steps[1] * Math.floor(at / side)),
    ...{ z, i, j, k, vertexcolor },
    lighting: { ambient: 1, diffuse: 0, specular: 0, fresnel: 0 },
  });
}
