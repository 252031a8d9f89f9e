// Draws the charts of the selected plant, and sorts and searches the table of plants.
// page.py puts this script and its data in page.html. The numbers of each fit come from plots.py.
"use strict";

const plants = JSON.parse(document.getElementById("data").textContent);
const tableBody = document.querySelector("tbody");
const plantPanel = document.getElementById("plant");
const fitPicker = plantPanel.querySelector("select");

// Lengths are in SVG units, and y grows downwards. Each chart has a plot area, with a legend on its right.
const CHART_WIDTH = 680;
const MAP_HEIGHT = 200;
const FLOW_CHART_HEIGHT = 210;
const SPILLAGE_CHART_HEIGHT = 170;
const PLOT_LEFT = 62;
const PLOT_RIGHT = 530;
const PLOT_WIDTH = PLOT_RIGHT - PLOT_LEFT;
const PLOT_TOP = 8;
const BOTTOM_MARGIN = 34;

const TICK_LENGTH = 3;
const X_LABEL_OFFSET = 15; // Below the plot area.
const Y_LABEL_OFFSET = 6; // Left of the plot area.
const X_TITLE_MARGIN = 4; // From the bottom of the chart.
const Y_TITLE_MARGIN = 11; // From the left of the chart.
const BASELINE_OFFSET = 4; // From the middle of a line of text down to its baseline.

const LEGEND_LEFT = PLOT_RIGHT + 10;
const LEGEND_ROW_HEIGHT = 17;
const LEGEND_TEXT_GAP = 5;
const LINE_LEGEND_TOP = PLOT_TOP + 10;
const LINE_SAMPLE_WIDTH = 22;
const SWATCH_WIDTH = 16;
const SWATCH_BASELINE = 12; // From the top of a swatch down to the baseline of its text.
const MAP_LEGEND_TEXT_LEFT = LEGEND_LEFT + SWATCH_WIDTH + LEGEND_TEXT_GAP;
const RUN_LEGEND_TOP = PLOT_TOP + 105;
const WINDOW_SAMPLE_HEIGHT = 10;
const MIN_WINDOW_HEIGHT = 0.1; // A browser does not draw a rectangle with no height.
const DOT_RADIUS = 2.6;

// The free space under and over the curves, as shares of their range.
const PADDING_BELOW = 0.05;
const PADDING_ABOVE = 0.03;

const TICK_INTERVALS = 5; // The most that an axis has, roughly.
const TICK_FACTORS = [1, 2, 5, 10];
const TICK_STEP_TOLERANCE = 0.99; // A round step will do if it is at least this share of the ideal step.
const MIN_RELATIVE_RANGE = 1e-9; // A narrower axis has a single tick.

const CURVE_COLOURS = ["#0072b2", "#009e73", "#d55e00"];
const LEGEND_GREY = "#556070";
const TOO_HIGH_RGB = [200, 60, 20];
const TOO_LOW_RGB = [0, 100, 178];
const NO_ERROR_LEVEL = 247; // Of red, green and blue alike, which gives nearly white.

// ---- Text and SVG elements ----

function roundToDigits(value, significantDigits) {
  return Number(value.toPrecision(significantDigits));
}

function formatNumber(value) {
  return roundToDigits(value, 4).toLocaleString("en", { maximumFractionDigits: 6 });
}

function addElement(parent, name, attributes) {
  const element = document.createElementNS(parent.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) {
    element.setAttribute(key, value);
  }
  parent.appendChild(element);
  return element;
}

function addText(svg, text, attributes) {
  const element = addElement(svg, "text", attributes);
  element.textContent = text;
}

function addTooltip(shape, text) {
  const element = addElement(shape, "title", {});
  element.textContent = text;
}

// ---- Axes ----

