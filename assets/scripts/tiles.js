// Paints the small plots of a grid on plain canvases. ridgeviz/web/figures/tiles.py describes a tile.

import * as address from "./address.js";
import { all, around, onTheme, theme, visible } from "./dom.js";
/** @import { Paints, Tile } from "./messages.js" */

const MARGIN = 4; // pixels
const THUMBNAIL = 0.085; // of the longer side of the points
const LARGEST_THUMBNAIL = 30; // pixels
const FADED = 0.15;

/** @type {Record<string, Tile>} */
let tiles = {};
/** @type {Paints | null} */
let paints = null;
let painted = new WeakMap();

/** @param {Record<string, Tile>} next @param {Paints | null} colours */
export function show(next, colours) {
  [tiles, paints] = [next, colours];
  paintAll();
}

const canvases = () => visible("canvas[data-tile]").filter((canvas) => tiles[canvas.dataset.tile]);

/**
 * A function from coordinates and an index to a place on the canvas, and the pixels per unit.
 * @returns {[(points: any[], at: any) => number[], number]}
 */
function placer(canvas, { extent }) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const scale = Math.min((width - 2 * MARGIN) / extent[0], (height - 2 * MARGIN) / extent[1]);
  return [([x, y], at) => [width / 2 + scale * x[at], height / 2 - scale * y[at]], scale];
}

/** The tiles on the page, as pointing.js wants them. */
export function surfaces() {
  return canvases().map((node) => {
    const tile = tiles[node.dataset.tile];
    const [place] = placer(node, tile);
    const { left, top } = node.getBoundingClientRect();
    const locate = (at) => {
      const [x, y] = place(tile.points, at);
      return [left + x, top + y, 0];
    };
    return { node, count: tile.points[0].length, locate };
  });
}

function paintAll() {
  for (const canvas of canvases()) {
    sizes.observe(canvas);
    if (painted.get(canvas) !== tiles[canvas.dataset.tile]) paint(canvas, tiles[canvas.dataset.tile]);
  }
}

/** @param {Tile} tile */
function paint(canvas, tile) {
  if (!paints) return;
  const { shades, chosen } = paints;
  const palette = paints.palette.map(theme);
  painted.set(canvas, tile);
  const [place, scale] = placer(canvas, tile);
  const pixels = Math.max(devicePixelRatio, 2);
  [canvas.width, canvas.height] = [canvas.clientWidth * pixels, canvas.clientHeight * pixels];
  const context = canvas.getContext("2d");
  context.scale(pixels, pixels);
  const side = Math.min(Math.max((0.45 * scale) / Math.sqrt(tile.points[0].length), 1.7), 4);
  const dots = (points, colourOf, opacity, wanted = (_) => true) => {
    context.globalAlpha = opacity;
    points[0].forEach((_, at) => {
      if (!wanted(at)) return;
      const [x, y] = place(points, at);
      context.fillStyle = colourOf(at);
      context.fillRect(x - side / 2, y - side / 2, side, side);
    });
  };
  dots(tile.points, (at) => palette[shades[at]], chosen ? FADED : 1);
  if (chosen)
    dots(
      tile.points,
      (at) => palette[shades[at]],
      1,
      (at) => chosen[at] > 0,
    );
  stroke(
    context,
    address.lasso(canvas.dataset.tile).map(([x, y]) => place([[x], [y]], 0)),
    true,
  );
  tile.images?.forEach(async (source, index) => {
    const image = Object.assign(new Image(), { src: source });
    const stamp = canvas.width;
    await image.decode();
    if (painted.get(canvas) !== tile || canvas.width !== stamp) return;
    const [x, y] = place(tile.points, tile.pictured?.[index]);
    const zoom = Math.min(THUMBNAIL * scale, LARGEST_THUMBNAIL) / Math.max(image.width, image.height);
    const [width, height] = [image.width * zoom, image.height * zoom];
    context.drawImage(image, x - width / 2, y - height / 2, width, height);
  });
}

function stroke(context, corners, closed) {
  context.strokeStyle = theme("var(--muted)");
  context.beginPath();
  for (const [x, y] of corners) context.lineTo(x, y);
  if (closed) context.closePath();
  context.stroke();
}

/** In Compare, a drag over a tile draws a lasso. A finger scrolls the page instead, unless the tile is enlarged. */
document.addEventListener("pointerdown", (press) => {
  const canvas = around(press, "#rivals canvas");
  if (!canvas || press.button) return;
  const { left, top, width, height } = canvas.getBoundingClientRect();
  const [, scale] = placer(canvas, tiles[canvas.dataset.tile]);
  const [corners, done] = [[[press.clientX - left, press.clientY - top]], new AbortController()];
  const listen = (type, act) => window.addEventListener(type, act, { signal: done.signal });
  listen("pointermove", (move) => {
    corners.push([move.clientX - left, move.clientY - top]);
    stroke(canvas.getContext("2d"), corners.slice(-2), false);
  });
  listen("pointerup", () => {
    done.abort();
    address.keepLasso(
      corners.map(([x, y]) => [(x - width / 2) / scale, (height / 2 - y) / scale]),
      canvas.dataset.tile,
    );
  });
  listen("pointercancel", () => {
    done.abort();
    repaint();
  });
});

function repaint() {
  painted = new WeakMap();
  paintAll();
}

const sizes = new ResizeObserver((entries) => {
  entries.forEach(({ target }) => (target.isConnected ? painted.delete(target) : sizes.unobserve(target)));
  paintAll();
});
onTheme(repaint);
// Dash puts the canvases on the page some time after it is given them.
for (const grid of all(".tiles")) {
  new MutationObserver(paintAll).observe(grid, { subtree: true, childList: true, attributeFilter: ["data-tile"] });
}
