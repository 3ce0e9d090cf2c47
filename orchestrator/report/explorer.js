"use strict";
// The report's charts. The parallel coordinates are plain lines, since Plotly's own need WebGL,
// which remote desktops and virtual machines often lack.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const looks = new Map(data.algorithms.map((each) => [each.label, each]));
const DASHES = { "-": "solid", "--": "dash", "-.": "dashdot", ":": "dot" };
const CONFIG = { displaylogo: false, responsive: true, modeBarButtons: [["toImage", "resetScale2d"]] };
const FRAME = { l: 70, r: 50, t: 46, b: 12, height: 400, gap: 84 };
const MOST_ROWS = 200;

const unticked = new Set();
const brushes = new Map(); // by axis name: the range of heights, from 0 to 1
let designs = { axes: [], rows: [] };
let order = null; // of the table: a column and a direction

const instance = () => data.instances[byId("instance").selectedIndex];
const shownLabels = () => instance().labels.filter((label) => !unticked.has(label));
const rounded = (value, digits) => {
  const near = Number(value.toPrecision(digits));
  return near && (Math.abs(near) >= 1e6 || Math.abs(near) < 1e-3) ? near.toExponential() : String(near);
};
// Plotly reads tags and %{…} in its texts.
const inert = (text) => text.replace(/[&<>%]/g, (char) => `&#${char.charCodeAt(0)};`);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function offer(id, texts) {
  byId(id).replaceChildren(...texts.map((text) => element("option", {}, text)));
}

function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

function scaleFor(values) {
  const [low, high] = extent(values.filter((value) => value !== null));
  return low > 0 && high > 30 * low ? "log" : "linear";
}

