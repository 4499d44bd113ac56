// Draws the map of the sources. Each is a circle that leads to its page, and lines join those that share nodes.

import { counted, html, shortened, svg, tint, widthOf } from "./dom.js";
import { SPACING, layOut } from "./layout.js";
import { elsewhere, note, state } from "./state.js";
import { makeZoomable } from "./zoom.js";

/** @typedef {import("./layout.js").Circle & {source: import("./api.js").Source}} Body */

/** Each source keeps this many of its strongest links. */
const LINKS_PER_SOURCE = 3;
const [LABEL_SIZE, LABEL_HEIGHT, MAX_LABEL_CHARACTERS] = [12, 17, 26];
const MARGIN = 36;

/**
 * @param {Body[]} bodies
 * @param {import("./api.js").Overview["links"]} links They come strongest first.
 * @returns {[number, number][]}
 */
function strongest(bodies, links) {
  const indexes = new Map(bodies.map(({ source }, index) => [source.name, index]));
  const counts = bodies.map(() => 0);
  return links.flatMap(({ sources }) => {
    const [a, b] = sources.map((name) => indexes.get(name));
    if (a === undefined || b === undefined || Math.min(counts[a]++, counts[b]++) >= LINKS_PER_SOURCE) return [];
    return [/** @type {[number, number]} */ ([a, b])];
  });
}

/**
 * Scales and shifts the bodies so that they fill a frame whose middle is the origin.
 * @type {(bodies: Body[], width: number, height: number) => void}
 */
function fit(bodies, width, height) {
  const spans = /** @type {const} */ (["x", "y"]).map((axis) => [
    Math.min(...bodies.map((body) => body[axis] - body.radius)),
    Math.max(...bodies.map((body) => body[axis] + body.radius)),
  ]);
  const [scaleX, scaleY] = [width, height].map((length, axis) => Math.min(3, (length - 2 * MARGIN) / (spans[axis][1] - spans[axis][0])));
  for (const body of bodies) {
    body.x = (body.x - (spans[0][0] + spans[0][1]) / 2) * scaleX;
    body.y = (body.y - (spans[1][0] + spans[1][1]) / 2) * scaleY;
    body.radius *= Math.min(1, scaleX, scaleY);
  }
}

/**
 * Labels the bodies in view, in their order. A label goes on the first side where it touches no other.
 * @type {(inView: Body[], width: number, height: number) => SVGElement[]}
 */
function drawLabels(inView, width, height) {
  /** @type {number[][]} */
  const taken = [];
  return inView.flatMap(({ source, x, y, radius }) => {
    const text = shortened(source.name, MAX_LABEL_CHARACTERS);
    const size = widthOf(text, LABEL_SIZE) + 6;
    const corners = [
      [x - size / 2, y + radius],
      [x - size / 2, y - radius - LABEL_HEIGHT],
      [x + radius, y - LABEL_HEIGHT / 2],
      [x - radius - size, y - LABEL_HEIGHT / 2],
    ];
    const free = corners.find(
      ([left, top]) =>
        left >= 0 && top >= 0 && left + size <= width && top + LABEL_HEIGHT <= height &&
        !taken.some((other) => Math.abs(other[1] - top) < LABEL_HEIGHT && left < other[0] + other[2] && other[0] < left + size),
    );
    if (!free) return [];
    taken.push([...free, size]);
    return [linkTo(source, svg("text", { x: free[0] + 3, y: free[1] + LABEL_HEIGHT / 2 }, text))];
  });
}

/**
 * The table leads to the same pages, so the map's links are left out of the order of the Tab key.
 * @type {(source: import("./api.js").Source, ...children: SVGElement[]) => SVGElement}
 */
const linkTo = ({ name }, ...children) =>
  svg("a", { href: elsewhere({ view: "sources", source: name }), "data-page": "", "data-source": name, tabindex: -1 }, ...children);

/** @type {{key: string, bodies: Body[], pairs: [number, number][]} | undefined} The last layout, which is slow to make. */
let last;

