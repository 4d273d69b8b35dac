// Plotly takes seconds to load. Until it has drawn a graph, a drag there turns or moves the painted picture instead.

import * as address from "./address.js";
import { around } from "./dom.js";
import { cameraFields, orbited } from "./figure.js";

const ORBIT_RADIANS = 3; // for a drag across the graph's height

/**
 * `painted` gives a graph's figure until plotly has drawn it. `repaint` applies the address's camera or ranges.
 * @param {(id: string) => any} painted @param {() => void} repaint
 */
export function followEarlyDrags(painted, repaint) {
  document.addEventListener("pointerdown", (press) => {
    const graph = around(press, "#space");
    const layout = graph && !press.button && painted(graph.id)?.layout;
    if (!layout) return;
    const done = new AbortController();
    const move = (event) => {
      const [across, down] = [event.clientX - press.clientX, event.clientY - press.clientY];
      if (!across && !down) return;
      address.change(outlookAfter(layout, across / graph.clientHeight, down / graph.clientHeight), { replace: true });
      repaint();
    };
    window.addEventListener("pointermove", move, { signal: done.signal });
    for (const type of ["pointerup", "pointercancel"]) window.addEventListener(type, () => done.abort(), done);
  });
}

/** The address's fields after a drag. `across` and `down` are in units of the graph's height. */
function outlookAfter({ scene, xaxis, yaxis }, across, down) {
  if (scene) return { camera: cameraFields(orbited(scene.camera, ORBIT_RADIANS * across, ORBIT_RADIANS * down)) };
  const height = yaxis.range[1] - yaxis.range[0];
  const ranges = [...xaxis.range.map((x) => x - across * height), ...yaxis.range.map((y) => y + down * height)];
  return { pan: ranges.map((end) => Number(end.toPrecision(6))) };
}
