// Charts with a row for each thing: the heat map and the Gantt chart.

const HEAT = { above: [23, 78, 140], below: [194, 73, 47], missing: [226, 222, 215] };
const LABEL_HEIGHT = 14;

function labelRows(plot, rows) {
  const height = plot.height / rows.length;
  if (height < LABEL_HEIGHT) return;
  rows.forEach((row, n) => plot.label(row.length > 13 ? `${row.slice(0, 12)}…` : row, (n + 0.5) * height));
}

function heatMap(figure, spec) {
  const read = unpack(spec, true), { rows } = spec, finite = read.values.filter(Number.isFinite);
  const [lowest, highest] = [Math.min, Math.max].map((most) => finite.reduce((a, b) => most(a, b), 0));
  const height = clamp(Math.min(rows.length * 24, 420), rows.length, Infinity);
  // By the square root, so that low power still shows beside the highest.
  const colour = (value) => {
    if (Number.isNaN(value)) return HEAT.missing;
    const depth = Math.sqrt(Math.abs(value) / (Math.max(highest, -lowest) || 1));
    return (value < 0 ? HEAT.below : HEAT.above).map((full) => 255 + (full - 255) * depth);
  };
  const stops = Array.from({ length: 21 }, (_, n) => `rgb(${colour(lowest + (highest - lowest) * n / 20)})`);
  const ramp = html("i", { class: "ramp", style: `background:linear-gradient(90deg,${stops})` });
  const legend = [html("span", {}, numberText(lowest), ramp, `${numberText(highest)} ${spec.unit}`)];

  function paint(plot) {
    const { bins, remark } = binsOf(spec.axis, plot.view, Math.max(plot.width, 300));
    const pixels = new ImageData(bins.length, rows.length);
    rows.forEach((_, row) => bins.forEach((bin, n) =>
      pixels.data.set([...colour(read.mean(row, bin)), 255], 4 * (row * bins.length + n))));
    const sheet = html("canvas", { width: bins.length, height: rows.length });
    sheet.getContext("2d").putImageData(pixels, 0, 0);
    const x = plot.x(bins[0].from), width = bins.length * (plot.x(bins[0].to) - x);
    plot.inside.append(
      svg("image", { href: sheet.toDataURL(), x, width, height, preserveAspectRatio: "none" }),
      svg("rect", { width: plot.width, height, fill: "none", stroke: "var(--grey)" }),
    );
    labelRows(plot, rows);
    const tip = (time, y) => {
      const row = Math.floor((y / height) * rows.length), bin = bins.find(({ to }) => time < to);
      const value = html("b", {}, `${numberText(read.mean(row, bin))} ${spec.unit}`);
      return [[periodText(spec.axis, bin.from, bin.to)], [`${rows[row]}: `, value]];
    };
    return { remark, tip };
  }

  const left = height / rows.length < LABEL_HEIGHT ? MARGIN.left : 104;
  return frame(figure, spec, { legend, height, left, paint });
}

function gantt(figure, spec) {
  const { rows, bars, kinds } = spec, rowHeight = rows.length > 40 ? LABEL_HEIGHT : 22;
  const legend = Object.entries(kinds).map(([kind, colour]) => html("span", {}, swatch(colour), kind));

  function paint(plot) {
    rows.forEach((_, n) => plot.back.append(
      svg("path", { d: `M0 ${(n + 1) * rowHeight}h${plot.width}`, stroke: "var(--rule)" })));
    for (const [row, from, to, kind] of bars) {
      if (to < plot.view[0] || from > plot.view[1]) continue;
      plot.inside.append(svg("rect", {
        x: plot.x(from), width: Math.max(plot.x(to) - plot.x(from) - 1, 1),
        y: row * rowHeight + 2, height: rowHeight - 4, rx: 2, fill: `var(--${kinds[kind]})`,
      }));
    }
    labelRows(plot, rows);
    const tip = (time, y) => bars
      .filter(([row, from, to]) => row === Math.floor(y / rowHeight) && from <= time && time < to)
      .flatMap(([row, from, to, kind, remark]) => [
        [swatch(kinds[kind]), `${rows[row]}: ${kind}, ${periodText(spec.axis, Math.max(from, 0), to)}`],
        [remark],
      ]);
    return { tip };
  }

  return frame(figure, spec, { legend, height: rows.length * rowHeight, left: 104, paint });
}
