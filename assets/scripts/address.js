// The address is the page's whole state. ridgeviz/web/state.py defines its fields, and checks them.

export const config = JSON.parse(document.getElementById("page").dataset.config);

const listeners = [];
const announce = () => listeners.forEach((listener) => listener());
window.addEventListener("popstate", announce);

export const onChange = (listener) => listeners.push(listener);
export const view = () => config.views[location.pathname] ?? "explore";
export const whole = () => location.pathname + location.search;
export const field = (name) => new URLSearchParams(location.search).get(name);

export function numbers(name) {
  const values = field(name) ? field(name).split(",").map(Number) : [];
  return values.every(Number.isFinite) ? values : [];
}

/** The part of the address that the server draws from. */
export function remote() {
  const query = new URLSearchParams(location.search);
  for (const name of ["v", ...config.local]) query.delete(name);
  query.sort();
  return `${view()}?${query}`;
}

export function go(address, { replace = false } = {}) {
  if (address !== whole()) history[replace ? "replaceState" : "pushState"](null, "", address);
  announce();
}

/** Set some fields, and reset those that depend on them. Null returns a field to its default. */
export function change(changes, { path = location.pathname, replace = false } = {}) {
  const query = new URLSearchParams(location.search);
  const texts = Object.entries(changes).map(([name, value]) => [name, value === null ? null : String(value)]);
  const moved = texts.filter(([name, text]) => query.get(name) !== text);
  for (const [name] of moved) config.resets[name]?.forEach((other) => query.delete(other));
  query.set("v", config.version);
  for (const [name, text] of texts) text === null ? query.delete(name) : query.set(name, text);
  go(`${path}?${String(query).replaceAll("%2C", ",")}`, { replace });
}
