// Small helpers for the document and for what the server sends.

/** @type {(id: string) => any} Typed as any: every id is in the layout, and the elements' types vary. */
export const byId = (id) => document.getElementById(id);
export const setProps = (id, props) => dash_clientside.set_props(id, props);
/** @type {(selector: string, within?: ParentNode) => any[]} */
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];
export const visible = (selector) => all(selector).filter((node) => node.getClientRects().length);
/** The event's target or its nearest ancestor that matches the selector, if there is one. */
export const around = (event, selector) => event.target.closest?.(selector);

/** Children that are strings become text, never markup. */
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function onClick(selector, act) {
  document.addEventListener("click", (event) => {
    const target = around(event, selector);
    if (target) act(target, event);
  });
}

const swatch = document.body.appendChild(element("span", { hidden: true }));

const known = new Map();

/** Resolve a CSS colour in the current light or dark scheme. For "var(--font)", return the font family. */
export function theme(value) {
  if (!known.has(value)) {
    swatch.style.color = value;
    known.set(value, getComputedStyle(swatch)[value === "var(--font)" ? "fontFamily" : "color"]);
  }
  return known.get(value);
}

export const onTheme = (act) => matchMedia("(prefers-color-scheme: dark)").addEventListener("change", act);
onTheme(() => known.clear());

/** Call a function while `theme` gives the light scheme's colours, as paper needs. */
export function inLightTheme(act) {
  swatch.style.colorScheme = "light";
  known.clear();
  try {
    return act();
  } finally {
    swatch.style.colorScheme = "";
    known.clear();
  }
}

/** A deep copy, in which `replace` may put something else in the place of any part. */
export function rebuilt(value, replace) {
  const other = replace(value);
  if (other !== undefined) return other;
  if (Array.isArray(value)) return value.map((part) => rebuilt(part, replace));
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, rebuilt(part, replace)]));
}

export const themed = (value) =>
  rebuilt(value, (part) => (typeof part === "string" && /^var\(--\w+\)$/.test(part) ? theme(part) : undefined));

const TYPES = { f4: Float32Array, i4: Int32Array, u1: Uint8Array, u2: Uint16Array };

/** Undo `packed` of ridgeviz/web/figures/plots.py. */
export const unpacked = (value) => rebuilt(value, (part) => (part?.bdata === undefined ? undefined : typed(part)));

function typed({ dtype, bdata, shape }) {
  const text = atob(bdata);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const values = new TYPES[dtype](bytes.buffer);
  if (!shape) return values;
  const [rows, width] = shape.split(",").map(Number);
  return Array.from({ length: rows }, (_, row) => values.subarray(row * width, (row + 1) * width));
}
