// The Download menu. The server writes tables and code; figures are put together here, as they stand on the page.

import * as address from "./address.js";
import { all, byId, element, onClick, theme, visible } from "./dom.js";
import { OPTIONS } from "./plots.js";
import * as status from "./status.js";

const SCALE = 2; // pixels of a PNG per pixel of the page
const MARGIN = 12;

onClick("[data-download]", async ({ dataset: { download: kind } }) => {
  byId("downloads").open = false;
  try {
    if (document.body.dataset.stale) throw new Error("There is no result for these settings yet.");
    const [blob, name] = await ({ png, html }[kind] ?? fromServer)(kind);
    const href = URL.createObjectURL(blob);
    element("a", { href, download: name ?? `ridgeviz-${address.view()}.${kind}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    status.say(`Nothing was downloaded. ${error instanceof Error ? error.message : error}`);
  }
});

document.addEventListener(
  "click",
  (event) => byId("downloads").contains(event.target) || (byId("downloads").open = false),
);
document.addEventListener("keydown", (event) => event.key === "Escape" && (byId("downloads").open = false));

async function fromServer(kind) {
  const response = await fetch(address.at(`/download/${address.view()}.${kind}${location.search}`));
  if (!response.ok) throw new Error(await response.text());
  return [await response.blob(), response.headers.get("Content-Disposition")?.match(/"(.*)"/)?.[1]];
}

const parts = () =>
  visible(".view .panel, .view table, .strip, #probe-line, #footer").filter(
    (node) => !node.parentNode.closest(".panel"),
  );

/** Paint each plot, picture and line of text where it is on the page. */
async function png() {
  const boxes = parts().map((part) => part.getBoundingClientRect());
  const [left, top] = ["left", "top"].map((side) => Math.min(...boxes.map((box) => box[side])) - MARGIN);
  const [right, bottom] = ["right", "bottom"].map((side) => Math.max(...boxes.map((box) => box[side])) + MARGIN);
  const canvas = element("canvas", { width: (right - left) * SCALE, height: (bottom - top) * SCALE });
  const context = canvas.getContext("2d");
  context.setTransform(SCALE, 0, 0, SCALE, -left * SCALE, -top * SCALE);
  context.fillStyle = theme("var(--panel)");
  context.fillRect(left, top, right - left, bottom - top);
  for (const part of parts()) await paint(context, part);
  return [await new Promise((resolve) => canvas.toBlob(resolve))];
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
    return context.fillRect(x, y, width + 0.5, height);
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

/** One file with the view, its style and plotly, which needs no server. */
async function html() {
  const view = visible(".view")[0];
  const copy = element("main", {}, view.cloneNode(true), byId("footer").cloneNode(true));
  const canvases = view.querySelectorAll("canvas.tile");
  copy.querySelectorAll("canvas.tile").forEach((canvas, index) => {
    canvas.replaceWith(element("img", { className: "tile", src: canvases[index].toDataURL(), alt: canvas.ariaLabel }));
  });
  copy.querySelectorAll(".graph").forEach((graph) => graph.replaceChildren());
  copy.querySelectorAll(".tools, .hint, figcaption button, .control, nav").forEach((tool) => tool.remove());

  const figures = visible(".js-plotly-plot").map(({ id, data, layout }) => {
    const traces = data.map((trace) => ({ ...trace, meta: undefined }));
    return [
      id,
      traces,
      { ...layout, width: undefined, height: undefined, autosize: true, dragmode: layout.scene ? "orbit" : "pan" },
    ];
  });
  const plain = (_, value) => (ArrayBuffer.isView(value) ? Array.from(/** @type {any} */ (value)) : value);
  const calls = JSON.stringify([figures, { ...OPTIONS, responsive: true }], plain).replaceAll("<", "\\u003c");
  const text = async (node) => (await fetch(node.src ?? node.href)).text();
  const styles = await Promise.all(all("link[href*='/assets/'][rel=stylesheet]").map(text));
  const library = figures.length ? await text(document.querySelector("script[src*='/plotly.js?']")) : "";
  const scheme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const page = `<!doctype html><html lang="en" style="color-scheme: ${scheme}"><meta charset="utf-8"><title>ridgeviz</title>
<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,"><style>${styles.join("\n")}</style>
<body class="alone" data-view="${address.view()}">${copy.outerHTML}<script>${library}</script>
<script>const [figures, options] = ${calls}; for (const figure of figures) Plotly.newPlot(...figure, options);</script>`;
  return [new Blob([page], { type: "text/html" })];
}
