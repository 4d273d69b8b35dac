// The address is the page's whole state. ridgeviz/web/common/state.py defines its fields, and checks them.

import { byId } from "./dom.js";

const LASSO_CORNERS = 60;

/** @type {import("./messages.js").Config} */
export const config = JSON.parse(byId("page").dataset.config);

const listeners = [];
const announce = () => listeners.forEach((listener) => listener());
window.addEventListener("popstate", announce);

export const onChange = (listener) => listeners.push(listener);
/** The URL of one of the server's paths, with the prefix of any proxy. */
export const at = (path) => config.prefix + path.slice(1);
export const view = () =>
  config.still ?? config.views[location.pathname.slice(location.pathname.lastIndexOf("/"))] ?? "explore";
export const whole = () => location.pathname + location.search;
export const field = (name) => fields().get(name);

/** The address's fields. For a link of an earlier format version, that version's defaults are filled in. */
function fields() {
  const query = new URLSearchParams(location.search);
  for (const [name, text] of Object.entries(config.earlier[query.get("v") ?? ""] ?? {})) {
    if (!query.has(name)) query.set(name, text);
  }
  return query;
}

export function numbers(name) {
  const values = field(name)?.split(",").filter(Boolean).map(Number) ?? [];
  return values.every(Number.isFinite) ? values : [];
}

/** The lasso's corners, if it was drawn on this tile. A null tile means the flat view. */
export function lasso(tile) {
  const values = field("lasso_on") === tile ? numbers("lasso") : [];
  return values.flatMap((x, index) => (index % 2 ? [] : [[x, values[index + 1]]]));
}

export function keepLasso(corners, tile) {
  const stride = Math.ceil(corners.length / LASSO_CORNERS);
  const kept = corners.filter((_, index) => index % stride === 0);
  const values = kept.length < 3 ? null : kept.flat().map((value) => Number(value.toPrecision(4)));
  change({ lasso: values, lasso_on: values && tile });
}

/** The part of the address that the server draws from, leaving out the fields in `without`. */
export function remote(without = /** @type {string[]} */ ([])) {
  const query = fields();
  for (const name of ["v", ...config.local, ...without]) query.delete(name);
  query.sort();
  return `${view()}?${query}`;
}

/** The fields that decide the fit, apart from the bandwidth. */
export const ofTheFit = () => config.fit.map(field).join();

export function go(address, { replace = false } = {}) {
  if (address !== whole()) history[replace ? "replaceState" : "pushState"](null, "", address);
  announce();
}

/** Set some fields, and reset those that depend on them. Null returns a field to its default. */
export function change(changes, { path = location.pathname, replace = false } = {}) {
  const query = fields();
  /** @type {[string, string | null][]} */
  const texts = Object.entries(changes).map(([name, value]) => [name, value === null ? null : String(value)]);
  const moved = texts.filter(([name, text]) => query.get(name) !== text);
  for (const [name] of moved) config.resets[name]?.forEach((other) => query.delete(other));
  query.set("v", String(config.version));
  for (const [name, text] of texts) text === null ? query.delete(name) : query.set(name, text);
  go(`${path}?${String(query).replaceAll("%2C", ",")}`, { replace });
}
