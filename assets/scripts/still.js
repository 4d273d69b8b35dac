// The loop of a page with no server: the address names one of the pictures that were computed ahead, and it is shown.
// ridgeviz/web/stills.py describes them.

import * as address from "./address.js";
import { all, byId, element, onClick, unpacked } from "./dom.js";
import * as lessons from "./lessons.js";
import * as plots from "./plots.js";
import * as pointing from "./pointing.js";

const flags = document.body.dataset;
/** For each dataset: its bandwidths in order, and which of them it opens on. */
const ladders = JSON.parse(byId("page").dataset.ladders);
const slider = byId("stop");
const loading = {};
let shown = null;

/** The file that holds the picture that the address names, and the picture's place in it. */
function wanted() {
  if (address.view() === "learn") {
    const { lesson, knob } = lessons.place();
    return { file: `lesson-${lesson}`, stop: knob };
  }
  const named = address.field("dataset") ?? "";
  const file = Object.hasOwn(ladders, named) ? named : Object.keys(ladders)[0];
  const { bandwidths, opening } = ladders[file];
  const stop = bandwidths.indexOf(address.numbers("h")[0]);
  return { file, stop: stop < 0 ? opening : stop };
}

/** A script is the only kind of file that a page may load from a folder. Each adds its packed pictures to `stills`. */
function load(file) {
  const fetched = (onload, onerror) =>
    document.head.append(element("script", { src: `pictures/${file}.js`, onload, onerror }));
  loading[file] ??= (stills[file] ? Promise.resolve() : new Promise(fetched)).then(() => {
    const bytes = Uint8Array.from(atob(stills[file]), (letter) => letter.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  });
  return loading[file];
}

async function follow() {
  const { file, stop } = wanted();
  const name = `${file} ${stop}`;
  if (name === shown) return plots.refresh();
  shown = name;
  flags.activity = "drawing";
  const picture = await pictureAt(file, stop);
  if (shown !== name) return;
  for (const [id, { markup, ...properties }] of Object.entries(picture.parts)) {
    if (markup !== undefined) byId(id).innerHTML = markup; // in which the server has escaped all text
    Object.assign(byId(id), properties);
  }
  document.title = `${picture.title} · ridgeviz`;
  Object.assign(slider, { max: picture.stops - 1, value: stop, ariaValueText: picture.label });
  for (const button of all("[data-dataset]")) button.ariaPressed = String(button.dataset.dataset === file);
  pointing.setSamples(picture.samples);
  await plots.show(picture);
  if (shown === name) flags.activity = "done";
}

async function pictureAt(file, stop) {
  const { pictures, images } = await load(file);
  const picture = { ...unpacked(pictures[stop]), stops: pictures.length };
  if (picture.samples) picture.samples.images = images;
  return picture;
}

// Plotly is too slow to follow a drag, so each bandwidth is painted on a canvas until the slider is released.
slider.addEventListener("input", async () => {
  if (address.view() === "learn") return;
  const stop = slider.valueAsNumber;
  const picture = await pictureAt(wanted().file, stop);
  if (stop !== slider.valueAsNumber || stop === wanted().stop) return plots.removePaint();
  byId("bandwidth-value").textContent = picture.label;
  plots.paintOver(picture);
});
slider.addEventListener("change", async () => {
  const ladder = ladders[wanted().file];
  const stop = slider.valueAsNumber;
  address.change(ladder ? { h: stop === ladder.opening ? null : ladder.bandwidths[stop] } : { knob: stop });
});
onClick("[data-set]", ({ dataset }) => address.change(JSON.parse(dataset.set)));

flags.webgl = String(plots.hasWebGL);
address.onChange(follow);
follow();
