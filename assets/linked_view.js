// Network panels that share camera, hover and selection. Labels only ever enter as text.

const HOME = { x: 0, y: 0, zoom: 1 };
// In pixels: what a panel's frame leaves for its title and note, the legend and the selection.
const AROUND_FRAME = 150;
const LEGEND_LINE = 26;
// By stage, so that a picture stays still when its weights change or its page is reopened.
const cameras = (globalThis.netwfCameras ??= new Map());

function element(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// How far below the top of the page an element lies, however the page is scrolled.
function depthOf(start) {
  let depth = start.getBoundingClientRect().top;
  for (let node = start; node; node = node.parentNode ?? node.host) depth += node.scrollTop ?? 0;
  return depth;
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
    element(this.root, "style", { textContent: STYLE });
    this.grid = element(this.root, "div", { className: "panels" });
    const bar = element(this.root, "div", { className: "bar" });
    const tools = element(bar, "div", { className: "tools" });
    this.legend = element(bar, "div", { className: "legend" });
    this.remark = element(this.root, "p", { className: "left-out" });
    this.tip = element(this.root, "div", { className: "tip", hidden: true });
    this.panels = [];
    this.wanted = null;
    this.onSelect = () => {};
    const zoomBy = (factor) => this.look({ ...this.camera, zoom: this.camera.zoom * factor });
    for (const [textContent, title, onclick] of [
      ["+", "Zoom in", () => zoomBy(1.5)],
      ["−", "Zoom out", () => zoomBy(1 / 1.5)],
      ["Fit", "Show the whole network", () => this.look(HOME)],
      ["PNG", "Save as PNG", () => savePicture(this, "png")],
      ["SVG", "Save as SVG", () => savePicture(this, "svg")],
      ["HTML", "Save as HTML, one file that opens with no network", () => savePage(this)],
    ]) element(tools, "button", { textContent, title, onclick, ariaLabel: title });
    this.observer = new ResizeObserver(() => this.data && this.resize());
    this.observer.observe(this.root);
    // Lets tests and benchmarks see what is drawn.
    this.root.view = this;
  }

  get camera() {
    return cameras.get(this.data.stage) ?? HOME;
  }

  get font() {
    return getComputedStyle(this.root).fontFamily;
  }

  // A panel that leaves while it is worked out anew comes back enlarged.
  get enlarged() {
    return this.wanted < this.panels.length ? this.wanted : null;
  }

  get shown() {
    return this.enlarged === null ? this.panels : [this.panels[this.enlarged]];
  }

  // The lines under a saved picture.
  get caption() {
    const [title, ...settings] = this.data.caption;
    const ids = this.selection?.pair ?? [this.selection?.node];
    const lit = ids.every((id) => this.shown[0].scene.nodes.has(id)) ? `Highlighted: ${this.nameOf(ids)}. ` : "";
    const zoomed = this.camera.zoom > 1.01 ? `Zoomed in ${this.camera.zoom.toFixed(1)} times. ` : "";
    return [title, lit + zoomed + this.data.remark, ...settings];
  }

  // `saved` is the camera and the enlarged panel of a view that was saved as a page.
  show(data, saved) {
    if (saved) {
      this.wanted = saved.enlarged;
      cameras.set(data.stage, saved.camera);
    }
    this.data = data;
    this.remark.textContent = data.remark;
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
    const footer = element(box, "footer");
    const [nodes, edges] = [new vis.DataSet(), new vis.DataSet()];
    const network = new vis.Network(element(frame, "div"), { nodes, edges }, options);
    const panel = {
      box, frame, network, nodes, edges, overlay: svgElement(frame, "svg", {}), flag: element(frame, "mark"),
      title: element(header, "b"), switches: element(header, "nav", { className: "tools" }),
      note: element(footer, "span"), subtitle: element(footer, "b"),
    };
    const follow = () => {
      const zoom = network.getScale() / Scene.fit(panel.scene.width, panel.scene.height);
      const { x, y } = network.getViewPosition();
      this.look({ x: x / this.stretch.x, y: y / this.stretch.y, zoom });
    };
    const at = (x, y) => panel.scene.at(x, y, this.selection?.node);
    // vis-network reports a drag before it moves the view.
    for (const event of ["zoom", "dragging", "dragEnd"]) network.on(event, () => queueMicrotask(follow));
    network.on("click", ({ pointer: { DOM } }) => this.select(at(DOM.x, DOM.y)));
    frame.onmousemove = (event) => this.point(event.buttons ? null : at(event.offsetX, event.offsetY), event);
    frame.onmouseleave = () => this.point(null);
    return panel;
  }

  fill(panel, content) {
    panel.box.style.borderTopColor = content.colour;
    for (const part of ["title", "subtitle", "note", "flag"]) panel[part].textContent = content[part];
    panel.title.title = content.title;
    panel.frame.ariaLabel = `${content.title} network: ${content.note}`;
    const nodes = content.nodes.map((node) => ({ ...node, ...this.stretched(node) }));
    const drawing = JSON.stringify([nodes, content.edges]);
    panel.content = { ...content, nodes };
    if (drawing === panel.drawing) return;
    panel.drawing = drawing;
    panel.edges.clear();
    panel.nodes.clear();
    panel.nodes.add(nodes.map(({ label, ...node }) => node));
    panel.edges.add(content.edges.map((edge, id) => ({ ...edge, id })));
  }

  stretched({ x, y }) {
    return { x: x * this.stretch.x, y: y * this.stretch.y };
  }

  enlarge(index) {
    this.wanted = index;
    this.resize();
    this.shown[0].switches.lastChild.focus({ preventScroll: true });
    if (index !== null) this.root.scrollIntoView({ block: "nearest" });
  }

  // A button that enlarges the panel; once it is, one for each other panel and one to go back.
  offerSwitches({ switches }, index) {
    const offer = (textContent, title, target) =>
      element(switches, "button", { textContent, title, ariaLabel: title, onclick: () => this.enlarge(target) });
    switches.replaceChildren();
    if (this.panels.length === 1) return;
    this.data.panels.forEach(({ title }, other) => {
      if (this.enlarged !== null) offer(title, `Enlarge ${title}`, other).disabled = other === index;
      else if (other === index) offer("⤢", `Enlarge ${title}`, other);
    });
    if (this.enlarged !== null) offer("Show all", "Show all panels", null);
  }

  resize() {
    const { shown } = this;
    const fitting = Math.max(1, Math.floor(this.root.clientWidth / 215));
    this.columns = Math.ceil(shown.length / Math.ceil(shown.length / fitting));
    this.grid.style.gridTemplateColumns = `repeat(${this.columns}, 1fr)`;
    for (const panel of this.panels) panel.box.hidden = !shown.includes(panel);
    const width = shown[0].frame.clientWidth || 1;
    const wrapped = Math.max(0, this.legend.offsetHeight - LEGEND_LINE);
    // An enlarged panel takes the window's height too, and the page scrolls to it.
    const above = this.enlarged === null ? depthOf(this.root) + this.remark.offsetHeight + wrapped : 90;
    const room = this.columns < shown.length ? width : window.innerHeight - above - AROUND_FRAME;
    const height = Math.round(Math.max(230, Math.min(1.45 * width, room)));
    // A narrow panel gets a taller layout and a wide one a wider, rather than empty space.
    const filling = (ratio) => Math.max(1, Math.min(2, Math.floor(10 * ratio) / 10));
    this.stretch = { x: filling(width / height), y: filling(height / width) };
    for (const panel of shown) {
      const index = this.panels.indexOf(panel);
      panel.frame.style.height = `${height}px`;
      panel.network.setSize(`${panel.frame.clientWidth}px`, `${height}px`);
      this.fill(panel, this.data.panels[index]);
      this.offerSwitches(panel, index);
    }
    this.look(this.camera);
  }

  look({ x, y, zoom }) {
    cameras.set(this.data.stage, { x, y, zoom: Math.max(0.4, Math.min(zoom, 30)) });
    const position = this.stretched({ x, y });
    for (const panel of this.shown) {
      panel.scene = new Scene(panel.content, { ...this.camera, ...position }, panel.frame.clientWidth, panel.frame.clientHeight);
      if (panel.scene.scale > 0) panel.network.moveTo({ position, scale: panel.scene.scale });
    }
    this.paint();
  }

  paint() {
    const style = getComputedStyle(this.root);
    const background = style.getPropertyValue("--st-background-color") || "#fff";
    const theme = { text: style.color, background };
    const { hover, selection, order, font } = this;
    for (const { overlay, scene } of this.shown) {
      overlay.replaceChildren();
      drawOverlay(overlay, scene, { hover, selection, order, font, theme });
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

  nameOf(ids) {
    const { nodes, panel } = this.shown[0].scene;
    return ids.map((id) => nodes.get(id).label).join(panel.directed ? " → " : " – ");
  }

  // With every panel's figure, also while one is enlarged.
  describe({ node, pair }) {
    const scenes = this.data.panels.map((panel) => new Scene(panel, HOME, 1, 1));
    const lines = (text) => scenes.map((scene) => `${scene.panel.title}: ${text(scene)}`);
    if (pair) return [this.nameOf(pair), ...lines((scene) => scene.edgeBetween(...pair)?.weight ?? "not drawn")];
    const { label, community } = scenes[0].nodes.get(node);
    return [label, community, ...lines((scene) => `${scene.around(node).edges.length} edges drawn`)].filter(Boolean);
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
