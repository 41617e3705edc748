// The panels as one figure for a paper: dark text on white, whatever the theme on screen.

const PAPER = { side: 420, head: 30, foot: 22, font: "Helvetica, Arial, sans-serif", text: "#1f2630" };

function svgElement(parent, tag, attributes, text) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    made.setAttribute(name, typeof value === "number" ? +value.toFixed(2) : value);
  }
  if (text) made.textContent = text;
  parent?.append(made);
  return made;
}

function figureAsSvg(data, camera, order, columns) {
  const { side, head, foot } = PAPER;
  const width = side * columns;
  const svg = svgElement(null, "svg", { "font-family": PAPER.font, "font-size": LABEL_SIZE, fill: PAPER.text });
  svgElement(svg, "rect", { width: "100%", height: "100%", fill: "#fff" });
  data.panels.forEach((panel, index) => {
    const [x, y] = [(index % columns) * side, Math.floor(index / columns) * (head + side + foot)];
    svgElement(svg, "text", { x: x + 8, y: y + 20, "font-size": 15, "font-weight": "bold" }, panel.title);
    svgElement(svg, "text", { x: x + side - 12, y: y + 20, "text-anchor": "end" }, panel.subtitle);
    svgElement(svg, "text", { x: x + 8, y: y + head + side + 14 }, panel.note);
    const frame = svgElement(svg, "svg", { x, y: y + head, width: side, height: side });
    drawScene(frame, new Scene(panel, camera, side, side), order, camera.zoom);
    svgElement(frame, "text", { x: 8, y: 12, fill: "#b3261e", "font-weight": "bold" }, panel.flag);
  });
  const top = Math.ceil(data.panels.length / columns) * (head + side + foot) + 14;
  const height = drawLegend(svg, data.legend, top, width) + 12;
  Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` }).forEach((entry) => svg.setAttribute(...entry));
  return { text: new XMLSerializer().serializeToString(svg), width, height };
}

function drawScene(frame, scene, order, zoom) {
  for (const edge of scene.panel.edges) {
    const [a, b] = [scene.nodes.get(edge.from), scene.nodes.get(edge.to)];
    const group = svgElement(frame, "g", { opacity: edge.color.opacity });
    const width = edge.width * scene.scale;
    svgElement(group, "line", { x1: a.x, y1: a.y, x2: b.x, y2: b.y, stroke: edge.color.color, "stroke-width": width });
    if (!scene.panel.directed) continue;
    const degrees = (Math.atan2(b.y - a.y, b.x - a.x) * 180) / Math.PI;
    const size = 4 + 2 * width;
    svgElement(group, "path", {
      d: `M${-b.radius} 0l${-size} ${size / 2.5}v${-size / 1.25}z`,
      transform: `translate(${b.x} ${b.y}) rotate(${degrees})`, fill: edge.color.color,
    });
  }
  for (const { x, y, radius: r, color: fill, shape } of scene.nodes.values()) {
    if (shape === "square") svgElement(frame, "rect", { x: x - r, y: y - r, width: 2 * r, height: 2 * r, fill });
    else svgElement(frame, "circle", { cx: x, cy: y, r, fill });
  }
  const halo = { "text-anchor": "middle", stroke: "#fff", "stroke-width": 3, "paint-order": "stroke", "stroke-linejoin": "round" };
  for (const { text, x, y } of scene.labels(order, scene.labelBudget(zoom), PAPER.font)) {
    svgElement(frame, "text", { x, y: y + 4, ...halo }, text);
  }
}

function drawLegend(svg, legend, y, width) {
  ruler.font = `${LABEL_SIZE}px ${PAPER.font}`;
  let x = 8;
  for (const { label, colour: fill, mark } of legend) {
    const span = ruler.measureText(label).width + 34;
    if (x > 8 && x + span > width) [x, y] = [8, y + 18];
    if (mark === "dot") svgElement(svg, "circle", { cx: x + 8, cy: y - 4, r: 4.5, fill });
    else svgElement(svg, "rect", { x, y: y - 5.5, width: 15, height: 3, fill });
    svgElement(svg, "text", { x: x + 19, y }, label);
    x += span;
  }
  return y;
}

async function saveFigure({ text, width, height }, format) {
  let blob = new Blob([text], { type: "image/svg+xml" });
  if (format === "png") {
    const image = Object.assign(new Image(), { src: URL.createObjectURL(blob) });
    await image.decode();
    const canvas = Object.assign(document.createElement("canvas"), { width: 3 * width, height: 3 * height });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    URL.revokeObjectURL(image.src);
    blob = await new Promise((resolve) => canvas.toBlob(resolve));
  }
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: `networks.${format}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}
