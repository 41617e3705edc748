// What every saved picture shares: dark text on white whatever the theme, a caption, and the file.

const PAPER = { font: "Helvetica, Arial, sans-serif", text: "#1f2630", background: "#fff", harm: "#b3261e" };
const MARGIN = 8;
const ruler = document.createElement("canvas").getContext("2d");

function svgElement(parent, tag, attributes, text) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    made.setAttribute(name, typeof value === "number" ? +value.toFixed(2) : value);
  }
  // XML has no way to spell these control characters, which a label may hold.
  if (text) made.textContent = text.replace(/[\0-\x08\v\f\x0e-\x1f]/g, " ");
  parent?.append(made);
  return made;
}

function widthOf(text, font, style = "12px") {
  ruler.font = `${style} ${font}`;
  return ruler.measureText(text).width;
}

function newPaper() {
  const svg = svgElement(null, "svg", { "font-family": PAPER.font, "font-size": 12, fill: PAPER.text });
  svgElement(svg, "rect", { width: "100%", height: "100%", fill: PAPER.background });
  return svg;
}

// Writes `text` below `y`, in lines no longer than `width`; returns where it ends.
function writeWrapped(svg, text, x, y, width, { size = 12, weight = "normal", fill = PAPER.text } = {}) {
  const fits = (line) => widthOf(line.trimEnd(), PAPER.font, `${weight} ${size}px`) <= width;
  const pieces = (text.match(/\S+\s*/g) ?? []).flatMap((word) => (fits(word) ? [word] : [...word]));
  const lines = [];
  for (const piece of pieces) {
    if (lines.length && fits(lines.at(-1) + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  for (const line of lines) {
    y += size + 4;
    svgElement(svg, "text", { x, y: y - 4, "font-size": size, "font-weight": weight, fill }, line);
  }
  return y;
}

// Ends the paper below `y` with the caption, whose first line is its title, and downloads it.
async function savePaper(svg, width, y, { caption, warning = "", name, format }) {
  const [title, ...lines] = caption;
  const write = (text, style) => (y = writeWrapped(svg, text, MARGIN, y, width - 2 * MARGIN, style));
  write(title, { size: 13, weight: "bold" });
  lines.forEach((line) => write(line));
  write(warning, { weight: "bold", fill: PAPER.harm });
  const height = Math.ceil(y + MARGIN);
  Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` }).forEach((entry) => svg.setAttribute(...entry));
  let blob = new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });
  if (format === "png") {
    const image = Object.assign(new Image(), { src: URL.createObjectURL(blob) });
    await image.decode();
    const canvas = Object.assign(document.createElement("canvas"), { width: 3 * width, height: 3 * height });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    URL.revokeObjectURL(image.src);
    blob = await new Promise((resolve) => canvas.toBlob(resolve));
  }
  download(blob, title, name, format);
}

function download(blob, title, name, format) {
  const stem = `${title.slice(0, 60)} ${name}`.match(/[\p{L}\p{N}_]+/gu).join("-");
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: `${stem}.${format}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}
