// The charts of an indicator: each run's value, and the convergence curves.

const DASHES = { "-": "solid", "--": "dash", "-.": "dashdot", ":": "dot" };
const CONFIG = { displaylogo: false, responsive: true, modeBarButtons: [["toImage", "resetScale2d"]] };
const NAME_ROOM = 48; // characters

function scaleFor(values) {
  const [low, high] = extent(values.filter((value) => value !== null));
  return low > 0 && high > 30 * low ? "log" : "linear";
}

// Without a `width`, the charts fill their place on the screen.
function drawQuality(width) {
  const { title, direction } = data.indicators[state.indicator];
  const { scores, gaps, followed } = instance();
  const own = shownLabels().map((label) => ({ ...looks.get(label), ...scores[state.indicator][label] }));
  const names = own.map(({ name, label }) => (gaps[label] ? `${name} [${gaps[label]}]` : name));
  const lines = Math.max(1, ...names.map((name) => linesOfText(name, NAME_ROOM).length));
  const frame = { width, height: Math.max(320, 110 + (10 + 16 * lines) * own.length), margin: { t: 30, r: 20 } };
  const boxes = own.map(({ color, values }, k) => ({
    type: "box", name: wrapped(names[k], NAME_ROOM), x: values, marker: { color, size: 4 }, boxpoints: "all", pointpos: 0,
  }));
  const withCurves = own.filter(({ curve }) => curve.median);
  byId("curves").hidden = !withCurves.length;
  Plotly.react("boxes", boxes, {
    ...frame,
    showlegend: false,
    xaxis: { title: { text: inert(`${title} of each run; ${direction}`) }, type: scaleFor(own.flatMap((each) => each.values)) },
    yaxis: { automargin: true, type: "category", categoryarray: boxes.map((box) => box.name), range: [own.length - 0.5, -0.5] },
  }, CONFIG);
  if (!width) Plotly.Plots.resize("boxes");
  if (!withCurves.length) return;
  const curves = withCurves.flatMap(({ name, color, linestyle, curve }) => {
    const edge = { x: curve.evaluations, mode: "lines", line: { width: 0 }, hoverinfo: "skip", showlegend: false };
    return [
      { ...edge, y: curve.q1 },
      { ...edge, y: curve.q3, fill: "tonexty", fillcolor: `${color}22` },
      { x: curve.evaluations, y: curve.median, name: wrapped(name, 28), mode: "lines", line: { color, dash: DASHES[linestyle] } },
    ];
  });
  const value = `${title}${followed ? ` of the ${followed}` : ""}`;
  Plotly.react("curves", curves, {
    ...frame,
    showlegend: true,
    legend: { itemclick: false, itemdoubleclick: false, traceorder: "normal" },
    xaxis: { title: { text: "evaluations" } },
    yaxis: { title: { text: `${inert(value)}<br>median and quartiles` }, type: scaleFor(withCurves.flatMap((each) => each.curve.median)) },
  }, CONFIG);
}
