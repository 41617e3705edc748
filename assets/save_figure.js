// Saves a linked view as it stands: the same panels, zoom, highlight and notes.

function savePicture(view, format) {
  const { shown, columns, data } = view;
  const { width, height } = shown[0].scene;
  const [svg, step] = [newPaper(), width + MARGIN];
  let y = MARGIN;
  for (let first = 0; first < shown.length; first += columns) {
    const row = shown.slice(first, first + columns).map(({ scene }, index) => ({ scene, x: MARGIN + index * step }));
    const write = (top, text, style) =>
      Math.max(...row.map(({ scene, x }) => writeWrapped(svg, text(scene.panel), x, top, width - MARGIN, style)));
    for (const { scene, x } of row) svgElement(svg, "rect", { x, y, width, height: 3, fill: scene.panel.colour });
    y = write(y + 6, ({ title }) => title, { size: 14, weight: "bold" });
    for (const { scene, x } of row) drawPanel(svgElement(svg, "svg", { x, y, width, height }), scene, view);
    y = write(y + height, ({ note, subtitle }) => [note, subtitle].filter(Boolean).join(" · ")) + MARGIN;
  }
  const whole = MARGIN + columns * step;
  savePaper(svg, whole, drawLegend(svg, data.legend, y, whole) + MARGIN, { caption: view.caption, name: "networks", format });
}

function drawPanel(frame, scene, { selection, order, font }) {
  for (const edge of scene.panel.edges) drawEdge(frame, scene, edge, edge.width * scene.scale, edge.color.opacity);
  for (const node of scene.nodes.values()) drawNode(frame, node);
  drawOverlay(frame, scene, { selection, order, font, theme: PAPER });
  svgElement(frame, "text", { x: 0, y: 13, fill: PAPER.harm, "font-weight": "bold" }, scene.panel.flag);
}

function drawLegend(svg, legend, y, width) {
  let [x, bottom] = [MARGIN, y];
  for (const { label, colour, mark } of legend) {
    const span = widthOf(label, PAPER.font) + 34;
    if (x > MARGIN && x + span > width) [x, y] = [MARGIN, bottom];
    if (mark === "line") svgElement(svg, "rect", { x, y: y + 6.5, width: 15, height: 3, fill: colour });
    else drawNode(svg, { x: x + 8, y: y + 8, radius: 4.5, color: colour, shape: mark });
    bottom = writeWrapped(svg, label, x + 19, y, width - x - 19);
    x += span;
  }
  return bottom;
}

// One file that needs no server and no network: the viewer's own source, and the view's state.
function savePage(view) {
  const { data, selection, camera, enlarged, caption } = view;
  const page = document.implementation.createHTMLDocument(caption[0]);
  page.documentElement.lang = "en";
  element(page.head, "meta").setAttribute("charset", "utf-8");
  page.body.style.fontFamily = "sans-serif";
  element(page.body, "h1", { textContent: caption[0] });
  element(page.body, "p", { textContent: data.caption.slice(1).join(" ") });
  element(page.body, "main");
  // Escaping every "<" keeps a label from closing the script.
  const state = JSON.stringify([{ ...data, selection }, { camera, enlarged }]).replaceAll("<", "\\u003c");
  element(page.body, "script", { textContent: `new ((${viewer})())(document.querySelector("main")).show(...${state});` });
  download(new Blob([`<!doctype html>${page.documentElement.outerHTML}`], { type: "text/html" }), caption[0], "networks", "html");
}
