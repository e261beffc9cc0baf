// Finds the charts and pickers of the page, and draws them.

const dataOf = (element) => JSON.parse(element.querySelector(":scope > script").textContent);

function addPicker(element) {
  const { label, choices, remarks } = dataOf(element), choice = { row: 0, draws: [] };
  const select = html("select", {}, ...choices.map((text) => html("option", {}, text)));
  const search = html("input", { type: "search", placeholder: "Find", "aria-label": `Find: ${label}` });
  const remark = html("p", { class: "small", "aria-live": "polite" }, remarks[0] ?? "");
  select.onchange = () => {
    choice.row = select.selectedIndex;
    remark.textContent = remarks[choice.row];
    choice.draws.forEach((draw) => draw());
  };
  search.oninput = () => {
    const wanted = search.value.trim().toLowerCase(), known = choices.map((text) => text.toLowerCase());
    const found = known.includes(wanted) ? known.indexOf(wanted) : known.findIndex((text) => text.includes(wanted));
    if (found < 0) {
      remark.textContent = `None in this page matches. Still showing ${choices[choice.row]}.`;
      return;
    }
    select.selectedIndex = found;
    select.onchange();
  };
  element.prepend(html("div", { class: "controls" }, html("label", {}, `${label} `, select), search), remark);
  return choice;
}

const pickers = new Map([...document.querySelectorAll(".picker")].map((each) => [each, addPicker(each)]));
for (const figure of document.querySelectorAll(".chart")) {
  const spec = dataOf(figure), choice = pickers.get(figure.closest(".picker")) ?? { row: 0, draws: [] };
  const draw = { time: timeChart, heat: heatMap, gantt }[spec.kind](figure, spec, choice);
  choice.draws.push(draw);
  draw();
  let width = figure.clientWidth;
  new ResizeObserver(() => {
    if (figure.clientWidth === width) return;
    width = figure.clientWidth;
    requestAnimationFrame(draw);
  }).observe(figure);
}
