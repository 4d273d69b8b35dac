// What the page is doing, and what went wrong. The style sheet shows each by the body's data attributes.

import { byId, onClick } from "./dom.js";

const QUICK_MS = 600; // work that is done by then needs no notice

const flags = document.body.dataset;
let patience;

/** One of "drawing", "working" and "done". */
export function setActivity(activity) {
  if (activity === "done") {
    clearTimeout(patience);
    delete flags.slow;
  } else if (!isBusy()) {
    showProgress("Drawing");
    patience = setTimeout(() => (flags.slow = ""), QUICK_MS);
  }
  flags.activity = activity;
}

export const isBusy = () => ["drawing", "working"].includes(flags.activity ?? "");

export function showProgress(stage, done = 0) {
  if (byId("stage").textContent !== stage) byId("stage").textContent = stage;
  byId("progress").value = done;
}

/** A failure can be tried again. A notice is only closed. */
export function say(message, kind = "notice") {
  byId("message").textContent = message;
  flags.trouble = kind;
}

export function clear(kind = flags.trouble) {
  if (flags.trouble !== kind) return;
  byId("message").textContent = "";
  delete flags.trouble;
}

onClick("#dismiss", () => clear());
