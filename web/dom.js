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

/** @type {(name: string) => HTMLElement} */
export const sourceChip = (name) => tint(html("span", { class: "source" }, name), name);

/**
 * What makes a link of an IRI, if it is an address on the web.
 * @type {(iri: string) => Attributes | null}
 */
export const webLink = (iri) => (/^https?:\/\//i.test(iri) ? { href: iri, rel: "noreferrer" } : null);

/**
 * A link to another state of this page.
 * @type {(state: Record<string, string>, text: Child) => HTMLElement}
 */
export const pageLink = (state, text) => html("a", { href: `?${new URLSearchParams(state)}`, "data-page": "" }, text);

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(text: string, most: number) => string} */
export function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

/** @type {(headings: string[], rows: Child[][]) => HTMLElement} */
export function table(headings, rows) {
  /** @type {(tag: string, cells: Child[]) => HTMLElement} */
  const row = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  const whole = html("table", {}, row("th", headings), ...rows.map((cells) => row("td", cells)));
  return html("div", { class: "scrolls", tabindex: 0 }, whole);
}

/**
 * What to call a node, predicate or class: its name in a result, or else its local name.
 * @type {(iri: string, names: Record<string, string>) => string}
 */
export const nameOf = (iri, names) => (Object.hasOwn(names, iri) ? names[iri] : localName(iri));

/** @type {(iri: string) => string} */
export function localName(iri) {
  const name = iri.replace(/[/#]+$/, "").replace(/^.*[/#]/s, "");
  try {
    return iri.startsWith("_:") ? "(unnamed)" : decodeURIComponent(name);
  } catch {
    return name;
  }
}
