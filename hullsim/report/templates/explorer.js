"use strict";
// Replays a collapse. Users' text reaches the page through textContent alone.

const SECTION_WIDTH = 600;
const SECTION_MAX_HEIGHT = 330;
const MAX_POINTER_DISTANCE = 25;

function addNode(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS(parent.namespaceURI, tag);
  setAttributes(node, attributes).textContent = text;
  return parent.appendChild(node);
}

function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

const formatSigned = (text) => String(text).replace("-", "\u2212");
const formatWithUnit = (value, scale) => `${formatSigned((value / scale.size).toPrecision(4))} ${scale.suffix}`;
const range = (count) => [...Array(count).keys()];
const getExtent = (values) => values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
const findMinimum = (items, cost) => items.reduce((best, item) => (cost(item) < cost(best) ? item : best));

function getPointerPosition(svg, event) {
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
}

function computeTicks(low, high) {
  const minStep = (high - low) / 6;
  const power = 10 ** Math.floor(Math.log10(minStep));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= minStep);
  const first = Math.ceil(low / step);
  return range(Math.floor(high / step) - first + 1).map((i) => (first + i) * step);
}

// Draws axes that span `points`; returns functions from data to SVG coordinates.
function drawChart(svg, points, labels, sizes = [1, 1]) {
  svg.replaceChildren();
  const { width, height } = svg.viewBox.baseVal;
  const ends = [[50, width - 8], [height - 38, 8]];
  const [x, y] = ends.map(([from, to], axis) => {
    const [smallest, largest] = getExtent(points.map((point) => point[axis]));
    const margin = 0.05 * (largest - smallest || 1);
    const [low, high] = [smallest - margin, largest + margin];
    const scale = (value) => from + ((value - low) / (high - low)) * (to - from);
    for (const tick of computeTicks(low, high)) {
      const [at, across] = [scale(tick), ends[1 - axis]];
      const d = axis ? `M${across[0]} ${at}H${across[1]}` : `M${at} ${across[0]}V${across[1]}`;
      addNode(svg, "path", { d, class: tick ? "grid" : "zero" });
      const anchor = axis ? { x: across[0] - 5, y: at + 4, "text-anchor": "end" } : { x: at, y: across[0] + 15 };
      addNode(svg, "text", anchor, formatSigned(Number((tick / sizes[axis]).toPrecision(6))));
    }
    const middle = (from + to) / 2;
    addNode(svg, "text", axis ? { transform: `translate(11 ${middle}) rotate(-90)` } : { x: middle, y: height - 5 }, labels[axis]);
    return scale;
  });
  return {
    x,
    line: (path, style) => addNode(svg, "polyline", { points: path.map(([a, b]) => `${x(a)},${y(b)}`).join(" "), ...style }),
    at: ([a, b]) => ({ cx: x(a), cy: y(b) }),
  };
}

function computeLineDistance({ x, y }, [x0, y0, x1, y1]) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const along = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x - x0 - along * dx, y - y0 - along * dy);
}

function drawSection(svg, data) {
  const [low, high] = data.view;
  const zoom = Math.min(SECTION_WIDTH / (high[0] - low[0]), SECTION_MAX_HEIGHT / (high[1] - low[1]));
  const height = (high[1] - low[1]) * zoom + 12;
  const project = (y, z) => [SECTION_WIDTH / 2 + (y - (low[0] + high[0]) / 2) * zoom, (high[1] - z) * zoom + 6];
  setAttributes(svg, { viewBox: `0 0 ${SECTION_WIDTH} ${height}` });
  const regions = data.damage.map((outline) => addNode(svg, "polygon", { class: "damage", points: outline.map((corner) => project(...corner)).join(" ") }));
  let absent = new Set();
  const halo = addNode(svg, "path", { class: "halo" });
  const groups = data.elements.name.map((_, index) => addNode(svg, "g", { "data-element": index }));
  const outlines = groups.map(() => "");
  const lines = data.parts.line.map(([y0, z0, y1, z1], part) => {
    const line = [...project(y0, z0), ...project(y1, z1)];
    const [element, d] = [data.parts.element[part], `M${line[0]} ${line[1]}L${line[2]} ${line[3]}`];
    addNode(groups[element], "path", { d, class: data.parts.shape[part] });
    outlines[element] += d;
    return line;
  });
  svg.classList.toggle("sparse", groups.length <= 150);
  const axis = addNode(svg, "path", { class: "axis" });
  return {
    // A grounding may be at another position in each direction, which then has other elements.
    paint(bending, getColour) {
      absent = bending.absentElements;
      groups.forEach((group, index) => group.setAttribute("stroke", absent.has(index) ? "none" : getColour(index)));
      regions.forEach((region, index) => setAttributes(region, { visibility: bending.hasDamage[index] ? "visible" : "hidden" }));
    },
    highlight: (element) => setAttributes(halo, { d: outlines[element] }),
    showAxis([y, z, degrees], isBent) {
      const [x0, y0] = project(y, z);
      const [dx, dy] = [Math.cos, Math.sin].map((f) => 2 * SECTION_WIDTH * f((degrees * Math.PI) / 180));
      setAttributes(axis, { d: isBent ? `M${x0 - dx} ${y0 - dy}L${x0 + dx} ${y0 + dy}` : "" });
    },
    findElement(event) {
      const point = getPointerPosition(svg, event);
      const shown = range(lines.length).filter((index) => !absent.has(data.parts.element[index]));
      const part = findMinimum(shown, (index) => computeLineDistance(point, lines[index]));
      return computeLineDistance(point, lines[part]) <= MAX_POINTER_DISTANCE ? data.parts.element[part] : null;
    },
  };
}

