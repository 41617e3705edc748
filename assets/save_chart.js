// Saves the chart above a "PNG" or "SVG" button, with dark text on white whatever the theme.

window.netwfSaveChart ??= async ({ target }) => {
  const format = target.dataset?.save;
  if (!format) return;
  const above = target.closest('[data-testid="stElementContainer"]').previousElementSibling;
  const chart = above.querySelector(".js-plotly-plot");
  const layout = structuredClone(chart.layout);
  const font = { color: "#1f2630", family: "Helvetica, Arial, sans-serif", size: 13 };
  const axis = { gridcolor: "#e3e6ea", zerolinecolor: "#c9ced6", title: { standoff: 10 } };
  layout.template = { layout: { font, xaxis: axis, yaxis: axis } };
  Object.assign(layout, { font, paper_bgcolor: "#fff", plot_bgcolor: "#fff" });
  const harms = [...document.querySelectorAll(".flags .harms")].map((flag) => flag.textContent);
  if (harms.length) {
    const corner = { x: 0.99, xanchor: "right", y: 0.01, yanchor: "bottom" };
    layout.title = { text: harms.join("; "), font: { color: "#b3261e", size: 12 }, ...corner };
    layout.margin = { ...layout.margin, b: 80 };
  }
  // WebGL points would be a bitmap inside the SVG.
  const data = chart.data.map((trace) => (trace.type === "scattergl" ? { ...trace, type: "scatter" } : trace));
  const size = { width: chart.clientWidth, height: chart.clientHeight, scale: format === "png" ? 3 : 1 };
  await window.Plotly.downloadImage({ data, layout }, { format, filename: "chart", ...size });
};
document.addEventListener("click", window.netwfSaveChart);
