// Follows the bandwidth slider while it is dragged, with sketches. They are fetched while the hand is near the slider,
// and a few of them while the machine is idle.

import * as address from "./address.js";
import { byId, unpacked } from "./dom.js";
import * as jobs from "./jobs.js";
import * as painter from "./painter.js";
import * as plots from "./plots.js";
import { showVerdicts } from "./track.js";
/** @import { Sketch, Sketching } from "./messages.js" */

const BUSY_MS = 350; // between tries while the server has no time, if the hand is near
const IDLE_MS = 3000; // that the page has been left alone, before any is fetched unasked
const UNASKED_REACH = 0.5; // decades from the bandwidth, within which every second sketch is fetched unasked
const NEAR = 60; // pixels around the slider's control
const DOWNLOAD_SECONDS = 90;
const RESTING_MS = 120;
export const MOVED_BY_SLIDER = ["h", ...address.config.resets.h];

const flags = document.body.dataset;
/** @type {Sketching | null} */
let plan = null;
/** @type {Map<number, Sketch>} by bandwidth */
let kept = new Map();
let planned = ""; // the address that the plan is for
let spent = 0; // milliseconds, on this plan
let fetching = false;
let needed = false; // whether a download waits for the sketches, which overrides the plan's time limit
let movedAt = 0;
let isNear = false; // the pointer
let stirredAt = 0; // when the user or a picture last did anything
/** @type {number | null} The slider's position during a drag, as log10(bandwidth). */
let hand = null;
/** @type {Sketch | undefined} */
let shown;
let judged = { fit: "", verdicts: new Map() }; // whether each bandwidth is sound, for one dataset and method

export const sliderBandwidth = (logarithm) => Number((10 ** logarithm).toPrecision(3));
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const distance = (bandwidth, logarithm) => Math.abs(Math.log10(bandwidth) - logarithm);
const nearest = (bandwidths, logarithm) =>
  bandwidths.sort((a, b) => distance(a, logarithm) - distance(b, logarithm))[0];

/** The server's picture has been drawn. @param {Sketching | null | undefined} next */
export function prepare(next) {
  if (next?.query !== plan?.query) [kept, spent] = [new Map(), 0];
  if (address.ofTheFit() !== judged.fit) judged = { fit: address.ofTheFit(), verdicts: new Map() };
  plan = next ?? null;
  if (plan) judged.verdicts.set(plan.current, plan.sound);
  planned = address.remote(MOVED_BY_SLIDER);
  end();
  if (hand !== null) showNearest(); // a new drag has begun already
  report();
  stirredAt = performance.now();
  fetchAll();
}

address.onChange(() => address.remote(MOVED_BY_SLIDER) === planned || end());

/** Take away any sketch. */
export function end() {
  shown = undefined;
  delete flags.sketch;
  painter.clear();
}

/** The bandwidths that have no sketch yet: those of the plan, and the one at which a drag has paused. */
function missing() {
  if (!plan || (spent >= 1000 * plan.seconds && !needed)) return [];
  const rests = hand !== null && performance.now() - movedAt >= RESTING_MS - 1;
  return [...plan.bandwidths, ...(rests ? [sliderBandwidth(hand)] : [])].filter((bandwidth) => !kept.has(bandwidth));
}

const isAsked = () => needed || isNear || hand !== null || byId("control-h").matches(":has(:focus-visible)");

/** Those of the missing that are worth their jobs now. */
function wanted() {
  if (isAsked() || !plan) return missing();
  const { bandwidths, current } = plan;
  const spread = bandwidths.filter((h, at) => at % 2 === 0 && distance(h, Math.log10(current)) <= UNASKED_REACH);
  return missing().filter((bandwidth) => spread.includes(bandwidth));
}

document.addEventListener("pointermove", ({ clientX: x, clientY: y }) => {
  const { left, right, top, bottom, width } = byId("control-h").getBoundingClientRect();
  isNear = width > 0 && x > left - NEAR && x < right + NEAR && y > top - NEAR && y < bottom + NEAR;
  stirredAt = performance.now();
  if (isNear) fetchAll();
});
document.addEventListener("focusin", () => fetchAll());

/** Fetch all the missing sketches now, or as many as the server gives within DOWNLOAD_SECONDS. */
export async function complete() {
  const deadline = performance.now() + 1000 * DOWNLOAD_SECONDS;
  needed = true;
  fetchAll();
  while (missing().length && performance.now() < deadline) await pause(RESTING_MS);
  needed = false;
}

function report() {
  for (const [bandwidth, { sound }] of kept) if (sound !== undefined) judged.verdicts.set(bandwidth, sound);
  showVerdicts([...judged.verdicts], plan?.track ?? [0, 1]);
  flags.sketches = missing().length ? String(kept.size) : "all";
}

async function fetchAll() {
  if (fetching) return;
  fetching = true;
  while (wanted().length) {
    const isFree = flags.activity === "done" && !flags.stale && !document.hidden;
    const isTime = isFree && (isAsked() || performance.now() - stirredAt > IDLE_MS);
    if (!isTime) await pause(RESTING_MS);
    else if (await fetchNext().catch(() => false)) report();
    else {
      stirredAt = performance.now();
      await pause(BUSY_MS);
    }
  }
  fetching = false;
}

/** Fetch the nearest missing sketch, or run a job that it needs. False if the server had no time. */
async function fetchNext() {
  if (!plan || !wanted().length) return true;
  const [into, began, { seconds }] = [kept, performance.now(), plan];
  const bandwidth = nearest(wanted(), hand ?? Math.log10(plan.current));
  const query = `${plan.query}&h=${bandwidth}&webgl=${plots.hasWebGL}&unasked=${!isAsked()}`;
  const response = await fetch(address.at(`/sketch?${query}`));
  /** @type {Sketch} */
  const sketch = response.ok ? await response.json() : { needed: [], error: response.statusText || "Refused" };
  if (into !== kept || flags.activity !== "done" || !(sketch.needed.length || sketch.figures || sketch.error))
    return false;
  const overdue = () =>
    pause(1000 * Math.max(seconds, DOWNLOAD_SECONDS)).then(() => ({ error: "No answer came.", gaveWay: false }));
  const answer = sketch.needed.length ? await Promise.race([jobs.runSpare(sketch.needed[0]), overdue()]) : null;
  if (!answer || answer.error) into.set(bandwidth, sketch);
  if (into === kept) spent += performance.now() - began;
  if (hand !== null) showNearest();
  return !answer?.gaveWay;
}

function showNearest() {
  const drawable = [...kept].filter(([, sketch]) => sketch.figures).map(([bandwidth]) => bandwidth);
  const best = nearest(drawable, hand);
  if (!plan || !best || address.remote(MOVED_BY_SLIDER) !== planned) return;
  if (!flags.stale && distance(plan.current, hand) <= distance(best, hand)) return end();
  const sketch = kept.get(best);
  if (!sketch || sketch === shown || !plots.paintOver(unpacked(sketch))) return;
  shown = sketch;
  byId("sketch-line").textContent = sketch.caption;
  flags.sketch = "";
}

/** @param {number | null} logarithm of the bandwidth at the dragged slider; null once it is released */
export function follow(logarithm) {
  hand = logarithm;
  movedAt = performance.now();
  if (hand === null) return;
  showNearest();
  setTimeout(fetchAll, RESTING_MS);
}
