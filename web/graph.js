// Draws a proof as a tree: from left to right, or as an indented list where that does not fit.
//
// Each link has a stretch of line to itself, so its predicate is written whole and collides with nothing.
// A node that two links lead to is drawn twice.

import { html, scroller, shortened, svg, tint, widthOf } from "./dom.js";
import { elsewhere } from "./state.js";
import { isLiteral, textOf, wordsOf } from "./terms.js";

/**
 * @typedef {{links: import("./api.js").Link[], matches: {node: string, source: string, text: string}[],
 *   names: import("./api.js").Names}} Proof
 * @typedef {{lines: string[], width: number, height: number}} Label
 * @typedef {{node: string, link?: import("./api.js").Link, isForward: boolean, depth: number, children: Branch[],
 *   box: Label, predicate: Label, x: number, y: number}} Branch
 *   `link` joins it to its parent, which is the subject if `isForward`. `x` is its left edge, and `y` its middle.
 */

const [NODE_SIZE, LINK_SIZE, LINE] = [13, 12, 16];
const [PADDING, GAP, INDENT] = [10, 12, 40];
const [MAX_NODE_WIDTH, MAX_LINK_WIDTH, MAX_NODE_CHARACTERS] = [190, 130, 110];
/** The room on a link's line for its bend and its arrow. */
const [BEND, ARROW] = [14, 12];
const NO_LABEL = { lines: [], width: 0, height: 0 };

/** @type {(text: string, room: number, size: number, weight: number) => Label} */
function wrap(text, room, size, weight) {
  const lines = [""];
  // A word that is wider than the room is broken anywhere.
  const pieces = text.split(/(?<=[\s-])/).flatMap((word) => (widthOf(word, size, weight) > room ? [...word] : [word]));
  for (const piece of pieces) {
    const last = lines.length - 1;
    if (lines[last] && widthOf((lines[last] + piece).trim(), size, weight) > room) lines.push(piece);
    else lines[last] += piece;
  }
  const width = Math.max(...lines.map((line) => widthOf(line.trim(), size, weight)));
  return { lines, width: Math.ceil(width), height: lines.length * LINE };
}

/**
 * The branches of the tree, each before its children.
 * @type {(root: string, links: import("./api.js").Link[]) => Branch[]}
 */
function grow(root, links) {
  const blank = { isForward: true, box: NO_LABEL, predicate: NO_LABEL, x: 0, y: 0 };
  /** @type {Branch[]} */
  const queue = [{ ...blank, node: root, depth: 0, children: [] }];
  const unused = new Set(links);
  for (const parent of queue) {
    for (const link of isLiteral(parent.node) ? [] : unused) {
      const isForward = link.subject === parent.node;
      if (!isForward && link.object !== parent.node) continue;
      unused.delete(link);
      const node = isForward ? link.object : link.subject;
      const child = { ...blank, node, link, isForward, depth: parent.depth + 1, children: [] };
      parent.children.push(child);
      queue.push(child);
    }
  }
  /** @type {(branch: Branch) => Branch[]} */
  const inOrder = (branch) => [branch, ...branch.children.flatMap(inOrder)];
  return inOrder(queue[0]);
}

/**
 * Gives each branch its texts. `room` says how wide those of a node and of a link may be.
 * @type {(branches: Branch[], proof: Proof, room: (depth: number) => [number, number]) => void}
 */
function label(branches, { names, matches }, room) {
  for (const branch of branches) {
    const { node, link, depth } = branch;
    const isNameless = node.startsWith("_:") && !Object.hasOwn(names, node);
    const name = (isNameless && matches.find((match) => match.node === node)?.text) || textOf(node, names);
    const text = shortened(name.replace(/\s+/g, " "), MAX_NODE_CHARACTERS);
    const { lines, width, height } = wrap(isLiteral(node) ? `“${text}”` : text, room(depth)[0], NODE_SIZE, 600);
    branch.box = { lines, width: width + 2 * PADDING, height: height + 14 };
    branch.predicate = link ? wrap(wordsOf(link.predicate, names), room(depth)[1], LINK_SIZE, 400) : NO_LABEL;
  }
}

/**
 * Puts each branch to the right of its parent, and level with it if it is the first.
 * @type {(branches: Branch[]) => void}
 */
function placeAcross(branches) {
  let [top, row] = [0, /** @type {Branch[]} */ ([])];
  for (const branch of branches) {
    const reach = Math.max(0, ...branch.children.map(({ predicate }) => predicate.width)) + BEND + 2 * ARROW + 6;
    for (const child of branch.children) child.x = branch.x + branch.box.width + reach;
    row.push(branch);
    if (branch.children.length > 0) continue;
    const above = Math.max(...row.map(({ box, predicate }) => Math.max(box.height / 2, predicate.height + 3)));
    for (const member of row) member.y = top + above;
    top += above + Math.max(...row.map(({ box }) => box.height / 2)) + GAP;
    row = [];
  }
}

