// What the page is doing, and what went wrong. The style sheet shows each by the body's data attributes.

import { byId, onClick } from "./dom.js";

const flags = document.body.dataset;

/** One of "drawing", "working" and "done". */
export function setActivity(activity) {
  if (flags.activity === "done") showProgress("Drawing");
  flags.activity = activity;
}

export const isBusy = () => flags.activity !== "done";

export function showProgress(stage, done = null) {
  if (byId("stage").textContent !== stage) byId("stage").textContent = stage;
  if (done) byId("progress").value = done;
  else byId("progress").removeAttribute("value");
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