function drawQuality() {
  const k = byId("indicator").selectedIndex;
  const { title, direction } = data.indicators[k];
  const own = shownLabels().map((label) => ({ ...looks.get(label), ...instance().scores[k][label] }));
  const frame = { height: Math.max(300, 90 + 26 * own.length), margin: { t: 30, r: 20 }, showlegend: false };
  const boxes = own.map(({ name, color, values }) => ({
    type: "box", name: inert(name), x: values, marker: { color, size: 4 }, boxpoints: "all", pointpos: 0,
  }));
  const followed = own.filter(({ curve }) => curve.median);
  byId("curves").hidden = !followed.length;
  Plotly.react("boxes", boxes, {
    ...frame,
    xaxis: { title: { text: inert(`${title} of each run; ${direction}`) }, type: scaleFor(own.flatMap((each) => each.values)) },
    yaxis: { autorange: "reversed", automargin: true, type: "category" },
  }, CONFIG);
  Plotly.Plots.resize("boxes");
  if (!followed.length) return;
  const curves = followed.flatMap(({ name, color, linestyle, curve }) => {
    const edge = { x: curve.evaluations, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
    return [
      { ...edge, y: curve.q1 },
      { ...edge, y: curve.q3, fill: "tonexty", fillcolor: `${color}22` },
      { x: curve.evaluations, y: curve.median, name: inert(name), mode: "lines", line: { color, dash: DASHES[linestyle] } },
    ];
  });
  Plotly.react("curves", curves, {
    ...frame,
    xaxis: { title: { text: "evaluations" } },
    yaxis: { title: { text: inert(`${title}: median and quartiles`) }, type: scaleFor(followed.flatMap((each) => each.curve.median)) },
  }, CONFIG);
}

function rowsOf(run) {
  const numbers = new Float64Array(Uint8Array.from(atob(run.numbers), (char) => char.charCodeAt(0)).buffer);
  const names = [...run.objectives, ...run.variables];
  return Array.from({ length: numbers.length / names.length }, (_, i) => ({
    run, values: numbers.subarray(i * names.length, (i + 1) * names.length),
  }));
}

function axisOf(name, column, run, rows) {
  const choices = Object.hasOwn(run.choices, name) ? run.choices[name] : null;
  const [there, back] = run.logarithmic.includes(name) ? [Math.log, Math.exp] : [Number, Number];
  const known = rows.filter((row) => column < row.values.length).map((row) => there(row.values[column]));
  const [low, high] = choices ? [0, choices.length - 1] : extent(known);
  const height = (value) => (high > low ? (there(value) - low) / (high - low) : 0.5);
  const marks = high > low ? [0, 0.25, 0.5, 0.75, 1] : [0.5];
  const ticks = choices
    ? choices.map((text, k) => [height(k), text]).filter((_, k) => k % Math.ceil(choices.length / 12) === 0)
    : marks.map((at) => [at, rounded(back(low + at * (high - low)), 4)]);
  const value = (row) => (column >= row.values.length ? "" : choices ? choices[row.values[column]] : row.values[column]);
  return { name, column, height, ticks, value, isObjective: column < run.objectives.length };
}

function chooseDesigns() {
  const wanted = byId("run").value;
  const runs = instance().runs.filter((run) => !unticked.has(run.label)
    && (wanted === "all" || (wanted === "median" ? run.isMedian : `seed ${run.seed}` === wanted)));
  const rows = runs.flatMap(rowsOf);
  const widest = runs.reduce((best, run) => (run.variables.length > best.variables.length ? run : best), runs[0]);
  const names = widest ? [...widest.objectives, ...widest.variables] : [];
  const axes = names.map((name, column) => axisOf(name, column, widest, rows));
  // A brush is kept by height, so it would mean other values on a new scale.
  brushes.clear();
  designs = { axes, rows };
  byId("variables").disabled = !widest?.variables.length;
  byId("limits").textContent = [
    rows.length < runs.reduce((sum, run) => sum + run.points, 0) ? "Long fronts are thinned here." : "",
    widest && !widest.variables.length ? "This page has no variables for this instance." : "",
    `The median run is by ${data.indicators[0].title}. "manyfront export --variables" writes every run whole.`,
  ].join(" ");
  drawDesigns();
}

const shownAxes = () => designs.axes.filter((axis) => axis.isObjective || byId("variables").checked);

function isChosen(row) {
  return shownAxes().every((axis) => {
    const brush = brushes.get(axis.name);
    const height = axis.height(row.values[axis.column]);
    return !brush || (brush[0] <= height && height <= brush[1]);
  });
}

function linesOf(rows, axes, line, opacity) {
  const [x, y] = [[], []];
  for (const row of rows) {
    axes.forEach((axis, k) => { x.push(k); y.push(axis.height(row.values[axis.column])); });
    x.push(null);
    y.push(null);
  }
  return { x, y, mode: "lines", line: { width: 1, simplify: false, ...line }, opacity };
}

function drawDesigns() {
  const axes = shownAxes();
  const chosen = designs.rows.filter(isChosen);
  const opacity = Math.min(0.9, Math.max(0.25, 150 / (chosen.length + 1)));
  const traces = [
    linesOf(designs.rows.filter((row) => !isChosen(row)), axes, { color: "#e4e6e8" }, 1),
    ...shownLabels().map((label) => linesOf(chosen.filter((row) => row.run.label === label), axes, { color: looks.get(label).color }, opacity)),
  ];
  const text = { showarrow: false, font: { size: 11 } };
  const annotations = axes.flatMap((axis, x) => [
    { ...text, x, y: 1, yanchor: "bottom", yshift: 10, font: { size: 13 },
      text: `<b>${inert(axis.name)}</b>${instance().maximized[axis.column] ? "<br>(maximized)" : ""}` },
    ...axis.ticks.map(([y, tick]) => ({ ...text, x, y, text: inert(tick), xanchor: "right", xshift: -3, bgcolor: "#ffffffcc", borderpad: 0 })),
  ]);
  const shapes = axes.flatMap((axis, x) => [[0, 1, 1], ...(brushes.has(axis.name) ? [[...brushes.get(axis.name), 10]] : [])]
    .map(([y0, y1, width]) => ({ type: "line", x0: x, x1: x, y0, y1, opacity: width > 1 ? 0.45 : 1, line: { width, color: "#1b1f23" } })));
  const width = Math.max(byId("designs").clientWidth, FRAME.l + FRAME.r + FRAME.gap * (axes.length - 1));
  Plotly.react("lines", traces, {
    width, height: FRAME.height, margin: { ...FRAME, autoexpand: false }, showlegend: false, annotations, shapes,
    xaxis: { visible: false, range: [0, Math.max(axes.length - 1, 1)] }, yaxis: { visible: false, range: [-0.02, 1.02] },
  }, { staticPlot: true });
  byId("count").textContent = `${chosen.length} of ${designs.rows.length} designs`;
  drawTable(chosen);
}

function sheetOf(rows, nameOf) {
  const body = rows.map((row) => [nameOf(row.run.label), row.run.seed, ...designs.axes.map((axis) => axis.value(row))]);
  if (order) body.sort((a, b) => order.sign * ((a[order.column] > b[order.column]) - (a[order.column] < b[order.column])));
  return [["algorithm", "seed", ...designs.axes.map((axis) => axis.name)], ...body];
}

function drawTable(chosen) {
  const [header, ...body] = sheetOf(chosen, (label) => looks.get(label).name);
  const sortBy = (column) => () => {
    order = { column, sign: order?.column === column ? -order.sign : 1 };
    drawTable(chosen);
  };
  const columns = 2 + shownAxes().length;
  const head = header.slice(0, columns).map((name, k) => element("th", { onclick: sortBy(k), title: "Sort" }, name));
  const cell = (value) => element("td", {}, typeof value === "string" || Number.isInteger(value) ? String(value) : rounded(value, 5));
  const rows = body.slice(0, MOST_ROWS).map((row) => element("tr", {}, ...row.slice(0, columns).map(cell)));
  const more = body.length > MOST_ROWS ? `The first ${MOST_ROWS}. The CSV file has all ${body.length}.` : "";
  byId("designs").replaceChildren(
    element("table", {}, element("thead", {}, element("tr", {}, ...head)), element("tbody", {}, ...rows)),
    element("p", { className: "note" }, more),
  );
}

function saveDesigns() {
  // Text that a spreadsheet would take for a formula gets an apostrophe before it.
  const field = (value) => (typeof value === "number" ? String(value)
    : `"${(/^\s*[=+\-@]/.test(value) && !Number.isFinite(Number(value)) ? `'${value}` : value).replaceAll('"', '""')}"`);
  const lines = sheetOf(designs.rows.filter(isChosen), (label) => label).map((row) => `${row.map(field).join(",")}\n`);
  const href = URL.createObjectURL(new Blob(lines, { type: "text/csv" }));
  element("a", { href, download: "designs.csv" }).click();
}

function beginBrush(down) {
  const [area, band, axes] = [byId("parallel"), byId("band"), shownAxes()];
  const box = area.getBoundingClientRect();
  const gap = (box.width - FRAME.l - FRAME.r) / Math.max(axes.length - 1, 1);
  const k = Math.round((down.clientX - box.left - FRAME.l) / gap);
  if (!axes[k]) return;
  const heightAt = (event) => 1.02 - (1.04 * (event.clientY - box.top - FRAME.t)) / (FRAME.height - FRAME.t - FRAME.b);
  area.setPointerCapture(down.pointerId);
  area.onpointermove = (move) => {
    const [top, bottom] = extent([down.clientY, move.clientY]);
    band.hidden = false;
    Object.assign(band.style, { left: `${FRAME.l + k * gap - 7}px`, top: `${top - box.top}px`, height: `${bottom - top}px` });
  };
  area.onpointerup = (up) => {
    area.onpointermove = area.onpointerup = null;
    band.hidden = true;
    if (Math.abs(up.clientY - down.clientY) < 3) brushes.delete(axes[k].name);
    else brushes.set(axes[k].name, extent([heightAt(down), heightAt(up)]));
    drawDesigns();
  };
}

function tickBox(label) {
  const { name, color } = looks.get(label);
  const onchange = ({ target }) => {
    unticked[target.checked ? "delete" : "add"](label);
    drawQuality();
    chooseDesigns();
  };
  const swatch = element("span", { className: "swatch" });
  swatch.style.background = color;
  return element("label", {}, element("input", { type: "checkbox", checked: !unticked.has(label), onchange }), swatch, name);
}

function showInstance() {
  const { labels, omitted, runs } = instance();
  const seeds = runs.every((run) => run.isMedian) ? [] : [...new Set(runs.map((run) => run.seed))].sort((a, b) => a - b);
  offer("run", ["median", ...(seeds.length ? ["all"] : []), ...seeds.map((seed) => `seed ${seed}`)]);
  byId("algorithms").replaceChildren(...labels.map(tickBox));
  byId("omitted").textContent = omitted ? `The best ${labels.length} of ${labels.length + omitted}.` : "";
  order = null;
  drawQuality();
  chooseDesigns();
}

offer("instance", data.instances.map((each) => each.title));
offer("indicator", data.indicators.map((each) => each.title));
byId("variables").checked = (data.instances[0].runs[0]?.variables.length ?? 0) <= 12;
byId("instance").onchange = showInstance;
byId("indicator").onchange = drawQuality;
byId("run").onchange = chooseDesigns;
byId("variables").onchange = drawDesigns;
byId("clear").onclick = () => { brushes.clear(); drawDesigns(); };
byId("save").onclick = saveDesigns;
byId("parallel").onpointerdown = beginBrush;
showInstance();
