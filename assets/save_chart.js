// Saves the chart above a "PNG" or "SVG" button as it stands, with its reading and its caption.

window.netwfSaveChart ??= async ({ target }) => {
  const format = target.dataset?.save;
  if (!format) return;
  const above = target.closest('[data-testid="stElementContainer"]').previousElementSibling;
  const chart = above.querySelector(".js-plotly-plot");
  const layout = structuredClone(chart.layout);
  const font = { color: PAPER.text, family: PAPER.font, size: 12 };
  const axis = { gridcolor: "#e3e6ea", zerolinecolor: "#c9ced6", automargin: true, title: { standoff: 10 } };
  layout.template = { layout: { font, xaxis: { ...axis, showgrid: false }, yaxis: axis } };
  Object.assign(layout, { font, paper_bgcolor: PAPER.background, plot_bgcolor: PAPER.background });
  // WebGL points would be a bitmap inside the SVG.
  const data = chart.data.map((trace) => (trace.type === "scattergl" ? { ...trace, type: "scatter" } : trace));
  const [width, height] = [chart.clientWidth, chart.clientHeight];
  const drawn = await window.Plotly.toImage({ data, layout }, { format: "svg", width, height, imageDataOnly: true });
  const svg = newPaper();
  const placed = svgElement(svg, "g", { transform: `translate(${MARGIN} ${MARGIN})` });
  placed.append(new DOMParser().parseFromString(drawn, "image/svg+xml").documentElement);
  const stated = document.querySelector(".chart-caption");
  const headings = [...document.querySelectorAll('[data-testid="stMain"] :is(h1 > span, h3)')].map((each) => each.innerText.trim());
  const [title = "NetWF", ...settings] = stated ? JSON.parse(stated.textContent) : headings.filter(Boolean).reverse();
  await savePaper(svg, width + 2 * MARGIN, height + 2 * MARGIN, {
    caption: [title, target.closest(".reading").querySelector("p").textContent, ...settings],
    warning: [...document.querySelectorAll(".flags .harms")].map((flag) => flag.textContent).join("; "),
    name: "chart", format,
  });
};
document.addEventListener("click", window.netwfSaveChart);
