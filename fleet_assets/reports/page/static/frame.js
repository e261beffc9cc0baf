// What all charts share: the time axis, the tip under the pointer, and zooming.
// Text only ever enters through text nodes.

const MARGIN = { left: 56, right: 24, top: 10, bottom: 24 };
const periods = new Map();

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (name, attributes = {}, ...children) =>
  filled(document.createElement(name), attributes, children);
const svg = (name, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);
const swatch = (colour, style = "") => html("i", { class: style, style: `--colour:var(--${colour})` });

// Charts of the same period zoom together.
function periodOf(axis) {
  const key = `${axis.clocks[0]} ${axis.duration}`;
  if (!periods.has(key)) periods.set(key, { view: [0, axis.duration], draws: [] });
  return periods.get(key);
}

function zoom(period, view) {
  period.view = view;
  period.draws.forEach((draw) => draw());
}

// `paint(plot)` draws into the plot, and returns a remark and `tip(time, y)`.
function frame(figure, spec, { legend, height, left = MARGIN.left, paint }) {
  const { axis } = spec, period = periodOf(axis);
  const canvas = svg("svg", { role: "img", "aria-label": `${spec.title} ${spec.unit}` });
  const status = html("div", { class: "status" }), tip = html("div", { class: "tip", hidden: "" });
  const cursor = svg("rect", { y: MARGIN.top, height, width: 0, fill: "var(--ink)", opacity: 0.2 });
  const reset = html("button", {}, "Show all");
  figure.append(html("div", { class: "legend" }, ...legend), canvas, status, tip);
  let plot, painted, dragStart = null;

  function draw() {
    const full = Math.max(figure.clientWidth, 240), [from, to] = period.view;
    const width = full - left - MARGIN.right;
    const box = { x: left, y: MARGIN.top, width, height };
    plot = {
      width, height, view: period.view,
      x: (time) => ((time - from) / (to - from)) * width,
      back: svg("g", { transform: `translate(${left} ${MARGIN.top})` }),
      inside: svg("svg", { ...box, style: `width:${width}px;height:${height}px` }),
      label: (text, y) => plot.back.append(svg("text", { x: -8, y: y + 4, "text-anchor": "end" }, text)),
    };
    for (const [time, text] of timeTicks(axis, period.view, width / (axis.dated ? 70 : 60))) {
      const x = plot.x(time);
      plot.back.append(
        svg("path", { d: `M${x} ${height}v5`, stroke: "var(--grey)" }),
        svg("text", { x, y: height + 19, "text-anchor": "middle" }, text),
      );
    }
    painted = paint(plot);
    leave();
    canvas.setAttribute("viewBox", `0 0 ${full} ${MARGIN.top + height + MARGIN.bottom}`);
    canvas.replaceChildren(plot.back, plot.inside, cursor);
    status.replaceChildren(painted.remark ?? "", to - from < axis.duration ? reset : "");
  }

  const across = (event) => clamp(event.clientX - canvas.getBoundingClientRect().left - left, 0, plot.width);
  const timeAt = (x) => plot.view[0] + (x / plot.width) * (plot.view[1] - plot.view[0]);

  function point(event) {
    const x = across(event), other = dragStart ?? x;
    const y = event.clientY - canvas.getBoundingClientRect().top - MARGIN.top;
    filled(cursor, { x: left + Math.min(x, other), width: Math.abs(x - other) + 1 }, []);
    const lines = painted.tip(Math.min(timeAt(x), plot.view[1] - 1), clamp(y, 0, height - 1));
    tip.hidden = !lines.length;
    tip.replaceChildren(...lines.map((line) => html("div", {}, ...line)));
    const beside = x > plot.width / 2 ? x - tip.offsetWidth - 12 : x + 12;
    // Clamped by CSS, so that it also holds once the window has narrowed.
    tip.style.left = `clamp(0px, ${left + beside}px, 100% - ${tip.offsetWidth}px)`;
    tip.style.top = `${event.clientY - figure.getBoundingClientRect().top + 12}px`;
  }

  function leave() {
    dragStart = null;
    tip.hidden = true;
    cursor.setAttribute("width", 0);
  }

  canvas.onpointermove = point;
  canvas.onpointerdown = (event) => {
    dragStart = across(event);
    canvas.setPointerCapture(event.pointerId);
    point(event);
  };
  canvas.onpointerup = (event) => {
    const ends = [dragStart ?? across(event), across(event)].sort((a, b) => a - b);
    dragStart = null;
    if (ends[1] - ends[0] < 8) return;
    const [from, to] = ends.map((x) => timeAt(x) / axis.step);
    zoom(period, [Math.floor(from) * axis.step, Math.min(Math.ceil(to) * axis.step, axis.duration)]);
  };
  canvas.onpointercancel = leave;
  // A finger leaves as soon as it lifts, and should still get to read the tip.
  canvas.onpointerleave = (event) => { if (event.pointerType !== "touch") leave(); };
  reset.onclick = canvas.ondblclick = () => zoom(period, [0, axis.duration]);
  period.draws.push(draw);
  return draw;
}
