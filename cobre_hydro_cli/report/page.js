"use strict";
const plants = JSON.parse(document.getElementById("data").textContent);
const body = document.querySelector("tbody");
const panel = document.getElementById("plant");
const picker = panel.querySelector("select");
const COLOURS = ["#0072b2", "#009e73", "#d55e00"];
const WIDTH = 680, LEFT = 62, RIGHT = 530, TOP = 8;

const number = (value) => Number(value.toPrecision(4)).toLocaleString("en", { maximumFractionDigits: 6 });

function add(parent, name, attributes, text) {
  const element = document.createElementNS(parent.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

// Round values between two ends.
function ticks(low, high) {
  if (!(high - low > 1e-9 * Math.abs(high))) return [low];
  const rough = (high - low) / 5, unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough * 0.99);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step + 0);
}

// Clears a chart, draws its axes, and returns how to place data on it.
function axes(id, height, xMax, [yLow, yHigh], xTitle, yTitle) {
  const svg = document.getElementById(id), bottom = height - 34;
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${WIDTH} ${height}`);
  svg.setAttribute("aria-label", `${yTitle} against ${xTitle}`);
  const x = (value) => LEFT + (value / xMax) * (RIGHT - LEFT);
  const y = (value) => bottom - (yHigh > yLow ? (value - yLow) / (yHigh - yLow) : 0.5) * (bottom - TOP);
  for (const value of ticks(0, xMax)) {
    add(svg, "line", { class: "grid", x1: x(value), x2: x(value), y1: TOP, y2: bottom + 3 });
    add(svg, "text", { x: x(value), y: bottom + 15, "text-anchor": "middle" }, number(value));
  }
  for (const value of ticks(yLow, yHigh)) {
    add(svg, "line", { class: "grid", x1: LEFT - 3, x2: RIGHT, y1: y(value), y2: y(value) });
    add(svg, "text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, number(value));
  }
  add(svg, "text", { x: (LEFT + RIGHT) / 2, y: height - 4, "text-anchor": "middle" }, xTitle);
  add(svg, "text", { transform: `translate(11 ${(TOP + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, yTitle);
  return { svg, x, y, bottom };
}

function lineChart(id, height, xMax, xTitle, exact, envelope, labels) {
  const all = [...exact.flat(), ...envelope.flat()], low = Math.min(...all), high = Math.max(...all);
  const range = [low - (low ? 0.05 * (high - low) : 0), high + 0.03 * (high - low)];
  const { svg, x, y } = axes(id, height, xMax, range, xTitle, "MW");
  const key = (row, text, attributes) => {
    const at = TOP + 10 + 17 * row;
    add(svg, "polyline", { points: `${RIGHT + 10},${at} ${RIGHT + 32},${at}`, ...attributes });
    add(svg, "text", { x: RIGHT + 37, y: at + 4 }, text);
  };
  labels.forEach((label, index) => {
    for (const [values, kind] of [[exact[index], "exact"], [envelope[index], "envelope"]]) {
      const points = values.map((value, at) => `${x((at / (values.length - 1)) * xMax)},${y(value)}`).join(" ");
      add(svg, "polyline", { points, class: kind, stroke: COLOURS[index] });
    }
    key(index, label, { stroke: COLOURS[index] });
  });
  key(labels.length + 0.5, "exact surface", { stroke: "#556070" });
  key(labels.length + 1.5, "envelope", { stroke: "#556070", class: "envelope" });
}

function errorMap(map) {
  const [low, high] = map.span, rows = map.error.length, columns = map.error[0].length;
  const [quantity, unit] = map.bySpillage ? ["spillage", "m³/s"] : ["storage", "hm³"];
  const { svg, x, y, bottom } = axes("map", 200, map.flowMax, map.span, "turbined flow, m³/s", `${quantity}, ${unit}`);
  const most = Math.max(...map.error.flat().map(Math.abs));
  const colour = (value) => {
    const share = most ? Math.abs(value) / most : 0;
    return `rgb(${(value > 0 ? [200, 60, 20] : [0, 100, 178]).map((end) => Math.round(247 + (end - 247) * share))})`;
  };
  // Each cell is centred on its grid point, so those at the edges are half as wide.
  const edge = (index, count) => Math.min(Math.max(index / Math.max(count - 1, 1), 0), 1);
  map.error.forEach((row, i) => row.forEach((value, j) => {
    const [left, right] = [j - 0.5, j + 0.5].map((at) => x(edge(at, columns) * map.flowMax));
    const [under, over] = rows > 1 ? [i - 0.5, i + 0.5].map((at) => bottom - edge(at, rows) * (bottom - TOP)) : [bottom, TOP];
    const cell = { x: left, y: over, width: right - left, height: under - over, "shape-rendering": "crispEdges" };
    const where = `${number(low + edge(i, rows) * (high - low))} ${unit}, ${number(edge(j, columns) * map.flowMax)} m³/s`;
    add(add(svg, "rect", { ...cell, fill: colour(value) }), "title", {}, `${number(value)} MW at ${where}`);
  }));
  [[most, " MW, too high"], [most / 2, ""], [0, ""], [-most / 2, ""], [-most, " MW, too low"]].forEach(([value, text], row) => {
    add(svg, "rect", { x: RIGHT + 10, y: TOP + 17 * row, width: 16, height: 17, fill: colour(value) });
    add(svg, "text", { x: RIGHT + 31, y: TOP + 17 * row + 12 }, number(Number(value.toPrecision(3)) + 0) + text);
  });
  if (map.dots.length) runPoints(map, svg, x, rows > 1 ? y : () => (TOP + bottom) / 2);
}

function runPoints(map, svg, x, y) {
  const dot = (cx, cy, spills) => add(svg, "circle", { cx, cy, r: 2.6, class: spills ? "dot spilling" : "dot" });
  const [under, over] = map.window.map(y);
  add(svg, "rect", { class: "window", x: LEFT, y: over, width: RIGHT - LEFT, height: Math.max(under - over, 0.1) });
  for (const [flow, height, spill] of map.dots) {
    const storage = map.bySpillage ? "" : `${number(height)} hm³, `;
    add(dot(x(flow), y(height), spill > 0), "title", {}, `${storage}${number(flow)} m³/s, spilling ${number(spill)} m³/s`);
  }
  const at = (row) => TOP + 105 + 17 * row;
  dot(RIGHT + 18, at(0), false);
  dot(RIGHT + 18, at(1), true);
  add(svg, "rect", { class: "window", x: RIGHT + 10, y: at(2) - 5, width: 16, height: 10 });
  ["in the run", "in the run, spilling", map.bySpillage ? "spillage range" : "fitting window"].forEach((text, row) => {
    add(svg, "text", { x: RIGHT + 31, y: at(row) + 4 }, text);
  });
}

function draw(fit) {
  const names = fit.volumes.length > 1 ? ["low", "middle", "full"] : ["fixed"];
  const storages = fit.volumes.map((volume, index) => `${names[index]}, ${number(volume)} hm³`);
  lineChart("curves", 210, fit.flowMax, "turbined flow, m³/s", fit.exact, fit.envelope, storages);
  errorMap(fit.map);
  lineChart("spill", 170, fit.spillMax, "spillage, m³/s", fit.spillExact, fit.spillEnvelope, ["half flow", "full flow"]);
}

function select(row) {
  const plant = plants[row.dataset.plant];
  body.querySelector("[aria-current]")?.removeAttribute("aria-current");
  row.setAttribute("aria-current", "true");
  panel.hidden = false;
  panel.querySelector("h2").textContent = `${plant.name} (id ${plant.id})`;
  picker.replaceChildren(...plant.fits.map((fit) => new Option(fit.label)));
  picker.onchange = () => draw(plant.fits[picker.selectedIndex]);
  draw(plant.fits[0]);
}

function sortBy(heading) {
  const order = heading.getAttribute("aria-sort"), isText = heading.classList.contains("text");
  const rising = order ? order === "descending" : isText;
  heading.parentNode.querySelector("[aria-sort]").removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
  const compare = (a, b) => (isText ? a.textContent.localeCompare(b.textContent) : a.dataset.sort - b.dataset.sort);
  const cell = (row) => row.cells[heading.cellIndex];
  body.append(...[...body.rows].sort((a, b) => (rising ? 1 : -1) * compare(cell(a), cell(b))));
}

// Neither letter case nor accents matter, since decks spell names both ways.
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function search(text) {
  const wanted = folded(text.trim());
  for (const row of body.rows) {
    const plant = plants[row.dataset.plant];
    row.hidden = !folded(plant.name).includes(wanted) && String(plant.id) !== wanted;
  }
  const found = [...body.rows].filter((row) => !row.hidden);
  document.querySelector("output").textContent = wanted ? `${found.length} of ${plants.length} plants` : "";
  if (found.length && body.querySelector("[aria-current]").hidden) select(found[0]);
}

document.querySelector("input").oninput = (event) => search(event.target.value);
for (const row of body.rows) row.onclick = () => select(row);
for (const heading of document.querySelectorAll("thead th")) heading.onclick = () => sortBy(heading);
if (body.rows.length) select(body.rows[0]);
