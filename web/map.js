// Shows the sources: which share nodes, how large each is, and whether it is healthy.

import { counted, html, pageLink, shortened, sourceChip, svg, table, tint } from "./dom.js";

/** @typedef {{source: import("./api.js").Source, x: number, y: number, radius: number}} Body */
/** @typedef {{ends: Body[], nodes: number}} Spring */

const MOST_SOURCES = 300;
const LINKS_PER_SOURCE = 4;
const STEPS = 250;

/**
 * Bodies repel and springs pull, as in Fruchterman and Reingold's layout.
 * @param {Body[]} bodies
 * @param {Spring[]} springs
 * @returns {void}
 */
function settle(bodies, springs) {
  for (let step = 0; step < STEPS; step++) {
    const forces = new Map(bodies.map((body) => [body, [-body.x * 0.9, -body.y * 0.9]]));
    /** @type {(a: Body, b: Body, strength: (distance: number) => number) => void} */
    const push = (a, b, strength) => {
      const distance = Math.hypot(a.x - b.x, a.y - b.y) + 0.01;
      const [force, scale] = [forces.get(a) ?? [], strength(distance) / distance];
      force[0] += (a.x - b.x) * scale;
      force[1] += (a.y - b.y) * scale;
    };
    for (const a of bodies) for (const b of bodies) push(a, b, (distance) => 1 / distance);
    for (const { ends } of springs) {
      push(ends[0], ends[1], (distance) => -0.5 * distance);
      push(ends[1], ends[0], (distance) => -0.5 * distance);
    }
    for (const [body, [x, y]] of forces) {
      const scale = Math.min(0.1, (1 - step / STEPS) / (Math.hypot(x, y) + 0.01));
      body.x += x * scale;
      body.y += y * scale;
    }
  }
}

/** @type {(bodies: Body[], axis: "x" | "y", length: number, margin: number) => void} */
function fit(bodies, axis, length, margin) {
  const values = bodies.map((body) => body[axis]);
  const [least, span] = [Math.min(...values), Math.max(...values) - Math.min(...values)];
  for (const body of bodies) body[axis] = margin + (span ? (body[axis] - least) / span : 0.5) * (length - 2 * margin);
}

/**
 * @param {import("./api.js").Source[]} sources
 * @param {import("./api.js").Overview["links"]} links
 * @param {number} width
 * @returns {SVGElement}
 */
function drawMap(sources, links, width) {
  const largest = sources.toSorted((a, b) => b.triples - a.triples).slice(0, MOST_SOURCES);
  const height = Math.min(640, 340 + 2 * largest.length);
  const most = Math.min(26, Math.sqrt((width * height) / largest.length) / 2.6);
  const bodies = largest.map((source, place) => ({
    source,
    x: Math.sqrt(place + 1) * Math.cos(place * 2.4),
    y: Math.sqrt(place + 1) * Math.sin(place * 2.4),
    radius: 3 + most * Math.sqrt(source.triples / (largest[0].triples || 1)),
  }));
  const byName = new Map(bodies.map((body) => [body.source.name, body]));
  const all = links
    .map(({ sources: names, nodes }) => ({ ends: names.flatMap((name) => byName.get(name) ?? []), nodes }))
    .filter(({ ends }) => ends.length === 2);
  // The links come strongest first, and each source keeps its own first few.
  const kept = bodies.flatMap((body) => all.filter(({ ends }) => ends.includes(body)).slice(0, LINKS_PER_SOURCE));
  const springs = [...new Set(kept)];
  settle(bodies, springs);
  fit(bodies, "x", width, 55);
  fit(bodies, "y", height, 48);

  const lines = springs.map(({ ends: [a, b], nodes }) =>
    svg("line", { x1: a.x, y1: a.y, x2: b.x, y2: b.y, "stroke-width": 0.5 + Math.log10(nodes) / 1.5 }),
  );
  const circles = bodies.map((body) => {
    const { source, x, y, radius } = body;
    const title = svg("title", {}, `${source.name}: ${counted(source.triples, "triple")}\n${source.error ?? "Healthy"}`);
    const circle = svg("g", { class: source.error ? "failed" : "" }, title, svg("circle", { cx: x, cy: y, r: radius }));
    circle.addEventListener("pointerenter", () =>
      lines.forEach((line, place) => line.classList.toggle("near", springs[place].ends.includes(body))),
    );
    return tint(circle, source.name);
  });
  /** @type {Body[]} */
  const named = [];
  for (const body of bodies) {
    /** @type {(other: Body) => boolean} */
    const isInTheWay = (other) =>
      Math.abs(other.x - body.x) < 125 && Math.abs(other.y + other.radius - body.y - body.radius) < 26;
    if (named.length < 40 && !named.some(isInTheWay)) named.push(body);
  }
  const labels = named.map(({ source, x, y, radius }) => svg("text", { x, y: y + radius + 9 }, shortened(source.name, 18)));
  const attributes = { class: "map", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "A map of the sources" };
  return svg("svg", attributes, ...lines, ...circles, ...labels);
}

/**
 * @param {import("./api.js").Status} status
 * @param {import("./api.js").Overview} overview
 * @param {number} room
 * @returns {HTMLElement[]}
 */
export function drawSources({ sources }, { links }, room) {
  const headings = ["Source", "Triples", "Skipped", "Linked sources", "Last success", "Health"];
  const rows = sources
    .toSorted((a, b) => Number(!a.error) - Number(!b.error))
    .map(({ name, triples, skipped, linked_sources, last_success, error }) => [
      triples > 0 ? pageLink({ view: "sources", source: name }, sourceChip(name)) : sourceChip(name),
      ...[triples, skipped, linked_sources].map((count) => count.toLocaleString("en")),
      last_success ? new Date(last_success).toLocaleString() : "never",
      html("span", { class: error ? "problem" : "healthy" }, error ?? "Healthy"),
    ]);
  const legend = "A circle's area is its source's size. Lines lead to the sources that it shares most nodes with. " +
    "A name in the table leads to the templates of its paths.";
  return [
    html("section", { class: "card" }, drawMap(sources, links, room), html("p", { class: "note" }, legend)),
    html("section", { class: "card" }, table(headings, rows)),
  ];
}