function initExplorer(root) {
  const find = (selector) => root.querySelector(selector);
  const data = JSON.parse(find("script").textContent);
  const { elements, bendings, scales, colours } = data;
  const count = elements.name.length;
  const stressLimit = getExtent(elements.yieldStress)[1];

  // One slider runs from the end of sagging, through the start, to the end of hogging.
  const getFrames = (direction) => bendings[direction].step.map((_, index) => ({ direction, index, bending: bendings[direction] }));
  const frames = [...getFrames("sagging").reverse(), ...getFrames("hogging").slice(1)];
  const getPosition = (direction, index) => bendings.sagging.step.length - 1 + (direction === "hogging" ? index : -index);
  const getPoint = ({ bending, index }) => bending.point[index];
  for (const bending of Object.values(bendings)) {
    bending.stress = new DataView(Uint8Array.from(atob(bending.stress), (letter) => letter.charCodeAt(0)).buffer);
    bending.absentElements = new Set(bending.absentElements);
  }
  const getStressRatio = ({ bending, index }, e) => bending.stress.getInt16(2 * (index * count + e), true) * bending.stressUnit;
  const getState = ({ bending, index }, e) => (bending.failsAtStep[e] <= bending.step[index] ? bending.failedState[e] : 0);
  function getCurvePoint(frame, e) {
    if (frame.bending.absentElements.has(e)) return [0, 0];
    const [axial, horizontal, vertical] = frame.bending.plane[frame.index];
    const [y, z] = elements.position[e].map((coordinate, axis) => coordinate - frame.bending.centroid[axis]);
    return [-(axial + horizontal * y + vertical * z) / elements.yieldStrain[e], -getStressRatio(frame, e)];
  }

  const [slider, picker] = [find("input[type=range]"), find("select")];
  const section = drawSection(find("svg.section"), data);
  const labels = [`Curvature (${scales.curvature.unit})`, `Moment (${scales.moment.unit})`];
  const moments = drawChart(find("svg.moment"), frames.map(getPoint), labels, [scales.curvature.size, scales.moment.size]);
  for (const [direction, bending] of Object.entries(bendings)) {
    moments.line(bending.point, { stroke: colours[direction], "stroke-width": 2 });
    if (bending.peakFound) addNode(find("svg.moment"), "circle", { r: 3.5, fill: colours[direction], ...moments.at(bending.point[bending.peak]) });
  }
  const cursor = addNode(find("svg.moment"), "circle", { r: 6, class: "cursor" });
  const isColouredByStress = () => find("input[type=radio]:checked").value === "stress";
  let selected = null;

  function showKey() {
    const key = find(".key");
    key.replaceChildren();
    const addEntry = (style, text) => addNode(key, "span", {}, text).prepend(addNode(key, "i", style));
    if (isColouredByStress()) {
      addNode(key, "span", {}, `Compression ${formatSigned(-Math.round(stressLimit))}`);
      addNode(key, "i", { class: "ramp", style: `background: linear-gradient(to right, ${colours.stress})` });
      addNode(key, "span", {}, `${Math.round(stressLimit)} MPa tension`);
    } else {
      data.states.forEach((name, index) => addEntry({ style: `background: ${colours.state[index]}` }, name));
    }
    addEntry({ class: "dashes" }, "Neutral axis");
  }

  function showElement() {
    const [e, frame] = [Number(picker.value), frames[slider.value]];
    const stress = formatSigned(Math.round(getStressRatio(frame, e) * elements.yieldStress[e]));
    const points = data.curves[elements.curve[e]].map((point) => point.map((ratio) => ratio * elements.factor[e]));
    const strength = getExtent(points.map((point) => point[1]))[1].toFixed(2);
    section.highlight(e);
    find(".element h3").textContent = elements.name[e];
    find(".scantlings").textContent = `${elements.scantlings[e]}. Strength ${strength} of yield in compression (${elements.mode[e]}).`;
    const now = `Now ${stress} MPa: ${data.states[getState(frame, e)].toLowerCase()}.`;
    find(".now").textContent = frame.bending.absentElements.has(e) ? `Not part of the damaged hull in ${frame.direction}.` : now;

    const path = range(frame.index + 1).map((index) => getCurvePoint({ ...frame, index }, e));
    const [low, high] = getExtent([-1.3, 3, ...[frames[0], frames.at(-1)].map((end) => getCurvePoint(end, e)[0])]);
    const within = points.filter(([strain]) => strain > low && strain < high);
    const curve = [[low, interpolateCurve(points, low)], ...within, [high, interpolateCurve(points, high)]];
    const view = drawChart(find("svg.curve"), [...curve, [0, 1]], ["Shortening / yield strain", "Compression / yield"]);
    view.line(curve, { stroke: colours.state[0], "stroke-width": 4 });
    view.line(path, { stroke: colours[frame.direction], "stroke-width": 2 });
    addNode(find("svg.curve"), "circle", { r: 5, class: "cursor", ...view.at(path.at(-1)) });
  }

  function showFrame() {
    const frame = frames[slider.value];
    const { direction, bending, index } = frame;
    const [curvature, moment] = getPoint(frame);
    const getColourIndex = (e) => (0.5 + (getStressRatio(frame, e) * elements.yieldStress[e]) / stressLimit / 2) * (colours.stress.length - 1);
    const getStressColour = (e) => colours.stress[Math.max(0, Math.min(colours.stress.length - 1, Math.round(getColourIndex(e))))];
    section.paint(bending, isColouredByStress() ? getStressColour : (e) => colours.state[getState(frame, e)]);
    section.showAxis(bending.axis[index], curvature !== 0);
    setAttributes(cursor, moments.at(getPoint(frame)));
    const stepLabel = index === bending.peak && bending.peakFound ? "peak" : `step ${bending.step[index]}`;
    const name = index ? `${direction[0].toUpperCase()}${direction.slice(1)}, ${stepLabel}` : "Start";
    const failed = range(count).filter((e) => getState(frame, e)).length;
    const text = `${name}: ${formatWithUnit(moment, scales.moment)} at ${formatWithUnit(curvature, scales.curvature)}; ${failed} of ${count - bending.absentElements.size} failed`;
    find(".readout").textContent = text;
    setAttributes(slider, { "aria-valuetext": text });
    showElement();
  }

  function seekFrame(position) {
    slider.value = position;
    showFrame();
  }

  function selectElement(element) {
    if (element === null) return;
    picker.value = element;
    showElement();
  }

  function handleDrag(event) {
    const { x } = getPointerPosition(find("svg.moment"), event);
    if (event.buttons) seekFrame(findMinimum(range(frames.length), (i) => Math.abs(moments.x(getPoint(frames[i])[0]) - x)));
  }

  slider.addEventListener("input", showFrame);
  picker.addEventListener("input", () => selectElement((selected = Number(picker.value))));
  find(".choice").addEventListener("input", () => [showKey, showFrame].forEach((show) => show()));
  for (const type of ["pointerdown", "pointermove"]) find("svg.moment").addEventListener(type, handleDrag);
  find("svg.section").addEventListener("pointermove", (event) => selectElement(section.findElement(event) ?? selected));
  find("svg.section").addEventListener("pointerleave", () => selectElement(selected));
  find("svg.section").addEventListener("click", (event) => selectElement((selected = section.findElement(event))));
  for (const button of root.querySelectorAll(".jumps button")) {
    const { direction, to } = button.dataset;
    button.addEventListener("click", () => seekFrame(getPosition(direction, bendings[direction][to])));
  }

  elements.name.forEach((name, value) => addNode(picker, "option", { value }, name));
  const weaker = bendings[data.weaker];
  picker.value = findMinimum(range(count), (e) => weaker.failsAtStep[e]);
  slider.max = frames.length - 1;
  root.hidden = false;
  showKey();
  seekFrame(getPosition(data.weaker, weaker.peak));
}

// A curve is linear between its points, and constant beyond them.
function interpolateCurve(points, x) {
  const next = points.findIndex(([strain]) => strain >= x);
  if (next <= 0) return points.at(next)[1];
  const [[x0, y0], [x1, y1]] = [points[next - 1], points[next]];
  return y0 + ((y1 - y0) * (x - x0)) / (x1 - x0);
}

document.querySelectorAll(".explorer").forEach(initExplorer);
addEventListener("beforeprint", () => document.querySelectorAll("details.printed").forEach((details) => (details.open = true)));
