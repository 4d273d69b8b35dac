// Ties the controls, buttons and tabs to the address.

import * as address from "./address.js";
import { byId, onClick, setProps } from "./dom.js";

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
  address.change({ [name]: written(name, value) });
}

function written(name, value) {
  if (name === "h") return bandwidth(value);
  if (name === "layers") return value;
  if (name === "columns") return spans(value) || "0";
  if (Array.isArray(value)) return value.length ? "1" : "0";
  return String(value ?? "").trim() || null;
}

const bandwidth = (logarithm) => Number((10 ** logarithm).toPrecision(3));

/** [1, 3, 4, 5] as "1,3-5". */
function spans(positions) {
  const all = new Set(positions);
  const sorted = [...all].sort((a, b) => a - b);
  const lasts = sorted.filter((at) => !all.has(at + 1));
  const firsts = sorted.filter((at) => !all.has(at - 1));
  return firsts.map((first, index) => (first === lasts[index] ? first : `${first}-${lasts[index]}`)).join(",");
}

/** The number beside the slider follows the hand. */
export function dragged(value, id) {
  if (value === null || !byId(id).contains(document.activeElement) || JSON.stringify(value) === known[id]?.value) return;
  show({ "bandwidth-value": { children: String(bandwidth(value)) } });
}

onClick("[data-set]", ({ dataset }) => address.change(JSON.parse(dataset.set), { path: dataset.path }));
onClick("#drop-points", () => address.change({ drop: Number(address.field("drop")) + 1 }));
onClick("#tabs a", (tab, event) => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  address.go(tab.pathname + location.search);
});

function markTabs() {
  for (const tab of byId("tabs").querySelectorAll("a")) {
    tab.search = location.search;
    tab.ariaCurrent = tab.id === `tab-${address.view()}` ? "page" : null;
  }
}
address.onChange(markTabs);
markTabs();

const STEPS = { ArrowLeft: -1, PageUp: -1, ArrowRight: 1, PageDown: 1 }; // a presenter's clicker sends the page keys
document.addEventListener("keydown", (event) => {
  if (address.view() !== "learn" || event.altKey || event.metaKey || event.target.closest("[role=slider]")) return;
  const lesson = Number(address.field("lesson") ?? 1) + STEPS[event.key];
  if (lesson >= 1 && lesson <= address.config.lessons) {
    event.preventDefault();
    address.change({ lesson });
  }
});

/** Dash's components take no ARIA properties, and they mark native tick boxes as a list box, which hides them. */
function describe() {
  for (const control of document.querySelectorAll(".control")) {
    const name = control.id.replace("control-", "");
    const list = control.querySelector(".dash-checklist, .dash-radioitems");
    for (const node of list?.querySelectorAll("[role=option], [aria-selected]") ?? []) {
      node.removeAttribute("role");
      node.removeAttribute("aria-selected");
    }
    if (list && list.role !== "group") list.role = "group";
    ensure(control.querySelector(".dash-dropdown-focus-target"), "tabindex", "-1"); // hidden, and so no tab stop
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
for (const control of document.querySelectorAll(".control")) {
  watcher.observe(control, { subtree: true, childList: true, characterData: true, attributeFilter: ["aria-selected"] });
}
describe();
