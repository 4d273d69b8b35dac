// Paints the small plots of a grid on plain canvases. ridgeviz/web/figures/tiles.py describes a tile.

import { onTheme, theme, visible } from "./dom.js";

const MARGIN = 4; // pixels
const THUMBNAIL = 0.085; // of the longer side of the points

let tiles = {};
let paints = null;
let painted = new WeakMap();

export function show(next, colours) {
  [tiles, paints] = [next, colours];
  paintAll();
}

const canvases = () => visible("canvas[data-tile]").filter((canvas) => tiles[canvas.dataset.tile]);

/** A function from coordinates and an index to a place on the canvas, and the pixels per unit. */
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

function paint(canvas, tile) {
  painted.set(canvas, tile);
  const [place, scale] = placer(canvas, tile);
  const pixels = Math.max(devicePixelRatio, 2);
  [canvas.width, canvas.height] = [canvas.clientWidth * pixels, canvas.clientHeight * pixels];
  const context = canvas.getContext("2d");
  context.scale(pixels, pixels);
  const side = Math.min(Math.max((0.45 * scale) / Math.sqrt(tile.points[0].length), 1.7), 4);
  const dots = (points, colourOf) =>
    points[0].forEach((_, at) => {
      const [x, y] = place(points, at);
      context.fillStyle = colourOf(at);
      context.fillRect(x - side / 2, y - side / 2, side, side);
    });
  const dust = theme("--dust");
  if (tile.dust) dots(tile.dust, () => dust);
  dots(tile.points, (at) => paints.palette[paints.shades[at]]);
  tile.images?.forEach(async (source, index) => {
    const image = Object.assign(new Image(), { src: source });
    const stamp = canvas.width;
    await image.decode();
    if (painted.get(canvas) !== tile || canvas.width !== stamp) return;
    const [x, y] = place(tile.points, tile.pictured[index]);
    const zoom = (THUMBNAIL * scale) / Math.max(image.width, image.height);
    const [width, height] = [image.width * zoom, image.height * zoom];
    context.drawImage(image, x - width / 2, y - height / 2, width, height);
  });
}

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
for (const grid of document.querySelectorAll(".tiles")) {
  new MutationObserver(paintAll).observe(grid, { subtree: true, childList: true, attributeFilter: ["data-tile"] });
}
