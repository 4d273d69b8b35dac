// The Download menu. The server writes tables and code; figures are put together here, as they stand on the page.

import * as address from "./address.js";
import { all, byId, element, onClick, visible } from "./dom.js";
import { OPTIONS } from "./plots.js";
import { fromSvg, ofView } from "./png.js";
import { DOTS_PER_INCH, printed } from "./printing.js";
import * as sketches from "./sketches.js";
import * as status from "./status.js";

const PAINTED = "canvas.tile, canvas.painted";

onClick("[data-download]", async ({ dataset: { download: kind } }) => {
  byId("downloads").open = false;
  try {
    if (document.body.dataset.stale) throw new Error("There is no result for these settings yet.");
    const [blob, name] = await ({ png, svg, html }[kind] ?? fromServer)(kind);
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

const hasPanels = () => ["explore", "learn"].includes(address.view());

async function png() {
  return [await (hasPanels() ? fromSvg(await printed(), DOTS_PER_INCH) : ofView())];
}

async function svg() {
  return [new Blob([(await printed()).text], { type: "image/svg+xml" })];
}

/** Explore's page keeps its slider, over the bandwidths whose sketches the server has. */
async function html() {
  if (address.view() !== "explore") return snapshot();
  status.say("Computing the other bandwidths for the page…");
  await sketches.complete();
  const made = await fromServer("html");
  status.clear("notice");
  return made;
}

/** One file with the view, its style and plotly, which needs no server. */
async function snapshot() {
  const view = visible(".view")[0];
  const copy = element("main", {}, view.cloneNode(true), byId("footer").cloneNode(true));
  const canvases = all(PAINTED, view);
  all(PAINTED, copy).forEach((canvas, index) => {
    const { className, ariaLabel } = canvas;
    canvas.replaceWith(element("img", { className, src: canvases[index].toDataURL(), alt: ariaLabel ?? "" }));
  });
  copy.querySelectorAll(".graph").forEach((graph) => graph.replaceChildren());
  copy.querySelectorAll(".tools, .four, .hint, figcaption button, .control, nav").forEach((tool) => tool.remove());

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
