// Draws a witness or an answer in layers: from left to right, or downwards where that does not fit.

import { localName, nameOf, shortened, svg, tint, webLink } from "./dom.js";

/** @typedef {{depth: number, row: number}} Place */
/** @typedef {[number, number]} Point */

const HEIGHT = 32;
const LETTER = 7.4;

/**
 * Each node hangs from the one that a breadth-first search meets it from.
 * @param {string} root
 * @param {import("./api.js").Link[]} links
 * @returns {Map<string, Place>}
 */
function layOut(root, links) {
  /** @type {Map<string, string[]>} */
  const children = new Map([[root, []]]);
  for (const [node, own] of children) {
    for (const { subject, object } of links) {
      const other = subject === node ? object : subject;
      if ((subject === node || object === node) && !children.has(other)) {
        children.set(other, []);
        own.push(other);
      }
    }
  }
  /** @type {Map<string, Place>} */
  const places = new Map();
  let leaves = 0;
  /** @type {(node: string, depth: number) => number} */
  const place = (node, depth) => {
    const rows = (children.get(node) ?? []).map((child) => place(child, depth + 1));
    const row = rows.length > 0 ? (Math.min(...rows) + Math.max(...rows)) / 2 : leaves++;
    places.set(node, { depth, row });
    return row;
  };
  place(root, 0);
  return places;
}

/**
 * An arrow between the borders of two boxes.
 * @param {import("./api.js").Link} link
 * @param {string} name What to call its predicate.
 * @param {[Point, Point]} centres
 * @param {Point} half Half a box's width and height.
 * @param {0 | 1} axis The one that the layers follow each other on.
 * @returns {SVGElement}
 */
function drawLink(link, name, [from, to], half, axis) {
  const along = from[axis] === to[axis] ? 1 - axis : axis;
  const sign = Math.sign(to[along] - from[along]);
  /** @type {(point: number[], by: number, aside?: number) => number[]} */
  const moved = (point, by, aside = 0) => point.map((value, at) => value + (at === along ? sign * by : aside));
  const [start, tip] = [moved(from, half[along]), moved(to, -half[along] - 1)];
  const reach = Math.abs(tip[along] - start[along]) / 2;
  const [x, y] = start.map((value, at) => (value + tip[at]) / 2);
  const drawing = svg(
    "g",
    { class: "link" },
    svg("title", {}, `${name}\n${link.predicate}, stated by ${link.source}`),
    svg("path", { d: `M${start} C${moved(start, reach)} ${moved(tip, -reach)} ${moved(tip, -6)}` }),
    svg("polygon", { points: `${tip} ${moved(tip, -9, 4.5)} ${moved(tip, -9, -4.5)}` }),
    svg("text", { x, y: along === 0 ? y - 10 : y }, shortened(name, 15)),
  );
  return tint(drawing, link.source);
}

/**
 * @param {import("./api.js").Witness} witness
 * @param {string} root
 * @param {number} room The width that there is.
 * @returns {SVGElement}
 */
export function drawGraph({ matches, links, names }, root, room) {
  const places = layOut(root, links);
  const depths = 1 + Math.max(...[...places.values()].map(({ depth }) => depth));
  const rows = 1 + Math.max(...[...places.values()].map(({ row }) => row));
  const isWide = depths * 235 - 105 <= room;
  const fitting = isWide ? (room + 105) / depths - 105 : room / rows - 10;
  const width = Math.max(110, Math.min(230, fitting - 4));
  const [stepX, stepY] = isWide ? [width + 105, HEIGHT + 18] : [width + 10, HEIGHT + 52];
  /** @type {(node: string) => Point} */
  const centre = (node) => {
    const { depth, row } = places.get(node) ?? { depth: 0, row: 0 };
    return [2 + width / 2 + (isWide ? depth : row) * stepX, 8 + HEIGHT / 2 + (isWide ? row : depth) * stepY];
  };
  const nodes = [...places.keys()].reverse().map((node) => {
    const [x, y] = centre(node);
    const match = matches.find((candidate) => candidate.node === node);
    const name = Object.hasOwn(names, node) ? names[node] : (match?.text ?? localName(node));
    const box = svg(
      "g",
      { class: "node" },
      svg("title", {}, `${name}\n${node}`),
      svg("rect", { x: x - width / 2, y: y - HEIGHT / 2, width, height: HEIGHT, rx: 9 }),
      svg("text", { x, y }, shortened(name, Math.floor((width - 10) / LETTER))),
    );
    if (match) tint(box, match.source);
    const address = webLink(node);
    return address ? svg("a", address, box) : box;
  });
  const arrows = links.map((link) => {
    const name = nameOf(link.predicate, names);
    return drawLink(link, name, [centre(link.subject), centre(link.object)], [width / 2, HEIGHT / 2], isWide ? 0 : 1);
  });
  const [across, down] = isWide ? [depths, rows] : [rows, depths];
  const size = { width: 4 + width + (across - 1) * stepX, height: 16 + HEIGHT + (down - 1) * stepY };
  return svg("svg", { ...size, role: "group", "aria-label": "How the matches are linked" }, ...arrows, ...nodes);
}