/**
 * Puts each branch on a line of its own, under the words of its link.
 * @type {(branches: Branch[]) => void}
 */
function placeDown(branches) {
  let top = 0;
  for (const branch of branches) {
    [branch.x, branch.y] = [branch.depth * INDENT, top + branch.predicate.height + 2 + branch.box.height / 2];
    top = branch.y + branch.box.height / 2 + GAP / 2;
  }
}

/** @type {(text: Label, x: number, top: number) => SVGElement} */
const drawText = ({ lines }, x, top) =>
  svg("text", {}, ...lines.map((line, index) => svg("tspan", { x, y: top + (index + 0.5) * LINE }, line)));

/** @type {(parent: Branch, child: Branch, isAcross: boolean) => SVGElement} */
function drawLink(parent, { link, isForward, predicate, box, x, y }, isAcross) {
  const { predicate: iri, source } = /** @type {import("./api.js").Link} */ (link);
  const right = parent.x + parent.box.width;
  const trunk = isAcross ? right + BEND : parent.x + BEND;
  const start = isAcross ? `M${right},${parent.y} H${trunk}` : `M${trunk},${parent.y + parent.box.height / 2}`;
  // The arrow points to the object of the triple.
  const tip = isForward ? x - 1 : isAcross && y === parent.y && parent.children.length === 1 ? right + 1 : trunk + 2;
  const base = tip + (isForward ? -9 : 9);
  const words = isAcross
    ? drawText(predicate, (trunk + x - predicate.width) / 2 - 3, y - predicate.height - 3)
    : drawText(predicate, x + 2, y - box.height / 2 - predicate.height - 1);
  const line = svg("path", { d: `${start} V${y} H${x - (isForward ? 6 : 0)}` });
  const arrow = svg("polygon", { points: `${tip},${y} ${base},${y - 4.5} ${base},${y + 4.5}` });
  return tint(svg("g", { class: "link" }, svg("title", {}, `${iri}\nStated by ${source}`), line, arrow, words), source);
}

/** @type {(branch: Branch, proof: Proof) => SVGElement} */
function drawNode({ node, box, x, y }, { matches }) {
  const shape = svg("rect", { x, y: y - box.height / 2, width: box.width, height: box.height, rx: isLiteral(node) ? 2 : 9 });
  const text = drawText(box, x + PADDING, y - (box.lines.length * LINE) / 2);
  if (isLiteral(node)) return svg("g", { class: "node literal" }, shape, text);
  const attributes = { class: "node", href: elsewhere({ node }), "data-page": "", "aria-label": box.lines.join("") };
  const drawing = svg("a", attributes, svg("title", {}, node), shape, text);
  const match = matches.find((candidate) => candidate.node === node);
  return match ? tint(drawing, match.source) : drawing;
}

/**
 * @param {Proof} proof
 * @param {string} root
 * @param {number} room The width that there is.
 * @returns {HTMLElement}
 */
export function drawProof(proof, root, room) {
  const branches = grow(root, proof.links);
  const widthNow = () => Math.max(...branches.map(({ x, box, predicate }) => x + Math.max(box.width, isAcross ? 0 : predicate.width + 2))) + 4;
  let isAcross = true;
  // Narrower boxes are tried before the tree is turned downwards.
  const fitsAcross = [1, 0.7].some((share) => {
    label(branches, proof, () => [MAX_NODE_WIDTH * share, MAX_LINK_WIDTH * share]);
    placeAcross(branches);
    return widthNow() <= room;
  });
  if (!fitsAcross) {
    isAcross = false;
    /** @type {(depth: number) => number} */
    const rest = (depth) => Math.max(110, room - depth * INDENT - 2 * PADDING - 6);
    label(branches, proof, (depth) => [rest(depth), rest(depth)]);
    placeDown(branches);
  }
  const [width, height] = [widthNow(), Math.max(...branches.map(({ y, box }) => y + box.height / 2)) + 4];
  const drawing = svg(
    "svg",
    { width, height, viewBox: `-2 -2 ${width} ${height}` },
    ...branches.flatMap((parent) => parent.children.map((child) => drawLink(parent, child, isAcross))),
    ...branches.map((branch) => drawNode(branch, proof)),
  );
  const sources = [...new Set(proof.links.map(({ source }) => source))];
  const key = sources.map((source) => tint(html("span", { class: "key" }, source), source));
  return html("div", { class: "proof" }, scroller("Proof", drawing), key.length > 0 && html("p", { class: "note keys" }, "Stated by", ...key));
}