/**
 * @param {import("./api.js").Status} status
 * @param {import("./api.js").Overview["links"]} links
 * @param {number} width
 * @returns {{element: HTMLElement, highlight: (names: Set<string> | undefined) => void}}
 */
export function drawMap({ sources, generation }, links, width) {
  const height = Math.min(600, width * 1.2, 300 + 3 * sources.length);
  const key = [generation, sources.length, width].join();
  if (last?.key !== key) {
    const largest = sources.toSorted((a, b) => b.triples - a.triples);
    const radiusOf = (/** @type {number} */ triples) => SPACING * (0.12 + 0.5 * Math.sqrt(triples / (largest[0].triples || 1)));
    const bodies = largest.map((source) => ({ source, x: 0, y: 0, radius: radiusOf(source.triples) }));
    last = { key, bodies, pairs: strongest(bodies, links) };
    layOut(bodies, last.pairs, width / height);
    fit(bodies, width, height);
  }
  const { bodies, pairs } = last;
  /** @type {(some: [number, number][]) => string} */
  const pathOf = (some) => some.map(([a, b]) => `M${bodies[a].x},${bodies[a].y}L${bodies[b].x},${bodies[b].y}`).join("");
  const circles = bodies.map(({ source, x, y, radius }) => {
    const title = svg("title", {}, `${source.title ?? source.name}: ${counted(source.triples, "triple")}\n${source.error ?? ""}`.trim());
    return tint(linkTo(source, title, svg("circle", { cx: x, cy: y, r: radius, class: source.error ? "failed" : "" })), source.name);
  });
  const near = svg("path", { class: "near" });
  const [world, labels] = [svg("g", {}, svg("path", { d: pathOf(pairs) }), near, ...circles), svg("g", {})];
  const drawing = svg("svg", { width, height, "aria-hidden": "true" }, world, labels);
  const frame = html("div", { class: "map", tabindex: 0, role: "group", "aria-label": "Map of the sources. Arrow keys move it, and + and - zoom." }, drawing);
  frame.addEventListener("pointerover", ({ target }) => {
    const name = /** @type {Element} */ (target).closest("a")?.getAttribute("data-source");
    near.setAttribute("d", pathOf(pairs.filter((pair) => pair.some((end) => bodies[end].source.name === name))));
  });

  const [x = 0, y = 0, zoom = 1] = (state().map ?? "").split("_").map((part) => Number(part) || 0);
  const camera = { x: x * width, y: y * height, zoom };
  /** @type {Set<string> | undefined} */
  let highlighted;
  let [frameRequest, timer] = [0, 0];
  const render = () => {
    const [left, top] = [width / 2 - camera.x * camera.zoom, height / 2 - camera.y * camera.zoom];
    world.setAttribute("transform", `translate(${left},${top}) scale(${camera.zoom})`);
    const inView = bodies
      .map(({ source, x, y, radius }) => ({ source, x: left + x * camera.zoom, y: top + y * camera.zoom, radius: radius * camera.zoom }))
      .filter(({ source, x, y }) => x > 0 && y > 0 && x < width && y < height && (highlighted?.has(source.name) ?? true));
    labels.replaceChildren(...drawLabels(inView, width, height));
  };
  const changed = () => {
    cancelAnimationFrame(frameRequest);
    frameRequest = requestAnimationFrame(render);
    // Browsers refuse to change the URL very often.
    clearTimeout(timer);
    const map = camera.zoom > 1 ? [camera.x / width, camera.y / height, camera.zoom].map((part) => part.toFixed(3)).join("_") : "";
    timer = setTimeout(() => frame.isConnected && note({ map }), 150);
  };
  const buttons = makeZoomable(frame, camera, [width, height], changed);
  return {
    element: html("div", { class: "mapped" }, frame, buttons),
    highlight(names) {
      highlighted = names;
      circles.forEach((circle, index) => circle.classList.toggle("faint", !(names?.has(bodies[index].source.name) ?? true)));
      render();
    },
  };
}
