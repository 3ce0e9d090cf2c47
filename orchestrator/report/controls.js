// The controls. Each one changes the state, and everything on the page is then drawn from that.

const PAPER_WIDTH = 680; // pixels, as in the style for print

function change(edit) {
  edit();
  saveState();
  show();
}

function offer(id, texts, chosen) {
  const select = byId(id);
  if ([...select.options].map((option) => option.text).join() !== texts.join()) {
    select.replaceChildren(...texts.map((text) => element("option", {}, text)));
  }
  select.selectedIndex = chosen;
}

// Controls that are there already are kept, so that the keyboard does not lose its place.
function fill(id, keys, make) {
  if (byId(id).dataset.keys !== JSON.stringify(keys)) byId(id).replaceChildren(...make());
  byId(id).dataset.keys = JSON.stringify(keys);
  return byId(id).children;
}

function tickBox(label) {
  const { name, color } = looks.get(label);
  const onchange = ({ target }) => change(() => state.hidden[target.checked ? "delete" : "add"](label));
  const swatch = element("span", { className: "swatch" });
  swatch.style.background = color;
  return element("label", {}, element("input", { type: "checkbox", onchange }), swatch, name);
}

function setLimit(name, limits) {
  change(() => (limits.every((limit) => limit === null) ? state.limits.delete(name) : state.limits.set(name, limits)));
}

function limitFields({ name, choices }) {
  const onchange = () => setLimit(name, fields.map(({ value }) => (value === "" ? null : Number(value))));
  const options = () => [element("option"), ...choices.map((text, value) => element("option", { value }, text))];
  const fields = ["at least", "at most"].map((side) => {
    const common = { title: `${name} ${side}`, onchange };
    return choices ? element("select", common, ...options()) : element("input", { ...common, type: "number", step: "any" });
  });
  return element("span", {}, fields[0], ` ≤ ${name} ≤ `, fields[1]);
}

function show() {
  const { labels, omitted, runs } = instance();
  const seeds = runs.every((run) => run.isMedian) ? [] : [...new Set(runs.map((run) => run.seed))].sort((a, b) => a - b);
  const choices = ["median", ...(seeds.length ? ["all"] : []), ...seeds.map((seed) => `seed ${seed}`)];
  if (!choices.includes(state.run)) state.run = "median";
  offer("instance", data.instances.map((each) => each.title), state.instance);
  offer("indicator", data.indicators.map((each) => each.title), state.indicator);
  offer("run", choices, choices.indexOf(state.run));
  byId("variables").checked = state.variables;
  const boxes = fill("algorithms", labels, () => labels.map(tickBox));
  labels.forEach((label, k) => { boxes[k].firstChild.checked = !state.hidden.has(label); });
  byId("omitted").textContent = omitted ? `The best ${labels.length} of ${labels.length + omitted}.` : "";
  drawQuality();
  chooseDesigns();
  const axes = shownAxes();
  const pairs = fill("limits", axes.map((axis) => [axis.name, axis.choices]), () => axes.map(limitFields));
  axes.forEach(({ name }, k) => [...pairs[k].children].forEach((field, side) => { field.value = state.limits.get(name)?.[side] ?? ""; }));
  drawDesigns();
}

function beginDrag(down) {
  const [area, band, axes] = [byId("parallel"), byId("band"), shownAxes()];
  const box = area.getBoundingClientRect();
  const gap = (box.width - frame.l - frame.r) / Math.max(axes.length - 1, 1);
  const k = Math.round((down.clientX - box.left - frame.l) / gap);
  if (!axes[k]) return;
  const valueAt = (event) => axes[k].valueAt(1.02 - (1.04 * (event.clientY - box.top - frame.t)) / PLOT_HEIGHT);
  area.setPointerCapture(down.pointerId);
  area.onpointermove = (move) => {
    const [top, bottom] = extent([down.clientY, move.clientY]);
    band.hidden = false;
    Object.assign(band.style, { left: `${frame.l + k * gap - 7}px`, top: `${top - box.top}px`, height: `${bottom - top}px` });
  };
  area.onpointerup = (up) => {
    area.onpointermove = area.onpointerup = null;
    band.hidden = true;
    const [low, high] = extent([valueAt(down), valueAt(up)]);
    const digits = Math.min(17, 4 + Math.max(0, Math.ceil(Math.log10(Math.abs(high) / (high - low))) || 0));
    const limits = axes[k].isWhole ? [Math.ceil(low), Math.floor(high)] : [low, high].map((value) => Number(value.toPrecision(digits)));
    setLimit(axes[k].name, Math.abs(up.clientY - down.clientY) < 3 ? [null, null] : limits);
  };
}

function prepareToPrint() {
  const closed = [...document.querySelectorAll("details:not([open])")];
  closed.forEach((part) => { part.open = true; });
  drawQuality(PAPER_WIDTH);
  for (const wide of [byId("parallel"), byId("designs").firstChild]) {
    wide.style.setProperty("--fit", Math.min(1, PAPER_WIDTH / wide.scrollWidth));
  }
  window.onafterprint = () => {
    closed.forEach((part) => { part.open = false; });
    drawQuality();
  };
}

byId("instance").onchange = ({ target }) => change(() => { state.instance = target.selectedIndex; order = null; });
byId("indicator").onchange = ({ target }) => change(() => { state.indicator = target.selectedIndex; });
byId("run").onchange = ({ target }) => change(() => { state.run = target.value; });
byId("variables").onchange = ({ target }) => change(() => { state.variables = target.checked; });
byId("clear").onclick = () => change(() => state.limits.clear());
byId("save").onclick = saveDesigns;
byId("parallel").onpointerdown = beginDrag;
window.onbeforeprint = prepareToPrint;
window.onpopstate = () => { readState(); show(); };
window.onpopstate();
