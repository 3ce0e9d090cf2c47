"use strict";
// The page's data, and the reader's choices. These are kept in the address, so that Back and a reload restore them.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const looks = new Map(data.algorithms.map((each) => [each.label, each]));

let state = {};

function readState() {
  const query = new URLSearchParams(location.search);
  const place = (key, list) => Math.max(0, list.findIndex((each) => each.title === query.get(key)));
  const bound = (text) => (text === "" || Number.isNaN(Number(text)) ? null : Number(text));
  const limits = query.getAll("limit").map((text) => text.split(":"));
  const instance = place("instance", data.instances);
  const areFew = (data.instances[instance].runs[0]?.variables.length ?? 0) <= 12;
  state = {
    instance,
    indicator: place("indicator", data.indicators),
    run: query.get("run") ?? "median",
    hidden: new Set(query.getAll("hide")),
    variables: query.has("variables") ? query.get("variables") === "true" : areFew,
    // By the name of an axis: the least and the greatest value, either of which may be null.
    limits: new Map(limits.map(([low, high, ...name]) => [name.join(":"), [bound(low), bound(high)]])),
  };
}

function saveState() {
  const query = new URLSearchParams([
    ["instance", instance().title],
    ["indicator", data.indicators[state.indicator].title],
    ["run", state.run],
    ["variables", state.variables],
    ...[...state.hidden].map((label) => ["hide", label]),
    ...[...state.limits].map(([name, [low, high]]) => ["limit", `${low ?? ""}:${high ?? ""}:${name}`]),
  ]);
  try {
    history.pushState(null, "", `?${query}`);
  } catch {
    // A page in a sandboxed frame has no address of its own.
  }
}

const instance = () => data.instances[state.instance];
const shownLabels = () => instance().labels.filter((label) => !state.hidden.has(label));

// Plotly reads tags and %{…} in its texts.
const inert = (text) => text.replace(/[&<>%]/g, (char) => `&#${char.charCodeAt(0)};`);

// Break a name into lines of about `room` narrow characters. Chinese ones count twice.
function linesOfText(text, room) {
  const lines = [""];
  for (const word of text.match(new RegExp(`[\\u2e80-\\uffff]|[^\\s_\\u2e80-\\uffff]{1,${room}}[\\s_]?|.`, "gu")) ?? []) {
    if (lines.at(-1) && textWidth(lines.at(-1) + word.trimEnd()) > room) lines.push("");
    lines[lines.length - 1] += word;
  }
  return lines;
}

const textWidth = (text) => text.replace(/[\u2e80-\uffff]/g, "xx").length;
const wrapped = (text, room) => linesOfText(text, room).map(inert).join("<br>");

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}
