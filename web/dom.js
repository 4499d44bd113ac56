// Builds elements. Text is only ever added as text, so nothing from a dump can become markup.

/** @typedef {Node | string | null | undefined | false} Child */
/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {E}
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  for (const child of children) if (child) element.append(child);
  return element;
}

/** @type {(tag: string, attributes?: Attributes, ...children: Child[]) => HTMLElement} */
export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes?: Attributes, ...children: Child[]) => SVGElement} */
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(id: string) => HTMLElement} */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {Map<string, number>} */
const hues = new Map();
const GOLDEN_ANGLE = 137.5;

/**
 * Gives an element the colour of a source. Those that are first met together differ most.
 * @template {HTMLElement | SVGElement} E
 * @param {E} element
 * @param {string} source
 * @returns {E}
 */
export function tint(element, source) {
  if (!hues.has(source)) hues.set(source, (255 + hues.size * GOLDEN_ANGLE) % 360);
  element.classList.add("tinted");
  element.style.setProperty("--hue", String(hues.get(source)));
  return element;
}

/**
 * A link that leaves the page, if `address` is on the web. Any other address stays text.
 * @type {(address: string, text: string) => HTMLElement}
 */
export const webLink = (address, text) =>
  /^https?:\/\//i.test(address) ? html("a", { href: address, rel: "noreferrer", class: "out" }, text) : html("span", {}, text);

/** @type {(text: string, act: () => unknown, attributes?: Attributes) => HTMLElement} */
export function button(text, act, attributes = {}) {
  const made = html("button", { type: "button", ...attributes }, text);
  made.addEventListener("click", act);
  return made;
}

/** @type {(text: string) => HTMLElement} */
export const problem = (text) => html("p", { class: "problem", role: "alert" }, text);

/** @type {(count: number) => string} */
export const number = (count) => count.toLocaleString("en");

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(text: string, max: number) => string} */
export function shortened(text, max) {
  const letters = [...text];
  return letters.length > max ? `${letters.slice(0, max - 1).join("")}…` : text;
}

/**
 * A box that scrolls sideways if it has to, also by keyboard.
 * @type {(label: string, content: Node) => HTMLElement}
 */
export const scroller = (label, content) => html("div", { class: "scrolls", tabindex: 0, role: "group", "aria-label": label }, content);

/** @type {(cells: Child[]) => HTMLElement} */
export const tableRow = (cells) => html("tr", {}, ...cells.map((cell) => html("td", {}, cell)));

/** @type {(label: string, headings: Child[], rows: Child[][]) => HTMLElement} */
export function table(label, headings, rows) {
  const head = html("thead", {}, html("tr", {}, ...headings.map((heading) => html("th", { scope: "col" }, heading))));
  return scroller(label, html("table", {}, head, html("tbody", {}, ...rows.map(tableRow))));
}

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));

/**
 * The width of a text in the page's font, in pixels.
 * @type {(text: string, size: number, weight?: number) => number}
 */
export function widthOf(text, size, weight = 400) {
  const font = `${weight} ${size}px system-ui, sans-serif`;
  if (ruler.font !== font) ruler.font = font;
  return ruler.measureText(text).width;
}
