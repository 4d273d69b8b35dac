// PNG files: of a figure in SVG at a resolution for print, and of a view as it stands on the page.

import { element, theme, visible } from "./dom.js";

const SCALE = 2; // pixels of a view's PNG per pixel of the page
const MARGIN = 12;
const HEADER_BYTES = 33; // the signature and the first chunk

/** @param {{ text: string, size: number[] }} figure whose size is in millimetres */
export async function fromSvg({ text, size }, dotsPerInch) {
  const image = element("img", { src: `data:image/svg+xml,${encodeURIComponent(text)}` });
  await image.decode();
  const [width, height] = size.map((side) => Math.round((side / 25.4) * dotsPerInch));
  const canvas = element("canvas", { width, height });
  canvas.getContext("2d").drawImage(image, 0, 0, width, height);
  const png = await new Promise((resolve) => canvas.toBlob(resolve));
  const parts = [png.slice(0, HEADER_BYTES), resolutionChunk(dotsPerInch), png.slice(HEADER_BYTES)];
  return new Blob(parts, { type: "image/png" });
}

/** The chunk pHYs, by which other programs know the picture's size on paper. */
function resolutionChunk(dotsPerInch) {
  const bytes = new Uint8Array(21);
  const view = new DataView(bytes.buffer);
  view.setUint32(0, 9);
  bytes.set(new TextEncoder().encode("pHYs"), 4);
  for (const at of [8, 12]) view.setUint32(at, Math.round(dotsPerInch / 0.0254));
  bytes[16] = 1; // the unit is the metre
  let checksum = ~0; // CRC-32
  for (const byte of bytes.subarray(4, 17)) {
    checksum ^= byte;
    for (let bit = 0; bit < 8; bit++) checksum = (checksum >>> 1) ^ (checksum & 1 ? 0xedb88320 : 0);
  }
  view.setUint32(17, ~checksum);
  return bytes;
}

const parts = () => visible(".view .panel, .view table, #legend").filter((node) => !node.parentNode.closest(".panel"));

/** Paint each plot, picture and line of text where it is on the page. */
export async function ofView() {
  const boxes = parts().map((part) => part.getBoundingClientRect());
  const [left, top] = ["left", "top"].map((side) => Math.min(...boxes.map((box) => box[side])) - MARGIN);
  const [right, bottom] = ["right", "bottom"].map((side) => Math.max(...boxes.map((box) => box[side])) + MARGIN);
  const canvas = element("canvas", { width: (right - left) * SCALE, height: (bottom - top) * SCALE });
  const context = canvas.getContext("2d");
  context.setTransform(SCALE, 0, 0, SCALE, -left * SCALE, -top * SCALE);
  context.fillStyle = theme("var(--panel)");
  context.fillRect(left, top, right - left, bottom - top);
  for (const part of parts()) await paint(context, part);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

async function paint(context, node) {
  if (node.nodeType === Node.TEXT_NODE) return write(context, node);
  if (!node.getClientRects().length || node.matches(".tools, .hint, figcaption button")) return;
  const { x, y, width, height } = node.getBoundingClientRect();
  if (node.matches(".js-plotly-plot")) {
    const image = element("img", { src: await Plotly.toImage(node, { width, height, scale: SCALE }) });
    await image.decode();
    return context.drawImage(image, x, y, width, height);
  }
  if (node.matches("canvas, img")) return context.drawImage(node, x, y, width, height);
  if (node.matches("i")) {
    context.fillStyle = theme(node.style.background || node.style.color);
    context.beginPath();
    context.roundRect(x, y, width + 0.5, height, node.matches(".swatch i, .dot") ? height / 2 : 0);
    return context.fill();
  }
  for (const child of node.childNodes) await paint(context, child);
}

function write(context, text) {
  const style = getComputedStyle(text.parentNode);
  Object.assign(context, { font: `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`, fillStyle: style.color });
  context.textBaseline = "middle";
  const range = new Range();
  for (const { 0: word, index } of text.data.matchAll(/\S+/g)) {
    range.setStart(text, index);
    range.setEnd(text, index + word.length);
    const { x, y, height } = range.getBoundingClientRect();
    context.fillText(word, x, y + height / 2);
  }
}
