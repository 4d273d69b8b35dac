// Small pictures that are only looked at or clicked: Sweep's, and the article's. The painter draws them from Explore's
// own figures, since a page has few WebGL contexts.

import { byId, onTheme } from "./dom.js";
import * as painter from "./painter.js";
import { prepared } from "./plots.js";
/** @import { Card } from "./messages.js" */

const FULL_HEIGHT = 520; // pixels: the height of the plot for which a figure's marks are sized

/** @type {Record<string, Card>} by the id of the element that shows it */
let cards = {};
const times = {};

/** @param {Record<string, Card>} next */
export function show(next) {
  const before = cards;
  cards = next;
  for (const id of Object.keys(before)) if (!next[id]) byId(id).replaceChildren();
  for (const id of Object.keys(next)) {
    sizes.observe(byId(id));
    if (before[id]?.scene !== next[id].scene) paint(id);
  }
}

/** Move a card's points to a position of Explore's scrubber. */
export function showTime(id, time) {
  if (times[id] === time) return;
  times[id] = time;
  paint(id);
}

function paint(id) {
  const node = byId(id);
  if (!cards[id] || !node.clientHeight) return;
  const { figure, palette } = cards[id];
  const scale = Math.min(Math.sqrt(node.clientHeight / FULL_HEIGHT), 1);
  const paints = { palette, shades: new Uint8Array(), chosen: null };
  painter.paint(
    node,
    prepared(id, { ...figure, journey: { time: times[id] ?? 1 }, isCard: true }, paints, node, scale),
    "painted",
  );
}

const sizes = new ResizeObserver((entries) => entries.forEach(({ target }) => paint(target.id)));
onTheme(() => Object.keys(cards).forEach((id) => paint(id)));
