// Labels, hover and selection, on a canvas above the network so that they redraw alone.

const SELECTED = "#d6336c";

function paintOverlay(canvas, scene, { hover, selection, order, zoom, theme }) {
  const density = window.devicePixelRatio || 1;
  canvas.width = scene.width * density;
  canvas.height = scene.height * density;
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  const focus = hover?.node ?? selection?.node;
  let candidates = order;
  if (scene.nodes.has(focus)) {
    const near = paintNeighbourhood(pen, scene, focus, theme);
    candidates = [focus, ...order.filter((id) => near.has(id) && id !== focus)];
  }
  for (const [target, colour] of [[selection, SELECTED], [hover, theme.text]]) {
    const ids = target ? target.pair ?? [target.node] : [];
    const ends = ids.map((id) => scene.nodes.get(id));
    if (!ends.length || ends.includes(undefined)) continue;
    pen.strokeStyle = colour;
    pen.lineWidth = 2;
    if (target.pair) {
      // Dashed where this panel has no such edge.
      pen.setLineDash(scene.edgeBetween(...ids) ? [] : [4, 4]);
      strokeBetween(pen, ...ends);
      pen.setLineDash([]);
    }
    for (const node of ends) {
      pen.beginPath();
      pen.arc(node.x, node.y, node.radius + 2.5, 0, 2 * Math.PI);
      pen.stroke();
    }
    candidates = [...new Set([...ids, ...candidates])];
  }
  Object.assign(pen, {
    font: `${LABEL_SIZE}px ${theme.font}`, textAlign: "center", textBaseline: "middle",
    lineJoin: "round", lineWidth: 3, strokeStyle: theme.background, fillStyle: theme.text,
  });
  for (const { text, x, y } of scene.labels(candidates, scene.labelBudget(zoom), theme.font)) {
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }
}

function paintNeighbourhood(pen, scene, focus, theme) {
  pen.globalAlpha = 0.8;
  pen.fillStyle = theme.background;
  pen.fillRect(0, 0, scene.width, scene.height);
  pen.globalAlpha = 1;
  const near = new Set([focus]);
  for (const edge of scene.panel.edges.filter(({ from, to }) => from === focus || to === focus)) {
    pen.strokeStyle = edge.color.color;
    pen.lineWidth = Math.max(edge.width * scene.scale, 0.8);
    strokeBetween(pen, scene.nodes.get(edge.from), scene.nodes.get(edge.to));
    near.add(edge.from).add(edge.to);
  }
  for (const { x, y, radius, color, shape } of [...near].map((id) => scene.nodes.get(id))) {
    pen.fillStyle = color;
    pen.beginPath();
    if (shape === "square") pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
    else pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  }
  return near;
}

function strokeBetween(pen, a, b) {
  pen.beginPath();
  pen.moveTo(a.x, a.y);
  pen.lineTo(b.x, b.y);
  pen.stroke();
}
