// Network panels that share camera, hover and selection. Labels only ever enter as text.

const HOME = { x: 0, y: 0, zoom: 1 };
// By stage, so that a picture stays still when its weights change or its page is reopened.
const cameras = (globalThis.netwfCameras ??= new Map());

function element(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// The largest node of each community first, then the second largest, so that labels spread out.
function labelOrder(nodes) {
  const counts = new Map();
  const ranked = [...nodes].sort((a, b) => b.size - a.size).map(({ id, community }) => {
    counts.set(community, (counts.get(community) ?? 0) + 1);
    return { id, rank: counts.get(community) };
  });
  return ranked.sort((a, b) => a.rank - b.rank).map(({ id }) => id);
}

class LinkedView {
  constructor(parent) {
    this.root = element(parent, "div", { className: "view" });
    this.grid = element(this.root, "div", { className: "panels" });
    const bar = element(this.root, "div", { className: "bar" });
    this.legend = element(bar, "div", { className: "legend" });
    this.tip = element(this.root, "div", { className: "tip", hidden: true });
    this.panels = [];
    this.onSelect = () => {};
    const tools = element(bar, "div", { className: "tools" });
    const zoomBy = (factor) => this.look({ ...this.camera, zoom: this.camera.zoom * factor });
    const save = (format) => {
      const camera = { ...this.camera, y: this.camera.y / this.stretch };
      saveFigure(figureAsSvg(this.data, camera, this.order, this.columns), format);
    };
    for (const [textContent, title, onclick] of [
      ["+", "Zoom in", () => zoomBy(1.5)],
      ["−", "Zoom out", () => zoomBy(1 / 1.5)],
      ["Fit", "Show the whole network", () => this.look(HOME)],
      ["PNG", "Save as PNG", () => save("png")],
      ["SVG", "Save as SVG", () => save("svg")],
    ]) element(tools, "button", { textContent, title, onclick, ariaLabel: title });
    this.observer = new ResizeObserver(() => this.data && this.resize());
    this.observer.observe(this.root);
    // Lets tests and benchmarks see what is drawn.
    this.root.view = this;
  }

  get camera() {
    return cameras.get(this.data.stage) ?? HOME;
  }

  show(data) {
    this.data = data;
    this.selection = data.selection;
    this.hover = null;
    this.tip.hidden = true;
    this.order = labelOrder(data.panels[0].nodes);
    while (this.panels.length > data.panels.length) this.remove(this.panels.pop());
    while (this.panels.length < data.panels.length) this.panels.push(this.newPanel(data.panels[0].options));
    this.legend.replaceChildren();
    for (const { label, colour, mark } of data.legend) {
      const entry = element(this.legend, "span", { title: label });
      element(entry, "i", { className: mark }).style.background = colour;
      entry.append(label);
    }
    this.resize();
    this.root.dataset.paints = Number(this.root.dataset.paints ?? 0) + 1;
  }

  newPanel(options) {
    const box = element(this.grid, "section", { className: "panel" });
    const header = element(box, "header");
    const frame = element(box, "div", { className: "frame", role: "img" });
    const [nodes, edges] = [new vis.DataSet(), new vis.DataSet()];
    const network = new vis.Network(element(frame, "div"), { nodes, edges }, options);
    const panel = {
      box, frame, network, nodes, edges, overlay: element(frame, "canvas"), flag: element(frame, "mark"),
      title: element(header, "b"), subtitle: element(header, "span"), note: element(box, "footer"),
    };
    const follow = () => {
      const zoom = network.getScale() / Scene.fit(panel.scene.width, panel.scene.height);
      this.look({ ...network.getViewPosition(), zoom });
    };
    // vis-network reports a drag before it moves the view.
    for (const event of ["zoom", "dragging", "dragEnd"]) network.on(event, () => queueMicrotask(follow));
    network.on("click", ({ pointer: { DOM } }) => this.select(panel.scene.at(DOM.x, DOM.y)));
    frame.onmousemove = (event) => this.point(event.buttons ? null : panel.scene.at(event.offsetX, event.offsetY), event);
    frame.onmouseleave = () => this.point(null);
    return panel;
  }

  fill(panel, content) {
    panel.box.style.borderTopColor = content.colour;
    for (const part of ["title", "subtitle", "note", "flag"]) panel[part].textContent = content[part];
    panel.frame.ariaLabel = `${content.title} network: ${content.note}`;
    const nodes = content.nodes.map((node) => ({ ...node, y: node.y * this.stretch }));
    const drawing = JSON.stringify([nodes, content.edges]);
    panel.content = { ...content, nodes };
    if (drawing === panel.drawing) return;
    panel.drawing = drawing;
    panel.edges.clear();
    panel.nodes.clear();
    panel.nodes.add(nodes.map(({ label, ...node }) => node));
    panel.edges.add(content.edges.map((edge, id) => ({ ...edge, id })));
  }

  resize() {
    const count = this.panels.length;
    const fitting = Math.max(1, Math.floor(this.root.clientWidth / 215));
    this.columns = Math.ceil(count / Math.ceil(count / fitting));
    this.grid.style.gridTemplateColumns = `repeat(${this.columns}, 1fr)`;
    const width = this.panels[0].frame.clientWidth || 1;
    const room = this.columns < count ? width : window.innerHeight - 400;
    const height = Math.round(Math.max(230, Math.min(1.45 * width, room)));
    // A narrow panel gets a taller layout, rather than empty space.
    this.stretch = Math.max(1, Math.floor((10 * height) / width) / 10);
    this.panels.forEach((panel, index) => {
      panel.frame.style.height = `${height}px`;
      panel.network.setSize(`${panel.frame.clientWidth}px`, `${height}px`);
      this.fill(panel, this.data.panels[index]);
    });
    this.look(this.camera);
  }

  look({ x, y, zoom }) {
    cameras.set(this.data.stage, { x, y, zoom: Math.max(0.4, Math.min(zoom, 30)) });
    for (const panel of this.panels) {
      panel.scene = new Scene(panel.content, this.camera, panel.frame.clientWidth, panel.frame.clientHeight);
      if (panel.scene.scale > 0) panel.network.moveTo({ position: { x, y }, scale: panel.scene.scale });
    }
    this.paint();
  }

  paint() {
    const style = getComputedStyle(this.root);
    const background = style.getPropertyValue("--st-background-color") || "#fff";
    const theme = { text: style.color, font: style.fontFamily, background };
    const { hover, selection, order } = this;
    for (const { overlay, scene } of this.panels) {
      paintOverlay(overlay, scene, { hover, selection, order, zoom: this.camera.zoom, theme });
    }
  }

  point(target, event) {
    if (JSON.stringify(target) !== JSON.stringify(this.hover)) {
      this.hover = target;
      this.paint();
    }
    this.tip.hidden = !target;
    this.grid.style.cursor = target ? "pointer" : "grab";
    if (!target) return;
    this.tip.textContent = this.describe(target).join("\n");
    const box = this.root.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left + 14, event.clientY - box.top + 14];
    this.tip.style.left = `${x + this.tip.offsetWidth > box.width ? x - 28 - this.tip.offsetWidth : x}px`;
    this.tip.style.top = `${Math.min(y, box.height - this.tip.offsetHeight)}px`;
  }

  describe({ node, pair }) {
    const { nodes, panel } = this.panels[0].scene;
    const line = (text) => this.panels.map(({ scene }) => `${scene.panel.title}: ${text(scene)}`);
    if (!pair) {
      const degree = (scene) => scene.panel.edges.filter(({ from, to }) => from === node || to === node).length;
      const { label, community } = nodes.get(node);
      return [label, community, ...line((scene) => `${degree(scene)} edges drawn`)].filter(Boolean);
    }
    const name = pair.map((id) => nodes.get(id).label).join(panel.directed ? " → " : " – ");
    return [name, ...line((scene) => scene.edgeBetween(...pair)?.weight ?? "not drawn")];
  }

  select(target) {
    if (!target && !this.selection) return;
    this.selection = target;
    this.paint();
    this.onSelect(target ?? {});
  }

  remove({ network, box }) {
    network.destroy();
    box.remove();
  }

  destroy() {
    this.observer.disconnect();
    this.panels.forEach((panel) => this.remove(panel));
    this.root.remove();
  }
}
