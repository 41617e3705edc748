// Labels, hover and selection as SVG. The screen lays it over a panel, and a saved figure holds the same.

const SELECTED = "#d6336c";

function drawOverlay(svg, scene, { hover, selection, order, font, theme }) {
  const focus = hover?.node ?? selection?.node;
  let candidates = order;
  if (scene.nodes.has(focus)) {
    const { edges, nodes } = scene.around(focus);
    svgElement(svg, "rect", { width: scene.width, height: scene.height, fill: theme.background, opacity: 0.8 });
    for (const edge of edges) drawEdge(svg, scene, edge, Math.max(edge.width * scene.scale, 0.8), 1);
    for (const id of nodes) drawNode(svg, scene.nodes.get(id));
    candidates = [focus, ...order.filter((id) => nodes.has(id) && id !== focus)];
  }
  for (const [target, stroke] of [[selection, SELECTED], [hover, theme.text]]) {
    const ids = target ? target.pair ?? [target.node] : [];
    const [a, b] = ids.map((id) => scene.nodes.get(id));
    if (!a || (target.pair && !b)) continue;
    const marks = svgElement(svg, "g", { stroke, "stroke-width": 2, fill: "none" });
    if (b) {
      // Dashed where this panel has no such edge.
      const dashes = scene.edgeBetween(...ids) ? "none" : "4 4";
      svgElement(marks, "line", { x1: a.x, y1: a.y, x2: b.x, y2: b.y, "stroke-dasharray": dashes });
    }
    for (const { x, y, radius } of b ? [a, b] : [a]) svgElement(marks, "circle", { cx: x, cy: y, r: radius + 2.5 });
    candidates = [...new Set([...ids, ...candidates])];
  }
  // Placed for the screen's `font`, and made smaller where the theme's own is wider.
  const labels = scene.labels(candidates, font);
  const all = labels.map(({ text }) => text).join("");
  const size = LABEL_SIZE * Math.min(1, widthOf(all, font) / widthOf(all, theme.font ?? font) || 1);
  // Halos come first, as text of their own, since not every SVG editor knows paint-order.
  for (const paint of [{ stroke: theme.background, "stroke-width": 3, "stroke-linejoin": "round", "aria-hidden": true }, {}]) {
    const group = svgElement(svg, "g", { fill: theme.text, "font-size": size, "text-anchor": "middle", ...paint });
    for (const { text, x, y } of labels) svgElement(group, "text", { x, y: y + 4 }, text);
  }
}

function drawEdge(svg, scene, edge, width, opacity) {
  const [a, b] = [scene.nodes.get(edge.from), scene.nodes.get(edge.to)];
  const colour = edge.color.color;
  svgElement(svg, "line", { x1: a.x, y1: a.y, x2: b.x, y2: b.y, stroke: colour, "stroke-width": width, opacity });
  if (!scene.panel.directed) return;
  const degrees = (Math.atan2(b.y - a.y, b.x - a.x) * 180) / Math.PI;
  const size = 13.5 * scene.scale + 3 * width;
  svgElement(svg, "path", {
    d: `M${-b.radius} 0l${-size} ${size / 3}v${-size / 1.5}z`,
    transform: `translate(${b.x} ${b.y}) rotate(${degrees})`, fill: colour, opacity,
  });
}

function drawNode(svg, { x, y, radius: r, color: fill, shape }) {
  if (shape === "square") svgElement(svg, "rect", { x: x - r, y: y - r, width: 2 * r, height: 2 * r, fill });
  else svgElement(svg, "circle", { cx: x, cy: y, r, fill });
}
