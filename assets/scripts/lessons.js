// Steps through the lessons, with the keys or the two buttons. A presenter's clicker sends Page Up and Page Down.

import * as address from "./address.js";
import { around, onClick } from "./dom.js";

const DIRECTIONS = { ArrowLeft: -1, PageUp: -1, ArrowRight: 1, PageDown: 1 };
const { lessons } = address.config;

/** The lesson's number, from 1, and its step, from 0. */
export function place() {
  const lesson = Math.min(Math.max(address.numbers("lesson")[0] ?? 1, 1), lessons.length);
  const [steps, opening] = lessons[lesson - 1];
  return { lesson, knob: Math.min(address.numbers("knob")[0] ?? opening, steps - 1) };
}

/** Go one step forward (1) or back (-1). Past either end of a lesson, go on to the adjacent lesson. */
export function step(direction) {
  const { lesson, knob } = place();
  const next = lessons[lesson - 1 + direction];
  if (knob + direction >= 0 && knob + direction < lessons[lesson - 1][0]) address.change({ knob: knob + direction });
  else if (next) address.change({ lesson: lesson + direction, knob: direction > 0 ? 0 : next[0] - 1 });
}

function onKey(event) {
  if (address.view() !== "learn" || event.altKey || event.metaKey || !DIRECTIONS[event.key]) return;
  if (event.key.startsWith("Arrow") && around(event, "[role=slider], input, select")) return;
  event.preventDefault();
  event.stopPropagation(); // or the slider would move too
  step(DIRECTIONS[event.key]);
}
document.addEventListener("keydown", onKey, true);
onClick("[data-step]", ({ dataset }) => step(Number(dataset.step)));
