// The loop of a page with no server: the address names one of the pictures that were computed ahead, and it is shown.
// ridgeviz/web/static_site/stills.py describes them.

import * as address from "./address.js";
import { all, byId, onClick, unpacked } from "./dom.js";
import * as lessons from "./lessons.js";
import * as plots from "./plots.js";
import * as pointing from "./pointing.js";
import { loadStills } from "./stills.js";
import * as tiles from "./tiles.js";
import { showVerdicts } from "./track.js";

const COMPARED = ["noise", "left_at", "right", "right_at"]; // the fields that name a picture of Compare

const flags = document.body.dataset;
/** For each dataset: its bandwidths in order, and which of them it opens on. */
const ladders = JSON.parse(byId("page").dataset.ladders);
const slider = byId("stop");
let shown = null;

/** The file that holds the picture that the address names, and the slider's stop. A bandwidth gets the nearest stop. */
function wanted() {
  if (address.view() === "learn") {
    const { lesson, knob } = lessons.place();
    return { file: `lesson-${lesson}`, stop: knob, stops: address.config.lessons[lesson - 1][0] };
  }
  const named = address.field("dataset") ?? "";
  const file = Object.hasOwn(ladders, named) ? named : Object.keys(ladders)[0];
  if (address.view() === "compare") return { file: `compare-${file}`, dataset: file, stop: 0, stops: 1 };
  const { bandwidths, opening } = ladders[file];
  const [h] = address.numbers("h");
  const distances = bandwidths.map((each) => Math.abs(Math.log(each / h)));
  const stop = h > 0 ? distances.indexOf(Math.min(...distances)) : opening;
  return { file, dataset: file, stop, stops: bandwidths.length };
}

/** The names that a stop's picture may have, the best first. A dataset that has no landscape has no view from above. */
function names(stop) {
  if (address.view() === "learn") return [String(stop)];
  if (address.view() === "compare") {
    // For settings that were not drawn, leave out one field after another, from the last.
    const values = COMPARED.map((name) => address.field(name) ?? "");
    return [...values, ""].map((_, dropped) =>
      values.map((text, at) => (at < values.length - dropped ? text : "")).join(),
    );
  }
  const shows = [address.field("show"), "ridge", "unwrapped", "basins", "geodesic"];
  return shows.flatMap((show) => [address.field("above"), 0, 1].map((above) => `${stop} ${show} ${above}`));
}

async function follow() {
  const { file, dataset, stop, stops } = wanted();
  const name = `${file} ${names(stop)[0]}`;
  if (name === shown) return plots.refresh();
  shown = name;
  flags.activity = "drawing";
  const picture = await pictureAt(file, stop).catch((error) => void (byId("trouble").textContent = error.message));
  if (shown !== name) return;
  if (!picture) {
    shown = null; // so that the next change asks again
    return Object.assign(flags, { trouble: "failure", activity: "done" });
  }
  delete flags.trouble;
  for (const [id, { markup, attributes, ...properties }] of Object.entries(picture.parts)) {
    if (markup !== undefined) byId(id).innerHTML = markup; // in which the server has escaped all text
    Object.assign(byId(id), properties);
    for (const [attribute, value] of Object.entries(attributes)) byId(id).setAttribute(attribute, value);
  }
  document.title = `${picture.title} · ridgeviz`;
  if (slider) Object.assign(slider, { max: stops - 1, value: stop, ariaValueText: picture.label });
  for (const button of all("[data-dataset]")) button.ariaPressed = String(button.dataset.dataset === dataset);
  if (ladders[file]) await showLadder(file, stop);
  pointing.setSamples(picture.samples);
  tiles.show(picture.tiles, picture.paints);
  await plots.show(picture);
  if (shown === name) flags.activity = "done";
}

/** Colour the slider's track, on which the stops stand evenly, and disable the buttons that have no picture here. */
async function showLadder(file, stop) {
  const { sound } = ladders[file];
  const known = sound.flatMap((isSound, at) => (isSound === null ? [] : [[10 ** at, isSound]]));
  showVerdicts(known, [0, sound.length - 1], 1 / 2);
  const present = Object.keys((await loadStills(file)).pictures);
  for (const button of all(".four button")) {
    button.disabled = !present.some((name) => name.startsWith(`${stop} ${button.textContent.toLowerCase()} `));
  }
}

async function pictureAt(file, stop) {
  const { pictures, images } = await loadStills(file);
  const picture = unpacked(pictures[names(stop).find((name) => name in pictures) ?? ""]);
  if (picture.samples) picture.samples.images = images;
  return picture;
}

// Plotly is too slow to follow a drag, so each bandwidth is painted on a canvas until the slider is released.
slider?.addEventListener("input", async () => {
  if (address.view() === "learn") return;
  const stop = slider.valueAsNumber;
  const picture = await pictureAt(wanted().file, stop);
  if (stop !== slider.valueAsNumber || stop === wanted().stop) return plots.removePaint();
  byId("bandwidth-value").textContent = picture.label;
  plots.paintOver(picture);
});
slider?.addEventListener("change", async () => {
  const ladder = ladders[wanted().file];
  const stop = slider.valueAsNumber;
  address.change(ladder ? { h: stop === ladder.opening ? null : ladder.bandwidths[stop] } : { knob: stop });
});
onClick("[data-set]", ({ dataset }) => address.change(JSON.parse(dataset.set)));

flags.webgl = String(plots.hasWebGL);
address.onChange(follow);
follow();
