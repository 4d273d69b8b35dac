// Compare's sliders. The server describes each in its `data-knob`, and each stop is a change to the address.

import * as address from "./address.js";
import { all, byId, element } from "./dom.js";
/** @import { Knob } from "./messages.js" */

const REST_MS = 150; // a dragged slider is followed once it has rested this long, so that no job starts in passing

function run(node) {
  const slider = element("input", { type: "range", min: 0 });
  slider.setAttribute("aria-labelledby", `${node.id}-label`);
  byId(`${node.id}-track`).append(slider);
  /** @type {Knob} */
  let knob;
  let isHeld = false;
  let hasMoved = false; // in this drag, which makes one step in the browser's history
  let timer = 0;

  const label = () => (byId(`${node.id}-value`).textContent = slider.ariaValueText = knob.labels[slider.valueAsNumber]);
  const describe = () => {
    if (isHeld || timer || !node.dataset.knob) return;
    knob = JSON.parse(node.dataset.knob);
    Object.assign(slider, { max: knob.labels.length - 1, value: knob.at });
    label();
  };
  const apply = () => {
    clearTimeout(timer);
    timer = 0;
    address.change(knob.changes[slider.valueAsNumber], { replace: hasMoved });
    hasMoved = isHeld;
  };
  const letGo = () => {
    if (!isHeld) return;
    isHeld = false;
    if (timer) apply();
    hasMoved = false;
  };
  slider.addEventListener("pointerdown", () => (isHeld = true));
  for (const type of ["pointerup", "pointercancel"]) window.addEventListener(type, letGo);
  slider.addEventListener("input", () => {
    label();
    clearTimeout(timer);
    timer = setTimeout(apply, REST_MS);
  });
  new MutationObserver(describe).observe(node, { attributeFilter: ["data-knob"] });
  describe();
}

all(".knob").forEach(run);
