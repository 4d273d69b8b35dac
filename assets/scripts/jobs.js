// Gives the jobs that the view needs to the lanes. Each lane is one background callback.

import { config } from "./address.js";
import { setProps } from "./dom.js";
import { showProgress } from "./status.js";
/** @import { Answer, Job, Order, Status } from "./messages.js" */

const FORGETFUL = "The server's cache did not keep this result. It may be full. Try fewer points.";
const MOST_TRIES = 3;

/** @typedef {{ id: string, job: Order | null }} Lane */
/** @type {Lane[]} */
const lanes = Array.from({ length: config.lanes }, (_, index) => ({ id: `lane-${index}`, job: null }));
/** An extra lane runs the low-priority jobs. The server stops its job when an ordinary job arrives. */
const spare = { id: `lane-${config.lanes}`, ticket: "", resolve: (/** @type {Answer} */ _) => {} };
/** @type {Job[]} */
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

/** Start what is needed, in order, and stop whatever is not. @param {Job[]} jobs */
export function need(jobs) {
  wanted = jobs;
  const waiting = jobs.filter((job) => !job.waits && !lanes.some((lane) => lane.job?.key === job.key));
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

/** @param {Job} job @returns {Promise<Answer>} */
export function runSpare(job) {
  spare.ticket = String(++tickets);
  /** @type {Order} */
  const order = { ...job, ticket: spare.ticket, spare: true };
  setProps(`${spare.id}-order`, { data: order });
  return new Promise((resolve) => (spare.resolve = resolve));
}

export function giveUp(reason) {
  for (const { key } of wanted) failures[key] = reason;
  need([]);
}

/** A lane's callback has given its status or its answer. */
export function heard(news, store) {
  const [, index, part] = store.split("-");
  lastHeard = performance.now();
  if (news && lanes[index]) (part === "answer" ? answered : progressed)(news, lanes[index]);
  else if (news && part === "answer" && (news.ticket ?? spare.ticket) === spare.ticket) spare.resolve(news);
}

/** @param {Answer} answer @param {Lane} lane */
function answered(answer, lane) {
  if (!lane.job || (answer.ticket ?? lane.job.ticket) !== lane.job.ticket) return;
  const { key = "" } = lane.job;
  lane.job = null;
  finishes[key] = (finishes[key] ?? 0) + 1;
  if (answer.error || finishes[key] >= MOST_TRIES) failures[key] = answer.error ?? FORGETFUL;
  need(wanted.filter((job) => job.key !== key)); // the lane need not idle until the next picture has been drawn
  listener();
}

/** @param {Status} status @param {Lane} lane */
function progressed(status, lane) {
  if (lane !== lanes.find((each) => each.job)) return;
  showProgress(status.stage + (wanted.length > 1 ? ` (${wanted.length} to go)` : ""), status.done ?? 0);
}
