// Paints Compare's plots on plain canvases. ridgeviz/web/common/messages.py describes a tile.

import * as address from "./address.js";
import { all, around, onTheme, theme, visible } from "./dom.js";
/** @import { Paints, Tile } from "./messages.js" */

const MARGIN = 4; // pixels
const THUMBNAIL = 0.085; // of the longer side of the points
const LARGEST_THUMBNAIL = 34; // pixels
const FADED = 0.15;
const LARGE = 200; // pixels of width, from which a tile has room for pictures and marks
const ROUND = 3; // pixels. A smaller dot is a square, which is quicker
const RING = 6; // pixels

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
async function paint(canvas, tile) {
  painted.set(canvas, tile);
  const isLarge = canvas.clientWidth >= LARGE;
  const images = (isLarge ? (tile.images ?? []) : []).map((src) => Object.assign(new Image(), { src }));
  if (images.length) await Promise.all(images.map((image) => image.decode()));
  if (!paints || painted.get(canvas) !== tile) return;
  const [place, scale] = placer(canvas, tile);
  const placeOf = (at) => place(tile.points, at);
  const pixels = Math.max(devicePixelRatio, 2);
  [canvas.width, canvas.height] = [canvas.clientWidth * pixels, canvas.clientHeight * pixels];
  const context = canvas.getContext("2d", { willReadFrequently: true }); // avoids an emulated GPU
  context.scale(pixels, pixels);
  const side = Math.min(Math.max((0.5 * scale) / Math.sqrt(tile.points[0].length), isLarge ? 3.4 : 1.5), 5);
  dots(context, tile, paints, placeOf, side);
  images.forEach((image, index) => {
    const [x, y] = placeOf(tile.pictured?.[index]);
    const zoom = Math.min(THUMBNAIL * scale, LARGEST_THUMBNAIL) / Math.max(image.width, image.height);
    const [width, height] = [image.width * zoom, image.height * zoom];
    context.drawImage(image, x - width / 2, y - height / 2, width, height);
  });
  if (isLarge) flaws(context, tile, placeOf);
  const lasso = address.lasso(lassoName(canvas)).map(([x, y]) => place([[x], [y]], 0));
  stroke(context, lasso, true);
}

const lassoName = (canvas) => `tile-${canvas.dataset.tile}`;

/** @param {Tile} tile @param {Paints} colours */
function dots(context, tile, colours, placeOf, side) {
  const { chosen } = colours;
  const [shades, palette] = [tile.shades ?? colours.shades, (tile.palette ?? colours.palette).map(theme)];
  const order = Array.from(tile.order ?? tile.points[0].keys());
  const dot = (at) => {
    const [x, y] = placeOf(at);
    context.fillStyle = palette[shades[at]];
    if (side < ROUND) return context.fillRect(x - side / 2, y - side / 2, side, side);
    context.beginPath();
    context.arc(x, y, side / 2, 0, 2 * Math.PI);
    context.fill();
  };
  context.globalAlpha = chosen ? FADED : 1;
  order.forEach(dot);
  context.globalAlpha = 1;
  if (chosen) order.filter((at) => chosen[at]).forEach(dot);
}

/**
 * A tear is a line between its two points. A fold is a ring round each, and a line if they are drawn apart.
 * @param {Tile} tile
 */
function flaws(context, tile, placeOf) {
  const { folds = [], tears = [] } = tile;
  const marks = (pairs, colour, hasRings) => {
    context.beginPath();
    for (const [from, to] of pairs.map((pair) => pair.map(placeOf))) {
      const areApart = Math.hypot(to[0] - from[0], to[1] - from[1]) > 2 * RING;
      if (areApart) {
        context.moveTo(...from);
        context.lineTo(...to);
      }
      for (const [x, y] of hasRings || !areApart ? [from, ...(areApart ? [to] : [])] : []) {
        context.moveTo(x + RING, y);
        context.arc(x, y, RING, 0, 2 * Math.PI);
      }
    }
    for (const [strokeStyle, lineWidth] of [
      [theme("var(--panel)"), 3.5],
      [theme(colour), 1.8],
    ])
      Object.assign(context, { strokeStyle, lineWidth }).stroke();
  };
  marks(tears, "var(--seam)", false);
  marks(folds, "var(--mark)", true);
}

function stroke(context, corners, closed) {
  Object.assign(context, { strokeStyle: theme("var(--muted)"), lineWidth: 1 });
  context.beginPath();
  for (const [x, y] of corners) context.lineTo(x, y);
  if (closed) context.closePath();
  context.stroke();
}

/** A drag over a large tile draws a lasso, which needs the server. A finger scrolls the page instead. */
document.addEventListener("pointerdown", (press) => {
  const canvas = around(press, "#duel canvas");
  if (!canvas || press.button || address.config.still || !tiles[canvas.dataset.tile]) return;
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
      lassoName(canvas),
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
