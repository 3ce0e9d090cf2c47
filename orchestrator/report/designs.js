// The designs of the chosen runs, as parallel coordinates and as a table.
// The coordinates are plain lines, since Plotly's own need WebGL, which remote desktops often lack.

const MOST_ROWS = 200;
const PLOT_HEIGHT = 342;

let designs = { axes: [], rows: [] };
let frame = {}; // the margins of the coordinates
let order = null; // of the table: a column and a direction

const shownAxes = () => designs.axes.filter((axis) => !axis.isVariable || state.variables);

function rounded(value, digits) {
  const near = Number(value.toPrecision(digits));
  return near && (Math.abs(near) >= 1e6 || Math.abs(near) < 1e-3) ? near.toExponential() : String(near);
}

const namesOf = (run) => [...run.objectives, ...run.constraints, ...run.variables];

function rowsOf(run) {
  const numbers = new Float64Array(Uint8Array.from(atob(run.numbers), (char) => char.charCodeAt(0)).buffer);
  const names = namesOf(run);
  return Array.from({ length: numbers.length / names.length }, (_, i) => ({
    run, values: new Map(names.map((name, k) => [name, numbers[i * names.length + k]])),
  }));
}

function axisOf(name, run, rows) {
  const own = (table) => (Object.hasOwn(table, name) ? table[name] : null);
  const [choices, bounds] = [own(run.choices), own(run.bounds) ?? [null, null]];
  const [there, back] = run.logarithmic.includes(name) ? [Math.log, Math.exp] : [Number, Number];
  const known = [...rows.map((row) => row.values.get(name)), ...bounds].filter(Number.isFinite);
  const [low, high] = choices ? [0, choices.length - 1] : extent(known.map((value) => there(value)));
  const height = (value) => (high > low ? (there(value) - low) / (high - low) : 0.5);
  const valueAt = (at) => back(low + at * (high - low));
  const isWhole = Boolean(choices) || run.whole.includes(name);
  const marks = (high > low ? [0, 0.25, 0.5, 0.75, 1] : [0.5]).map(valueAt);
  const ticks = choices
    ? choices.map((text, k) => [height(k), text]).filter((_, k) => k % Math.ceil(choices.length / 12) === 0)
    : [...new Set(isWhole ? marks.map(Math.round) : marks)].map((value) => [height(value), isWhole ? String(value) : rounded(value, 4)]);
  const shown = (row) => {
    const value = row.values.get(name);
    return !Number.isFinite(value) ? "" : choices ? choices[value] : value;
  };
  const isMaximized = instance().maximized[run.objectives.indexOf(name)];
  const rule = [bounds[0] === null ? "" : `≥ ${bounds[0]}`, bounds[1] === null ? "" : `≤ ${bounds[1]}`].filter(Boolean).join(", ");
  const remark = [isMaximized ? "maximized" : "", rule].filter(Boolean).join(", ");
  return { name, remark, choices, bounds, isWhole, height, valueAt, ticks, shown, isVariable: run.variables.includes(name) };
}

function chooseDesigns() {
  const runs = instance().runs.filter((run) => !state.hidden.has(run.label)
    && (state.run === "all" || (state.run === "median" ? run.isMedian : `seed ${run.seed}` === state.run)));
  const rows = runs.flatMap(rowsOf);
  const widest = runs.reduce((best, run) => (namesOf(run).length > namesOf(best).length ? run : best), runs[0]);
  designs = { axes: (widest ? namesOf(widest) : []).map((name) => axisOf(name, widest, rows)), rows };
  byId("variables").disabled = !widest?.variables.length;
  byId("remarks").textContent = [
    rows.length < runs.reduce((sum, run) => sum + run.points, 0) ? "Long fronts are thinned here." : "",
    widest && !widest.variables.length ? "This page has no variables for this instance." : "",
    widest || instance().withoutFronts ? "" : "None of these runs has a feasible design.",
    instance().withoutFronts ? `Some designs are not shown, since ${instance().withoutFronts}.` : "",
    `The median run is by ${data.indicators[0].title}, among the runs that have a value.`,
    '"manyfront export --variables" writes every run whole.',
  ].join(" ");
}

function chosenRows() {
  const limits = shownAxes().filter(({ name }) => state.limits.has(name)).map(({ name }) => [name, state.limits.get(name)]);
  return designs.rows.filter(({ values }) => limits.every(([name, [low, high]]) => (
    (low ?? -Infinity) <= values.get(name) && values.get(name) <= (high ?? Infinity))));
}

