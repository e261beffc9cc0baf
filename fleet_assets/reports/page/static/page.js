// Hands the page's figures to Plotly, and ties them together: one zoom, and the pickers.

// Maps have no base map, so there is none to fetch.
PlotlyGeoAssets.topojson.world_110m = { type: "Topology", objects: {} };

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const timeOf = (text) => Date.parse(text.length > 10 ? `${text.replace(" ", "T")}Z` : text);
// Plotly would read a number in the reader's time zone.
const textOf = (time) => new Date(time).toISOString().slice(0, -1);

function unpack({ packed, shape, isTime }, buffer) {
  const Numbers = isTime ? Float64Array : Float32Array, width = shape.at(-1);
  const row = (n) => new Numbers(buffer, packed + n * width * Numbers.BYTES_PER_ELEMENT, width);
  return shape.length > 1 ? Array.from({ length: shape[0] }, (_, n) => row(n)) : row(0);
}

// The picked row of a series, as its means over the steps in view.
function inView(trace, row, [from, to], span) {
  const { x } = trace, step = (time) => Math.floor((time - x[0]) / span), firsts = [];
  x.forEach((time, n) => {
    const isFirst = !n || n === x.length - 1 || step(time) !== step(x[n - 1]);
    if (isFirst && step(time) >= step(from) && step(time) <= step(to) + 1) firsts.push(n);
  });
  const means = (values) => values && firsts.map((first, n) => {
    const picked = Array.isArray(values) ? values[row] : values;
    const onlyCloses = n && first === x.length - 1 && trace.line.shape === "hv";
    const known = picked.subarray(...(onlyCloses ? [firsts[n - 1], first] : [first, firsts[n + 1] ?? first + 1]))
      .filter(Number.isFinite);
    return known.reduce((sum, value) => sum + value, 0) / known.length;
  });
  return { ...trace, x: firsts.map((n) => textOf(x[n])), y: means(trace.y), customdata: means(trace.customdata) };
}

// A chart shows the view that is zoomed to, or else the period of the picked choice, or else all.
function draw({ element, plot, data, layout: whole, view }) {
  const picked = element.closest(".picker")?.querySelector("select").selectedOptions[0];
  const layout = structuredClone(whole), { remark, spans_ms: spans } = layout.meta;
  const remarks = [remark, view && "Double-click to zoom out."];
  layout.xaxis.range = view ?? picked?.dataset.period?.split("/") ?? layout.xaxis.range;
  if (spans) {
    const [from, to] = layout.xaxis.range.map(timeOf);
    const span = spans.find((each) => (to - from) / each <= Math.max(plot.clientWidth, 400)) ?? spans.at(-1);
    if (span > spans[0]) remarks[0] = `Means over ${span / 3600e3} h. Drag to zoom in.`;
    data = data.map((trace) => inView(trace, picked?.index ?? 0, [from, to], span));
  } else {
    data = data.map((trace) => (trace.x instanceof Float64Array ? { ...trace, x: Array.from(trace.x, textOf) } : trace));
  }
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false; // a finger scrolls the page
  element.querySelector(".status").textContent = remarks.filter(Boolean).join(" ");
  const buttons = layout.geo ? [["zoomInGeo", "zoomOutGeo", "resetGeo"]] : false;
  const config = { responsive: true, scrollZoom: false, displaylogo: false, showTips: false };
  const doubleClick = !layout.xaxis.range && "reset";
  return Plotly.react(plot, data, layout, { ...config, doubleClick, displayModeBar: !!buttons, modeBarButtons: buttons });
}

function connect(picker, charts) {
  const [select, search, remark] = ["select", "input", "p"].map((name) => picker.querySelector(name));
  const pick = (row) => {
    if (row < 0) return remark.replaceChildren(`None in this page matches. Still showing ${select.value}.`);
    select.selectedIndex = row;
    const { dataset } = select.options[row];
    remark.textContent = dataset.remark;
    for (const chart of charts.filter(({ plot }) => picker.contains(plot))) {
      if (dataset.period) chart.view = null;
      draw(chart);
    }
  };
  select.onchange = () => pick(select.selectedIndex);
  if (search) search.oninput = () => {
    const wanted = search.value.trim().toLowerCase(), known = all("option", select).map((it) => it.text.toLowerCase());
    pick(known.includes(wanted) ? known.indexOf(wanted) : known.findIndex((text) => text.includes(wanted)));
  };
  const map = charts.find((chart) => chart.layout.geo && picker.parentNode.contains(chart.plot));
  map?.plot.on("plotly_click", ({ points }) => pick(points[0].customdata));
}

// Plotly cannot redraw in time for paper, so its pictures scale there.
onbeforeprint = () => all(".main-svg").forEach((it) => it.setAttribute("viewBox", `0 0 ${it.getAttribute("width")} ${it.getAttribute("height")}`));
onafterprint = () => all(".main-svg").forEach((it) => it.removeAttribute("viewBox"));

(async () => {
  const bytes = Uint8Array.from(atob(document.getElementById("numbers").text), (char) => char.charCodeAt(0));
  const buffer = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
  const charts = all(".chart").map((element) => ({
    element,
    plot: element.querySelector(".plot"),
    ...JSON.parse(element.querySelector("script").text, (_, it) => (it?.packed >= 0 ? unpack(it, buffer) : it)),
  }));
  for (const chart of charts) {
    const peers = charts.filter(({ layout }) => layout.xaxis.range && `${layout.xaxis.range}` === `${chart.layout.xaxis.range}`);
    // Within a section, time axes line up with the one that has the widest labels beside it.
    const near = peers.filter(({ element }) => element.closest("section").contains(chart.element));
    chart.layout.margin.l = Math.max(...[chart, ...near].map(({ layout }) => layout.margin.l));
    await draw(chart);
    const zoom = (view) => peers.forEach((peer) => draw(Object.assign(peer, { view })));
    chart.plot.on("plotly_relayout", (change) => "xaxis.range[0]" in change && zoom([...chart.plot.layout.xaxis.range]));
    chart.plot.on("plotly_doubleclick", () => zoom(null));
    await new Promise((resolve) => setTimeout(resolve)); // so that the top can be read meanwhile
  }
  all(".picker").forEach((picker) => connect(picker, charts));
})().finally(() => all(".chart").forEach((element) => element.removeAttribute("aria-busy")));