// Returns an empty chart. Each axis is { low, high, title }, and the x axis starts at zero.
function startChart(id, height, xAxis, yAxis) {
  const svg = document.getElementById(id);
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${CHART_WIDTH} ${height}`);
  svg.setAttribute("aria-label", `${yAxis.title} against ${xAxis.title}`);

  const plotBottom = height - BOTTOM_MARGIN;
  const chart = { svg, height, plotBottom, xAxis, yAxis };
  drawXTicks(chart);
  drawYTicks(chart);
  drawAxisTitles(chart);
  return chart;
}

function xPosition(chart, value) {
  const share = value / chart.xAxis.high;
  return PLOT_LEFT + share * PLOT_WIDTH;
}

function yPosition(chart, value) {
  const { low, high } = chart.yAxis;
  if (high > low) {
    return yAtShare(chart, (value - low) / (high - low));
  }
  return plotMiddle(chart);
}

// A share of 0 is the bottom of the plot area, and a share of 1 is its top.
function yAtShare(chart, share) {
  const plotHeight = chart.plotBottom - PLOT_TOP;
  return chart.plotBottom - share * plotHeight;
}

function plotMiddle(chart) {
  return yAtShare(chart, 0.5);
}

// Returns evenly spaced round values between the two ends of an axis.
function tickValues(axis) {
  const range = axis.high - axis.low;
  const hasRange = range > MIN_RELATIVE_RANGE * Math.abs(axis.high);
  if (!hasRange) {
    return [axis.low];
  }

  const step = roundStep(range / TICK_INTERVALS);
  const first = Math.ceil(axis.low / step);
  const last = Math.floor(axis.high / step);
  const values = [];
  for (let multiple = first; multiple <= last; multiple++) {
    values.push(withoutNegativeZero(multiple * step));
  }
  return values;
}

// Rounds a step up to 1, 2 or 5 times a power of ten.
function roundStep(idealStep) {
  const powerOfTen = 10 ** Math.floor(Math.log10(idealStep));
  const smallestStep = idealStep * TICK_STEP_TOLERANCE;
  const roundFactor = TICK_FACTORS.find((factor) => factor * powerOfTen >= smallestStep);
  return roundFactor * powerOfTen;
}

// Adding zero turns -0, which would be shown with its sign, into 0.
function withoutNegativeZero(value) {
  return value + 0;
}

function drawXTicks(chart) {
  const { svg, plotBottom } = chart;
  for (const value of tickValues(chart.xAxis)) {
    const x = xPosition(chart, value);
    addElement(svg, "line", { class: "grid", x1: x, x2: x, y1: PLOT_TOP, y2: plotBottom + TICK_LENGTH });
    addText(svg, formatNumber(value), { x, y: plotBottom + X_LABEL_OFFSET, "text-anchor": "middle" });
  }
}

function drawYTicks(chart) {
  const svg = chart.svg;
  for (const value of tickValues(chart.yAxis)) {
    const y = yPosition(chart, value);
    addElement(svg, "line", { class: "grid", x1: PLOT_LEFT - TICK_LENGTH, x2: PLOT_RIGHT, y1: y, y2: y });
    addText(svg, formatNumber(value), { x: PLOT_LEFT - Y_LABEL_OFFSET, y: y + BASELINE_OFFSET, "text-anchor": "end" });
  }
}

function drawAxisTitles(chart) {
  const x = (PLOT_LEFT + PLOT_RIGHT) / 2;
  const y = chart.height - X_TITLE_MARGIN;
  addText(chart.svg, chart.xAxis.title, { x, y, "text-anchor": "middle" });

  const transform = `translate(${Y_TITLE_MARGIN} ${plotMiddle(chart)}) rotate(-90)`;
  addText(chart.svg, chart.yAxis.title, { transform, "text-anchor": "middle" });
}

// ---- Generation against turbined flow, and against spillage ----

function flowAxis(maxFlow) {
  return { low: 0, high: maxFlow, title: "turbined flow, m³/s" };
}

function drawFlowChart(fit) {
  const labels = storageLabels(fit.volumes);
  drawLineChart("curves", FLOW_CHART_HEIGHT, flowAxis(fit.flowMax), fit.exact, fit.envelope, labels);
}

function storageLabels(volumes) {
  let names = ["fixed"];
  if (volumes.length > 1) {
    names = ["low", "middle", "full"];
  }
  return volumes.map((volume, index) => `${names[index]}, ${formatNumber(volume)} hm³`);
}

function drawSpillageChart(fit) {
  const xAxis = { low: 0, high: fit.spillMax, title: "spillage, m³/s" };
  const labels = ["half flow", "full flow"];
  drawLineChart("spill", SPILLAGE_CHART_HEIGHT, xAxis, fit.spillExact, fit.spillEnvelope, labels);
}

// Draws two curves of one colour for each label: the exact surface and the envelope of the planes.
function drawLineChart(id, height, xAxis, exactCurves, envelopeCurves, labels) {
  const yAxis = generationAxis(exactCurves.concat(envelopeCurves));
  const chart = startChart(id, height, xAxis, yAxis);
  for (const [index, label] of labels.entries()) {
    const colour = CURVE_COLOURS[index];
    drawCurve(chart, exactCurves[index], "exact", colour);
    drawCurve(chart, envelopeCurves[index], "envelope", colour);
    drawLineLegendRow(chart, index, label, { stroke: colour });
  }

  // Half an empty row separates the colours from the line styles.
  const firstStyleRow = labels.length + 0.5;
  drawLineLegendRow(chart, firstStyleRow, "exact surface", { stroke: LEGEND_GREY });
  drawLineLegendRow(chart, firstStyleRow + 1, "envelope", { stroke: LEGEND_GREY, class: "envelope" });
}

// Returns an axis a little wider than the curves, except that curves which start at zero touch its bottom.
function generationAxis(curves) {
  const values = curves.flat();
  const lowest = Math.min(...values);
  const highest = Math.max(...values);
  const range = highest - lowest;

  let low = lowest;
  if (lowest !== 0) {
    low -= PADDING_BELOW * range;
  }
  const high = highest + PADDING_ABOVE * range;
  return { low, high, title: "MW" };
}

// The values are evenly spaced along the whole x axis.
function drawCurve(chart, values, cssClass, colour) {
  const points = [];
  for (const [index, value] of values.entries()) {
    const share = index / (values.length - 1);
    const x = xPosition(chart, share * chart.xAxis.high);
    const y = yPosition(chart, value);
    points.push(`${x},${y}`);
  }
  addElement(chart.svg, "polyline", { points: points.join(" "), class: cssClass, stroke: colour });
}

function drawLineLegendRow(chart, row, text, lineStyle) {
  const y = LINE_LEGEND_TOP + LEGEND_ROW_HEIGHT * row;
  const sampleRight = LEGEND_LEFT + LINE_SAMPLE_WIDTH;
  const points = `${LEGEND_LEFT},${y} ${sampleRight},${y}`;
  addElement(chart.svg, "polyline", { points, ...lineStyle });
  addText(chart.svg, text, { x: sampleRight + LEGEND_TEXT_GAP, y: y + BASELINE_OFFSET });
}

// ---- The map of errors ----

// `map.error` is a grid of errors in MW, with a column for each flow and a row for each storage or spillage.
function drawErrorMap(map) {
  const chart = startChart("map", MAP_HEIGHT, flowAxis(map.flowMax), mapYAxis(map));
  const errorSizes = map.error.flat().map(Math.abs);
  const largestError = Math.max(...errorSizes);

  drawErrorCells(chart, map.error, largestError);
  drawColourLegend(chart, largestError);
  if (map.dots.length > 0) {
    drawWindow(chart, map);
    drawRunDots(chart, map);
    drawRunLegend(chart, map);
  }
}

function mapYAxis(map) {
  const [low, high] = map.span;
  if (map.bySpillage) {
    return { low, high, title: "spillage, m³/s", unit: "m³/s" };
  }
  return { low, high, title: "storage, hm³", unit: "hm³" };
}

function drawErrorCells(chart, errors, largestError) {
  const { xAxis, yAxis } = chart;
  const rowCount = errors.length;
  const columnCount = errors[0].length;

  for (let row = 0; row < rowCount; row++) {
    const yValue = yAxis.low + gridShare(row, rowCount) * (yAxis.high - yAxis.low);
    const { y, height } = rowExtent(chart, row, rowCount);

    for (let column = 0; column < columnCount; column++) {
      const flow = gridShare(column, columnCount) * xAxis.high;
      const { x, width } = columnExtent(chart, column, columnCount);
      const error = errors[row][column];
      const fill = errorColour(error, largestError);
      const cell = addElement(chart.svg, "rect", { x, y, width, height, "shape-rendering": "crispEdges", fill });

      const place = `${formatNumber(yValue)} ${yAxis.unit}, ${formatNumber(flow)} m³/s`;
      addTooltip(cell, `${formatNumber(error)} MW at ${place}`);
    }
  }
}

// Returns how far along its axis a grid index lies, limited to between 0 and 1.
function gridShare(index, pointCount) {
  const intervalCount = Math.max(pointCount - 1, 1);
  const share = index / intervalCount;
  return Math.min(Math.max(share, 0), 1);
}

// Each cell is centred on its grid point, so those at the edges are half as wide.
function columnExtent(chart, column, columnCount) {
  const lowFlow = gridShare(column - 0.5, columnCount) * chart.xAxis.high;
  const highFlow = gridShare(column + 0.5, columnCount) * chart.xAxis.high;
  const left = xPosition(chart, lowFlow);
  const right = xPosition(chart, highFlow);
  return { x: left, width: right - left };
}

// Rows are centred like columns, but a single row fills the plot area.
function rowExtent(chart, row, rowCount) {
  if (rowCount === 1) {
    return { y: PLOT_TOP, height: chart.plotBottom - PLOT_TOP };
  }
  const bottom = yAtShare(chart, gridShare(row - 0.5, rowCount));
  const top = yAtShare(chart, gridShare(row + 0.5, rowCount));
  return { y: top, height: bottom - top };
}

// The colour goes from nearly white, for no error, to full red or blue for the largest error.
function errorColour(error, largestError) {
  let strength = 0;
  if (largestError > 0) {
    strength = Math.abs(error) / largestError;
  }
  let fullColour = TOO_LOW_RGB;
  if (error > 0) {
    fullColour = TOO_HIGH_RGB;
  }

  const levels = [];
  for (const fullLevel of fullColour) {
    const level = NO_ERROR_LEVEL + (fullLevel - NO_ERROR_LEVEL) * strength;
    levels.push(Math.round(level));
  }
  return `rgb(${levels.join(",")})`;
}

function drawColourLegend(chart, largestError) {
  const swatches = [
    { error: largestError, suffix: " MW, too high" },
    { error: largestError / 2, suffix: "" },
    { error: 0, suffix: "" },
    { error: -largestError / 2, suffix: "" },
    { error: -largestError, suffix: " MW, too low" },
  ];
  for (const [row, swatch] of swatches.entries()) {
    const y = PLOT_TOP + LEGEND_ROW_HEIGHT * row;
    const fill = errorColour(swatch.error, largestError);
    addElement(chart.svg, "rect", { x: LEGEND_LEFT, y, width: SWATCH_WIDTH, height: LEGEND_ROW_HEIGHT, fill });

    const text = formatNumber(roundToDigits(swatch.error, 3)) + swatch.suffix;
    addText(chart.svg, text, { x: MAP_LEGEND_TEXT_LEFT, y: y + SWATCH_BASELINE });
  }
}

// ---- The operating points of a run, drawn over the map ----

// On a map with a single row, everything lies at half height.
function yOnMap(chart, map, value) {
  if (map.error.length === 1) {
    return plotMiddle(chart);
  }
  return yPosition(chart, value);
}

// Outlines the fitting window, or the spillage range on a map by spillage.
function drawWindow(chart, map) {
  const [low, high] = map.window;
  const bottom = yOnMap(chart, map, low);
  const top = yOnMap(chart, map, high);
  const height = Math.max(bottom - top, MIN_WINDOW_HEIGHT);
  addElement(chart.svg, "rect", { class: "window", x: PLOT_LEFT, y: top, width: PLOT_WIDTH, height });
}

function drawRunDots(chart, map) {
  for (const [flow, yValue, spillage] of map.dots) {
    let cssClass = "dot";
    if (spillage > 0) {
      cssClass = "dot spilling";
    }
    const dot = addDot(chart.svg, xPosition(chart, flow), yOnMap(chart, map, yValue), cssClass);

    let tooltip = `${formatNumber(flow)} m³/s, spilling ${formatNumber(spillage)} m³/s`;
    if (!map.bySpillage) {
      tooltip = `${formatNumber(yValue)} hm³, ${tooltip}`;
    }
    addTooltip(dot, tooltip);
  }
}

function addDot(svg, x, y, cssClass) {
  return addElement(svg, "circle", { cx: x, cy: y, r: DOT_RADIUS, class: cssClass });
}

function drawRunLegend(chart, map) {
  const svg = chart.svg;
  const dotX = LEGEND_LEFT + SWATCH_WIDTH / 2;
  const dotY = RUN_LEGEND_TOP;
  const spillingDotY = dotY + LEGEND_ROW_HEIGHT;
  const windowY = spillingDotY + LEGEND_ROW_HEIGHT;

  addDot(svg, dotX, dotY, "dot");
  addDot(svg, dotX, spillingDotY, "dot spilling");
  addElement(svg, "rect", {
    class: "window",
    x: LEGEND_LEFT,
    y: windowY - WINDOW_SAMPLE_HEIGHT / 2,
    width: SWATCH_WIDTH,
    height: WINDOW_SAMPLE_HEIGHT,
  });

  let windowLabel = "fitting window";
  if (map.bySpillage) {
    windowLabel = "spillage range";
  }
  addText(svg, "in the run", { x: MAP_LEGEND_TEXT_LEFT, y: dotY + BASELINE_OFFSET });
  addText(svg, "in the run, spilling", { x: MAP_LEGEND_TEXT_LEFT, y: spillingDotY + BASELINE_OFFSET });
  addText(svg, windowLabel, { x: MAP_LEGEND_TEXT_LEFT, y: windowY + BASELINE_OFFSET });
}

// ---- Selecting, sorting and searching ----

function plantOf(row) {
  return plants[row.dataset.plant];
}

function selectedRow() {
  return tableBody.querySelector("[aria-current]");
}

function selectRow(row) {
  const previousRow = selectedRow();
  if (previousRow) {
    previousRow.removeAttribute("aria-current");
  }
  row.setAttribute("aria-current", "true");
  showPlant(plantOf(row));
}

function showPlant(plant) {
  plantPanel.hidden = false;
  plantPanel.querySelector("h2").textContent = `${plant.name} (id ${plant.id})`;

  fitPicker.replaceChildren();
  for (const fit of plant.fits) {
    fitPicker.append(new Option(fit.label));
  }
  fitPicker.onchange = () => drawFit(plant.fits[fitPicker.selectedIndex]);
  drawFit(plant.fits[0]);
}

function drawFit(fit) {
  drawFlowChart(fit);
  drawErrorMap(fit.map);
  drawSpillageChart(fit);
}

function sortBy(heading) {
  const order = nextSortOrder(heading);
  const previousHeading = heading.parentNode.querySelector("[aria-sort]");
  previousHeading.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", order);

  const rows = Array.from(tableBody.rows);
  if (order === "ascending") {
    rows.sort((first, second) => compareRows(heading, first, second));
  } else {
    rows.sort((first, second) => compareRows(heading, second, first));
  }
  tableBody.append(...rows);
}

// The first click sorts text from A to Z and numbers from the largest, and each further click reverses the order.
function nextSortOrder(heading) {
  const currentOrder = heading.getAttribute("aria-sort");
  if (currentOrder === "ascending") {
    return "descending";
  }
  if (currentOrder === "descending" || isTextColumn(heading)) {
    return "ascending";
  }
  return "descending";
}

function isTextColumn(heading) {
  return heading.classList.contains("text");
}

// Returns a negative number if the first row comes first in ascending order.
function compareRows(heading, firstRow, secondRow) {
  const firstCell = firstRow.cells[heading.cellIndex];
  const secondCell = secondRow.cells[heading.cellIndex];
  if (isTextColumn(heading)) {
    return firstCell.textContent.localeCompare(secondCell.textContent);
  }
  return Number(firstCell.dataset.sort) - Number(secondCell.dataset.sort);
}

// Neither letter case nor accents matter in a search, since decks spell names both ways.
function withoutCaseOrAccents(text) {
  const lettersAndAccents = text.normalize("NFD");
  const letters = lettersAndAccents.replace(/\p{M}/gu, "");
  return letters.toLowerCase();
}

function matchesSearch(plant, query) {
  const name = withoutCaseOrAccents(plant.name);
  return name.includes(query) || String(plant.id) === query;
}

function search(text) {
  const query = withoutCaseOrAccents(text.trim());
  const foundRows = [];
  for (const row of tableBody.rows) {
    const isFound = matchesSearch(plantOf(row), query);
    row.hidden = !isFound;
    if (isFound) {
      foundRows.push(row);
    }
  }

  let countText = "";
  if (query !== "") {
    countText = `${foundRows.length} of ${plants.length} plants`;
  }
  document.querySelector("output").textContent = countText;

  if (foundRows.length > 0 && selectedRow().hidden) {
    selectRow(foundRows[0]);
  }
}

function startPage() {
  const searchBox = document.querySelector("input");
  searchBox.oninput = () => search(searchBox.value);
  for (const row of tableBody.rows) {
    row.onclick = () => selectRow(row);
  }
  for (const heading of document.querySelectorAll("thead th")) {
    heading.onclick = () => sortBy(heading);
  }
  if (tableBody.rows.length > 0) {
    selectRow(tableBody.rows[0]);
  }
}

startPage();