function linesOf(rows, axes, line, opacity) {
  const [x, y] = [[], []];
  for (const row of rows) {
    axes.forEach((axis, k) => { x.push(k); y.push(axis.height(row.values.get(axis.name))); });
    x.push(null);
    y.push(null);
  }
  return { x, y, mode: "lines", line: { width: 1, simplify: false, ...line }, opacity };
}

function shapesOf(axis, x) {
  const upright = (y0, y1, width, opacity) => ({ type: "line", x0: x, x1: x, y0, y1, opacity, line: { width, color: "#1b1f23" } });
  const within = (value, otherwise) => (value === null ? otherwise : Math.min(1.02, Math.max(-0.02, axis.height(value) || 0)));
  const [low, high] = state.limits.get(axis.name) ?? [];
  const marks = axis.bounds.filter((bound) => bound !== null).map((bound) => ({
    type: "line", xsizemode: "pixel", xanchor: x, x0: 0, x1: 14, y0: axis.height(bound), y1: axis.height(bound), line: { width: 3, color: "#b3261e" },
  }));
  return [upright(0, 1, 1, 1), ...(low === undefined ? [] : [upright(within(low, 0), within(high, 1), 10, 0.45)]), ...marks];
}

function drawDesigns() {
  const [axes, chosen] = [shownAxes(), chosenRows()];
  const isChosen = new Set(chosen);
  const opacity = Math.min(0.9, Math.max(0.25, 150 / (chosen.length + 1)));
  const traces = [
    linesOf(designs.rows.filter((row) => !isChosen.has(row)), axes, { color: "#e4e6e8" }, 1),
    ...shownLabels().map((label) => linesOf(chosen.filter((row) => row.run.label === label), axes, { color: looks.get(label).color }, opacity)),
  ];
  const room = Math.min(20, Math.max(9, ...axes.flatMap((axis) => [axis.name, axis.remark, ...axis.ticks.map(([, tick]) => tick)]).map(textWidth)));
  const titles = axes.map(({ name, remark }) => [
    ...linesOfText(name, room).map((line) => `<b>${inert(line)}</b>`), ...(remark ? linesOfText(`(${remark})`, room + 2).map(inert) : []),
  ]);
  const text = { showarrow: false, font: { size: 11 } };
  const annotations = axes.flatMap((axis, x) => [
    { ...text, x, y: 1, yanchor: "bottom", yshift: 10, font: { size: 13 }, text: titles[x].join("<br>") },
    ...axis.ticks.map(([y, tick]) => ({ ...text, x, y, text: wrapped(tick, room), xanchor: "right", xshift: -3, bgcolor: "#ffffffcc", borderpad: 0 })),
  ]);
  frame = { l: Math.max(70, 5 * room), r: Math.max(50, 5 * room), t: 12 + 17 * Math.max(2, ...titles.map((lines) => lines.length)), b: 12 };
  const width = Math.max(byId("designs").clientWidth, frame.l + frame.r + 9.5 * room * (axes.length - 1));
  Plotly.react("lines", traces, {
    width, height: frame.t + PLOT_HEIGHT + frame.b, margin: { ...frame, autoexpand: false }, showlegend: false,
    annotations, shapes: axes.flatMap(shapesOf),
    xaxis: { visible: false, range: [0, Math.max(axes.length - 1, 1)] }, yaxis: { visible: false, range: [-0.02, 1.02] },
  }, { staticPlot: true });
  byId("count").textContent = `${chosen.length} of ${designs.rows.length} designs`;
  drawTable(chosen);
}

function sheetOf(rows, nameOf) {
  const body = rows.map((row) => [nameOf(row.run.label), row.run.seed, ...designs.axes.map((axis) => axis.shown(row))]);
  if (order) body.sort((a, b) => order.sign * ((a[order.column] > b[order.column]) - (a[order.column] < b[order.column])));
  return [["algorithm", "seed", ...designs.axes.map((axis) => axis.name)], ...body];
}

function drawTable(chosen) {
  const [names, ...body] = sheetOf(chosen, (label) => looks.get(label).name);
  const sortBy = (column) => () => {
    order = { column, sign: order?.column === column ? -order.sign : 1 };
    drawTable(chosen);
  };
  const columns = 2 + shownAxes().length;
  const titleOf = (name, axis) => (axis?.remark ? `${name} (${axis.remark})` : name);
  const head = names.slice(0, columns).map((name, k) => element("th", { onclick: sortBy(k), title: "Sort" }, titleOf(name, designs.axes[k - 2])));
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
  const lines = sheetOf(chosenRows(), (label) => label).map((row) => `${row.map(field).join(",")}\n`);
  const href = URL.createObjectURL(new Blob(lines, { type: "text/csv" }));
  element("a", { href, download: "designs.csv" }).click();
}
