// Gives the jobs that the view needs to the lanes. Each lane is one background callback.

import { config } from "./address.js";
import { setProps } from "./dom.js";
import { showProgress } from "./status.js";

const FORGETFUL = "The server's cache did not keep this result. It may be full. Try fewer points.";
const MOST_TRIES = 3;

const lanes = Array.from({ length: config.lanes }, (_, index) => ({ id: `lane-${index}`, job: null }));
const laneOf = (store) => lanes.find((lane) => store.startsWith(`${lane.id}-`));
let wanted = [];
let tickets = 0;
let finishes = {};
let listener;

/** Why each job failed, by its key. The server draws these messages in the place of results. */
export let failures = {};
export let lastHeard = 0;

export const onAnswer = (act) => (listener = act);

export function forgetFailures() {
  failures = {};
  finishes = {};
}

/** Start what is needed, in order, and stop whatever is not. */
export function need(jobs) {
  wanted = jobs;
  const waiting = jobs.filter((job) => !lanes.some((lane) => lane.job?.key === job.key));
  for (const lane of lanes) {
    if (jobs.some((job) => job.key === lane.job?.key)) continue;
    const next = waiting.shift();
    if (next) {
      // A new order makes Dash end the lane's old job.
      lane.job = { ...next, ticket: String(++tickets) };
      setProps(`${lane.id}-order`, { data: lane.job });
    } else if (lane.job) {
      lane.job = null;
      setProps(`${lane.id}-cancel`, { data: ++tickets });
    }
  }
}

export function giveUp(reason) {
  for (const job of wanted) failures[job.key] = reason;
  need([]);
}

export function answered(answer, store) {
  const lane = laneOf(store);
  if (!lane.job || (answer.ticket ?? lane.job.ticket) !== lane.job.ticket) return;
  const { key } = lane.job;
  lane.job = null;
  finishes[key] = (finishes[key] ?? 0) + 1;
  if (answer.error || finishes[key] >= MOST_TRIES) failures[key] = answer.error ?? FORGETFUL;
  listener();
}

export function progressed(status, store) {
  lastHeard = performance.now();
  if (!status || laneOf(store) !== lanes.find((lane) => lane.job)) return;
  showProgress(status.stage + (wanted.length > 1 ? ` (${wanted.length} to go)` : ""), status.done);
}
