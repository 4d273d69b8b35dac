// Colours the bandwidth slider's track where the verdict is known.

import { byId } from "./dom.js";

const REACH = 0.035; // in decades: how far to either side one verdict is shown. Sketches are twice this apart

/** @param {[number, boolean][]} verdicts each bandwidth, and whether it is sound @param {number[]} ends of the track */
export function showVerdicts(verdicts, [low, high], reach = REACH) {
  const share = (logarithm) => `${((100 * (logarithm - low)) / (high - low)).toFixed(1)}%`;
  const places = verdicts.map(([bandwidth, sound]) => [Math.log10(bandwidth), Number(sound)]).sort(([a], [b]) => a - b);
  const stops = places.flatMap(([place, sound], at) => {
    const from = Math.max(place - reach, (place + (places[at - 1]?.[0] ?? -Infinity)) / 2);
    const to = Math.min(place + reach, (place + (places[at + 1]?.[0] ?? Infinity)) / 2);
    const colour = sound ? "var(--good)" : "var(--bad)";
    return [`transparent ${share(from)}`, `${colour} ${share(from)} ${share(to)}`, `transparent ${share(to)}`];
  });
  byId("page").style.setProperty("--verdicts", stops.length ? `linear-gradient(90deg, ${stops})` : "none");
}
