// A panel's nodes and edges in screen pixels: what is under the pointer, and where labels fit.

const LABEL_SIZE = 12;
const LONGEST_LABEL = 22;

class Scene {
  constructor(panel, camera, width, height) {
    Object.assign(this, { panel, width, height, zoom: camera.zoom });
    this.scale = camera.zoom * Scene.fit(width, height);
    this.nodes = new Map(panel.nodes.map((node) => [node.id, {
      ...node,
      x: width / 2 + (node.x - camera.x) * this.scale,
      y: height / 2 + (node.y - camera.y) * this.scale,
      radius: node.size * this.scale,
    }]));
  }

  static fit(width, height) {
    return Math.min(width, height) / 1090;
  }

  edgeBetween(from, to) {
    const joins = (edge, a, b) => edge.from === a && edge.to === b;
    return this.panel.edges.find((edge) =>
      joins(edge, from, to) || (!this.panel.directed && joins(edge, to, from)));
  }

  // A node's edges, and the ids of their ends.
  around(focus) {
    const edges = this.panel.edges.filter(({ from, to }) => from === focus || to === focus);
    return { edges, nodes: new Set([focus, ...edges.flatMap(({ from, to }) => [from, to])]) };
  }

  // {node} or {pair}; null over empty space. Around a `focus`, what is lit comes before a faded
  // node, and a faded edge is empty space.
  at(x, y, focus) {
    if (!this.nodes.has(focus)) return this.nodeAt(x, y, this.nodes.keys()) ?? this.pairAt(x, y, this.panel.edges);
    const { edges, nodes } = this.around(focus);
    return this.nodeAt(x, y, nodes) ?? this.pairAt(x, y, edges) ?? this.nodeAt(x, y, this.nodes.keys());
  }

  nodeAt(x, y, ids) {
    let [found, nearest] = [null, 2.5];
    for (const id of ids) {
      const node = this.nodes.get(id);
      const gap = Math.hypot(node.x - x, node.y - y) - node.radius;
      if (gap < nearest) [found, nearest] = [{ node: id }, gap];
    }
    return found;
  }

  pairAt(x, y, edges) {
    let [found, nearest] = [null, 4];
    for (const edge of edges) {
      const [a, b] = [this.nodes.get(edge.from), this.nodes.get(edge.to)];
      const [dx, dy] = [b.x - a.x, b.y - a.y];
      const along = Math.max(0, Math.min(1, ((x - a.x) * dx + (y - a.y) * dy) / (dx * dx + dy * dy)));
      // Of two opposite arrows on one line, the one whose head is nearer wins.
      const gap = Math.hypot(a.x + along * dx - x, a.y + along * dy - y) - 0.01 * along;
      if (gap < nearest) [found, nearest] = [{ pair: [edge.from, edge.to] }, gap];
    }
    return found;
  }

  // Labels for `ids`, in that order of priority, each where it covers no other.
  labels(ids, font) {
    const most = (this.width * this.height * Math.min(this.zoom, 4)) / (this.nodes.size > 45 ? 8500 : 4500);
    const placed = [];
    for (const id of ids) {
      if (placed.length >= most) break;
      const node = this.nodes.get(id);
      if (!node || node.x < 0 || node.x > this.width || node.y < 0 || node.y > this.height) continue;
      const letters = [...node.label];
      const text = letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : node.label;
      const half = widthOf(text, font) / 2 + 3;
      const x = Math.max(half, Math.min(this.width - half, node.x));
      const y = [node.y - node.radius - 7, node.y + node.radius + 8].find((y) =>
        y > 7 && y < this.height - 7 &&
        placed.every((other) => Math.abs(other.x - x) > other.half + half || Math.abs(other.y - y) > LABEL_SIZE + 3));
      if (y !== undefined) placed.push({ text, x, y, half });
    }
    return placed;
  }
}
