// Where plotly has drawn things. Its own picking in 3D lags behind the pointer, and it cannot mark a point without a
// redraw. This is the only file that touches plotly's private state.

/** A function from a trace and an index to [left, top, depth] in the window. */
export function projector(graph) {
  const layout = graph._fullLayout;
  const box = graph.getBoundingClientRect();
  if (!layout.scene) {
    const { xaxis, yaxis } = layout;
    const [left, top] = [box.left + xaxis._offset, box.top + yaxis._offset];
    return ({ x, y }, at) => [left + xaxis.c2p(x[at]), top + yaxis.c2p(y[at]), 0];
  }
  const { glplot, dataScale, container } = layout.scene._scene;
  const { model, view, projection } = glplot.cameraParams;
  const matrix = new DOMMatrix([...projection]).multiply(new DOMMatrix([...view])).multiply(new DOMMatrix([...model]));
  const m = matrix.scale(...dataScale).toFloat64Array();
  const { left, top, width, height } = container.getBoundingClientRect();
  return ({ x, y, z }, at) => {
    const row = (index) => m[index] * x[at] + m[index + 4] * y[at] + m[index + 8] * z[at] + m[index + 12];
    const depth = row(3);
    return [left + (width * (1 + row(0) / depth)) / 2, top + (height * (1 - row(1) / depth)) / 2, depth];
  };
}

/** The plot area of a 2D graph, in window coordinates. Until plotly has drawn it, it is computed from the margins. */
export function plotArea(graph, margin) {
  const { left, top, width, height } = graph.getBoundingClientRect();
  const planned = () => ({ ...margin, w: width - margin.l - margin.r, h: height - margin.t - margin.b });
  const { l, t, w, h } = graph._fullLayout?._size ?? planned();
  return { left: left + l, top: top + t, width: w, height: h };
}

/** The eye, the centre and the up direction, as nine numbers. */
export function cameraOf(graph) {
  const { eye, center, up } = graph._fullLayout.scene._scene.getCamera();
  return [eye, center, up].flatMap(({ x, y, z }) => [x, y, z]);
}

/** Change the surface's triangles with no redraw of the graph, which would end a drag. */
export function updateSurface(graph, triangles) {
  const drawn = Object.values(graph._fullLayout.scene._scene.traces).find(({ data }) => data.name === "surface");
  drawn?.update({ ...drawn.data, ...triangles });
}
