// Lines, stacked areas, bands and shades over time.

// For each bin, the lower and upper edge of a series at the bin's two ends.
function shapesOf(series, row, bins) {
  const stacks = bins.map(() => [0, 0]);
  return series.map((each) => ({
    ...each,
    edges: bins.map((bin, n) => {
      const ends = each.read.ends(row, bin);
      if (each.readUpper) return [ends, each.readUpper.ends(row, bin)];
      if (each.style !== "area") return [ends, ends];
      const side = ends[0] + ends[1] < 0 ? 1 : 0, base = stacks[n][side];
      stacks[n][side] += ends[0] || 0;
      return [[base, base], ends.map((value) => base + (value || 0))];
    }),
  }));
}

function outline(plot, y, bins, edges, side) {
  return bins.flatMap((bin, n) =>
    [bin.from, bin.to].map((time, end) => [plot.x(time), y(edges[n][side][end])]));
}

function pathOf(points) {
  return points.map(([x, y], n) => {
    if (Number.isNaN(y)) return "";
    return `${n && !Number.isNaN(points[n - 1][1]) ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`;
  }).join("");
}

function drawShape(plot, y, bins, { style, colour, edges }) {
  const paint = `var(--${colour})`;
  if (style === "shade") {
    // Equal neighbours as one rectangle, or seams would show between them.
    const shares = edges.map(([[share]]) => share);
    const starts = [...shares.keys()].filter((n) => shares[n] !== shares[n - 1]);
    return starts.flatMap((n, run) => {
      const x = plot.x(bins[n].from), width = plot.x(bins[(starts[run + 1] ?? bins.length) - 1].to) - x;
      return shares[n] > 0 ? svg("rect", { x, width, height: plot.height, fill: paint, opacity: 0.3 * shares[n] }) : [];
    });
  }
  const upper = outline(plot, y, bins, edges, 1);
  if (style === "line" || style === "dashed") {
    const dashes = style === "dashed" ? "5 3" : "none";
    return [svg("path", { d: pathOf(upper), fill: "none", stroke: paint, "stroke-width": 1.6, "stroke-dasharray": dashes })];
  }
  // A band with gaps closes piece by piece.
  const lower = outline(plot, y, bins, edges, 0);
  const pieces = bins.map((_, n) => [upper[2 * n], upper[2 * n + 1], lower[2 * n + 1], lower[2 * n]]);
  const d = pieces.filter((piece) => !piece.flat().some(Number.isNaN)).map(pathOf).join("");
  return [svg("path", { d, fill: paint, opacity: style === "band" ? 0.2 : 0.75 })];
}

function tipLine(each, row, bin, unit) {
  const [lower, upper] = [each.read, each.readUpper].map((read) => read?.ends(row, bin)[0]);
  const value = each.style === "shade" ? `${Math.round(100 * lower)}% of the time`
    : `${numberText(lower)}${each.readUpper ? ` to ${numberText(upper)}` : ""} ${unit}`;
  return [swatch(each.colour, each.style), `${each.name}: `, html("b", {}, value)];
}

function timeChart(figure, spec, choice) {
  const series = spec.series.map((each) => (
    { ...each, shown: true, read: unpack(each), readUpper: each.upper && unpack(each.upper) }));
  const legend = series.map((each) => {
    const button = html("button", { "aria-pressed": true }, swatch(each.colour, each.style), each.name);
    button.onclick = () => {
      each.shown = !each.shown;
      button.setAttribute("aria-pressed", each.shown);
      draw();
    };
    return button;
  });

  function paint(plot) {
    const { bins, remark } = binsOf(spec.axis, plot.view, Math.max(plot.width / 1.3, 300));
    const shapes = shapesOf(series.filter((each) => each.shown), choice.row, bins);
    const values = shapes.filter((shape) => shape.style !== "shade")
      .flatMap((shape) => shape.edges.flat(2)).filter(Number.isFinite);
    const [bottom, highest] = [Math.min, Math.max].map((most) => 1.08 * values.reduce((a, b) => most(a, b), 0));
    const top = highest - bottom > 1e-5 ? highest : 1;
    const ticks = valueTicks(bottom, top, plot.height / 22);
    // A pixel of room at either end keeps a line on the edge whole.
    const y = (value) => 1 + (plot.height - 2) * (top - value) / (top - bottom);
    for (const tick of ticks) {
      plot.back.append(svg("path", { d: `M0 ${y(tick)}h${plot.width}`, stroke: `var(--${tick ? "rule" : "grey"})` }));
      plot.label(numberText(tick), y(tick));
    }
    plot.inside.append(...shapes.flatMap((shape) => drawShape(plot, y, bins, shape)));
    const tip = (time) => {
      const bin = bins.find(({ to }) => time < to);
      const lines = shapes.map((shape) => tipLine(shape, choice.row, bin, spec.unit));
      return [[periodText(spec.axis, bin.from, bin.to)], ...lines];
    };
    return { remark: series.length ? remark : "0 throughout.", tip };
  }

  const draw = frame(figure, spec, { legend, height: spec.height, paint });
  return draw;
}
