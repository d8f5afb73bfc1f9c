"use strict";

// Users' text only ever goes in through textContent.
function add(parent, tag, attributes = {}, text = "") {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const element = inSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// Each body is sorted by itself, under its family's heading if it has one.
function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = (first, second) => {
    const [a, b] = [first, second].map(row => row.cells[heading.cellIndex]);
    if (a.dataset.key && b.dataset.key) return a.dataset.key - b.dataset.key;
    const difference = Number(a.textContent) - Number(b.textContent);
    return difference || a.textContent.localeCompare(b.textContent, "en", { numeric: true });
  };
  for (const body of heading.closest("table").tBodies) {
    const rows = [...body.rows].filter(row => !row.classList.contains("family"));
    body.append(...rows.sort((first, second) => sign * compare(first, second)));
  }
}

// A heading can stay in view only if its table needs no sideways scrolling of its own.
function keepHeadingInView() {
  for (const table of document.querySelectorAll(".matrix")) {
    table.parentNode.classList.toggle("fits", table.offsetWidth <= table.parentNode.offsetWidth);
  }
}

function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}

// Paper cannot be clicked or scrolled: open the problems, and shrink the tables to its width.
function prepareToPrint() {
  const paperWidth = 940;
  const closed = document.querySelectorAll("details.printed:not([open])");
  for (const details of closed) details.open = true;
  const tables = [...document.querySelectorAll(".scroll > table")];
  const widths = tables.map(table => table.offsetWidth);
  tables.forEach((table, index) => table.style.setProperty("--fit", Math.min(1, paperWidth / widths[index])));
  addEventListener("afterprint", () => closed.forEach(details => { details.open = false; }), { once: true });
}

function showSolution(place, { title, text, picture, rows, letters }) {
  place.replaceChildren();
  add(place, "p", { class: "chosen" }, title);
  if (picture) add(place, "img", { src: picture, alt: title, class: "drawn" });
  if (rows.length) showGrid(place, text.split("/"), rows, letters);
  else if (text) add(place, "pre", { class: "written" }, text);
}

function showGrid(place, lines, names, letters) {
  const table = add(add(place, "div", { class: "scroll" }), "table", { class: "grid" });
  const header = add(add(table, "thead"), "tr");
  add(header, "th");
  [...lines[0]].forEach((_, column) => add(header, "th", {}, column + 1));
  const body = add(table, "tbody");
  lines.forEach((line, row) => {
    const cells = add(body, "tr");
    add(cells, "th", {}, names[row]);
    for (const letter of line) {
      const colour = letters.indexOf(letter);
      if (colour < 0) add(cells, "td");
      else add(cells, "td", { class: `letter-${colour % 4}` }, letter);
    }
  });
}

function scale(values, from, to) {
  const low = Math.min(...values), span = Math.max(...values) - low || 1;
  const place = value => from + (to - from) * (0.02 + 0.96 * (value - low) / span);
  const power = 10 ** Math.floor(Math.log10(span / 4));
  const step = power * [1, 2, 5, 10].find(size => span / (size * power) <= 9);
  place.ticks = [];
  for (let count = Math.ceil(low / step); count * step <= low + span; count++) place.ticks.push(count * step);
  return place;
}

function exact(value) {
  const size = Math.abs(value);
  if (size >= 1e-3 && size < 1) return value.toFixed(6);
  return value.toLocaleString("en", { maximumSignificantDigits: 9 });
}

function explore(place, { axes, series, rows, letters }) {
  const legend = add(place, "div");
  const svg = add(place, "svg", { viewBox: "0 0 780 340", tabindex: 0, role: "img", "aria-label": axes.join(" against ") });
  const details = add(place, "div");
  const points = series.flatMap(each => each.points);
  const x = scale(points.map(point => point[0]), 60, 770), y = scale(points.map(point => point[1]), 300, 5);
  const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });
  for (const tick of x.ticks) {
    add(svg, "line", { x1: x(tick), x2: x(tick), y1: 5, y2: 300, stroke: "#e4e4e4" });
    add(svg, "text", { x: x(tick), y: 315, "text-anchor": "middle" }, short.format(tick));
  }
  for (const tick of y.ticks) {
    add(svg, "line", { x1: 60, x2: 770, y1: y(tick), y2: y(tick), stroke: "#e4e4e4" });
    add(svg, "text", { x: 55, y: y(tick) + 4, "text-anchor": "end" }, short.format(tick));
  }
  add(svg, "text", { x: 415, y: 334, "text-anchor": "middle" }, axes[0]);
  add(svg, "text", { transform: "translate(12 152) rotate(-90)", "text-anchor": "middle" }, axes[1]);
  for (const each of series) {
    const dots = each.points.map(point => `M${x(point[0]).toFixed(1)} ${y(point[1]).toFixed(1)}h0`).join("");
    const size = each === series[0] ? 7 : 3.5;
    const path = add(svg, "path", { d: dots, stroke: each.colour, "stroke-width": size, "stroke-linecap": "round", opacity: size > 4 ? 0.4 : 1 });
    const label = add(legend, "label");
    each.box = add(label, "input", { type: "checkbox", checked: "" });
    each.box.onchange = () => { path.style.display = each.box.checked ? "" : "none"; };
    add(label, "i", { style: `background:${each.colour}` });
    add(label, "span", {}, each.name);
  }
  const ring = add(svg, "circle", { r: 8, fill: "none", stroke: "#000", "stroke-width": 2 });
  let chosen;
  function choose(each, index) {
    chosen = { each, index };
    const [first, second, text] = each.points[index];
    ring.setAttribute("cx", x(first));
    ring.setAttribute("cy", y(second));
    const name = index === each.knee ? `Knee of ${each.name}` : each.name;
    const title = `${name}: ${axes[0]} ${exact(first)}, ${axes[1]} ${exact(second)}`;
    showSolution(details, { title, text, rows, letters });
  }
  svg.onclick = event => {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    let nearest = { distance: Infinity };
    for (const each of series.filter(one => one.box.checked)) {
      each.points.forEach((point, index) => {
        const distance = Math.hypot(x(point[0]) - at.x, y(point[1]) - at.y);
        if (distance < nearest.distance - 1e-6) nearest = { distance, each, index };
      });
    }
    if (nearest.each) choose(nearest.each, nearest.index);
  };
  svg.onkeydown = event => {
    const index = chosen.index + ({ ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? NaN);
    if (chosen.each.points[index]) choose(chosen.each, index);
  };
  choose(series[0], series[0].knee);
}

for (const heading of document.querySelectorAll(".sortable thead th")) {
  heading.onclick = () => sortBy(heading);
  heading.onkeydown = event => { if (event.key === "Enter") sortBy(heading); };
}
for (const link of document.querySelectorAll("a[href^='#']")) link.onclick = () => reveal(link.hash);
addEventListener("hashchange", () => reveal(location.hash));
addEventListener("beforeprint", prepareToPrint);
addEventListener("resize", keepHeadingInView);
keepHeadingInView();
reveal(location.hash);
for (const [selector, show] of [[".solution", showSolution], [".explorer", explore]]) {
  for (const place of document.querySelectorAll(selector)) show(place, JSON.parse(place.textContent));
}
