// Ties the controls, buttons and tabs to the address.

import * as address from "./address.js";
import { all, around, byId, onClick, setProps } from "./dom.js";
import { fieldsOf } from "./files.js";
import "./lessons.js";
import * as sketches from "./sketches.js";

const PREFIX = "field-";
const FOCUSABLE = "button.dash-dropdown, input[type=text], [role=slider], .dash-options-list";

/** Each component's properties as JSON, as they were last set by the server or the user. */
const known = {};

export function show(components) {
  for (const [id, props] of Object.entries(components)) {
    const news = Object.entries(props).filter(([name, value]) => remember(id, name, value));
    if (news.length) setProps(id, Object.fromEntries(news));
  }
}

/** Note a property's value, and say whether it is new. */
function remember(id, name, value) {
  const before = (known[id] ??= {})[name];
  known[id][name] = JSON.stringify(value);
  return before !== known[id][name];
}

/** Dash calls this for a value that the server set, too. */
export function changed(value, id) {
  if (known[id]?.value === undefined || !remember(id, "value", value)) return;
  const name = id.slice(PREFIX.length);
  const others = name === "dataset" ? fieldsOf(value) : name === "start" ? { root: null } : {};
  address.change({ [name]: written(name, value), ...others });
}

function written(name, value) {
  if (name === "h") return sketches.sliderBandwidth(value);
  if (name === "layers") return value;
  if (name === "own") return value?.length ? value : null;
  if (name === "columns") return spans(value) || "0";
  if (name === "angles") return spans(value) || null;
  if (Array.isArray(value)) return value.length ? "1" : "0";
  return String(value ?? "").trim() || null;
}

/** [3, 4, 5, 1] as "3-5,1". */
function spans(positions) {
  const firsts = positions.filter((at, index) => positions[index - 1] !== at - 1);
  const lasts = positions.filter((at, index) => positions[index + 1] !== at + 1);
  return firsts.map((first, index) => (first === lasts[index] ? first : `${first}-${lasts[index]}`)).join(",");
}

// The picture and the number beside the slider follow the drag. Dash would need a render to report each move.
let dragging = false;
new MutationObserver(() => {
  if (!dragging) return;
  const logarithm = Number(byId("field-h").querySelector("[role=slider]").ariaValueNow);
  byId("bandwidth-value").dataset.dragged = sketches.sliderBandwidth(logarithm);
  sketches.follow(logarithm);
}).observe(byId("control-h"), { subtree: true, attributeFilter: ["aria-valuenow"] });

document.addEventListener("pointerdown", (event) => (dragging = Boolean(around(event, "#field-h"))), true);
for (const type of ["pointerup", "pointercancel"]) {
  window.addEventListener(type, () => {
    if (!dragging) return;
    dragging = false;
    sketches.follow(null);
    const { ariaValueNow } = byId("field-h").querySelector("[role=slider]");
    const changes = ariaValueNow !== known["field-h"]?.value;
    if (changes) show({ "bandwidth-value": { children: String(sketches.sliderBandwidth(ariaValueNow)) } });
    delete byId("bandwidth-value").dataset.dragged;
    if (changes) changed(Number(ariaValueNow), "field-h");
    if (!document.body.dataset.stale) sketches.end();
  });
}

onClick("[data-set]", ({ dataset }) =>
  address.change(JSON.parse(dataset.set), { path: dataset.path && address.at(dataset.path) }),
);
onClick("#drop-points", () => address.change({ drop: Number(address.field("drop")) + 1 }));
onClick("#tabs a, #lesson-link", (link, event) => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  address.go(link.pathname + link.search);
});

function markTabs() {
  for (const tab of byId("tabs").querySelectorAll("a")) {
    tab.search = location.search;
    tab.ariaCurrent = tab.id === `tab-${address.view()}` ? "page" : null;
  }
}
address.onChange(markTabs);
markTabs();

/**
 * Add ARIA properties, which Dash's components do not take. Dash also marks native tick boxes as a list box, which
 * hides them from screen readers.
 */
function describe() {
  for (const control of all(".control")) {
    const name = control.id.replace("control-", "");
    const list = control.querySelector(".dash-checklist, .dash-radioitems");
    for (const node of list?.querySelectorAll("[role=option], [aria-selected]") ?? []) {
      node.removeAttribute("role");
      node.removeAttribute("aria-selected");
    }
    if (list && list.role !== "group") list.role = "group";
    // Dash makes a hidden input the tab stop of a menu, which a screen reader cannot name. The button serves better.
    control.querySelector(".dash-dropdown-focus-target")?.setAttribute("hidden", "");
    ensure(control.querySelector("button.dash-dropdown"), "tabindex", "0");
    const target = control.querySelector(FOCUSABLE);
    const own = target?.matches("button") ? ` ${target.id}` : "";
    if (byId(`label-${name}`)) ensure(target, "aria-labelledby", `label-${name}${own}`);
    ensure(target, "aria-describedby", `help-${name}`);
  }
  ensure(byId("field-h")?.querySelector("[role=slider]"), "aria-valuetext", byId("bandwidth-value").textContent);
}

function ensure(node, attribute, value) {
  if (node && node.getAttribute(attribute) !== value) node.setAttribute(attribute, value);
}

const watcher = new MutationObserver(describe);
for (const control of all(".control")) {
  watcher.observe(control, { subtree: true, childList: true, characterData: true, attributeFilter: ["aria-selected"] });
}
describe();
