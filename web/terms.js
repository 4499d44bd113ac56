// Shows the terms of RDF to people: nodes and sources as links, classes and predicates as words, literals as text.

import { button, html, shortened, tint } from "./dom.js";
import { pageLink } from "./state.js";

/** @typedef {import("./api.js").Names} Names */

/** A longer literal is cut until the user asks for the rest. */
const MAX_SHOWN_CHARACTERS = 400;
/** Of more sources than this, the rest are shown on request. */
const MAX_CHIPS = 5;
/** @type {Record<string, string>} */
const ESCAPES = { n: "\n", r: "\r", t: "\t", b: "\b", f: "\f" };

/** @type {(iri: string) => string} */
export function localName(iri) {
  const name = iri.replace(/[/#]+$/, "").replace(/^.*[/#]/s, "");
  try {
    return decodeURIComponent(name) || iri;
  } catch {
    return name;
  }
}

/**
 * What to call a node: its name in a result, or else the end of its IRI. A bare code is shown with its host.
 * @type {(node: string, names: Names) => string}
 */
export function nameOf(node, names) {
  if (Object.hasOwn(names, node)) return names[node];
  if (node.startsWith("_:")) return "(unnamed)";
  const [name, host] = [localName(node).replaceAll("_", " "), /^https?:\/\/(?:www\.)?([^/]+)\/./.exec(node)?.[1]];
  return host && !/\p{L}{4}/u.test(name) ? `${host} ${name}` : name;
}

/**
 * What to call a class or predicate: `birthPlace` is "birth place".
 * @type {(iri: string, names: Names) => string}
 */
export function wordsOf(iri, names) {
  const name = Object.hasOwn(names, iri) ? names[iri] : localName(iri);
  if (name.includes(" ")) return name;
  return name.replaceAll("_", " ").replace(/(?<=\p{Ll})\p{Lu}(?!\p{Lu})/gu, (capital) => ` ${capital.toLowerCase()}`);
}

/** @type {(object: string) => boolean} */
export const isLiteral = (object) => object.startsWith('"');

/**
 * Reads a literal that is written as in N-Triples.
 * @type {(literal: string) => {text: string, language?: string, datatype?: string}}
 */
export function parseLiteral(literal) {
  const end = literal.lastIndexOf('"');
  const text = literal.slice(1, end).replace(/\\(?:u(\w{4})|U(\w{8})|(.))/gs, (_, short, long, letter) =>
    letter ? (ESCAPES[letter] ?? letter) : String.fromCodePoint(parseInt(short ?? long, 16)),
  );
  const tag = literal.slice(end + 1);
  return { text, language: tag.startsWith("@") ? tag.slice(1) : undefined, datatype: /^\^\^<(.*)>$/s.exec(tag)?.[1] };
}

/**
 * The name of a node, or the text of a literal. A date may have a name too, which is as much of it as is known.
 * @type {(object: string, names: Names) => string}
 */
export const textOf = (object, names) => (isLiteral(object) ? (names[object] ?? parseLiteral(object).text) : nameOf(object, names));

/**
 * A link to the page of a node.
 * @type {(node: string, text: string) => HTMLElement}
 */
export function nodeLink(node, text) {
  const link = pageLink({ node }, html("bdi", {}, text));
  link.title = node;
  return link;
}

/** @type {(text: string) => HTMLElement} */
export function longText(text) {
  const shown = html("bdi", { tabindex: -1 }, shortened(text, MAX_SHOWN_CHARACTERS));
  const expand = () => {
    shown.textContent = text;
    shown.focus({ preventScroll: true });
    rest.remove();
  };
  const rest = button("Show all", expand, { class: "plain" });
  return html("span", {}, shown, shown.textContent !== text && rest);
}

/**
 * A node as a link, or a literal as text with its language.
 * @type {(object: string, names: Names) => HTMLElement}
 */
export function drawTerm(object, names) {
  if (!isLiteral(object)) return nodeLink(object, nameOf(object, names));
  const { language, datatype } = parseLiteral(object);
  return html("span", datatype ? { title: datatype } : {}, longText(textOf(object, names)), language && html("span", { class: "language" }, language));
}

/** @type {(iri: string | null, names: Names) => HTMLElement | null} */
export const typeLabel = (iri, names) => (iri ? html("span", { class: "type", title: iri }, wordsOf(iri, names)) : null);

/**
 * A link to the page of a source, in its colour.
 * @type {(name: string) => HTMLElement}
 */
export function sourceChip(name) {
  const chip = tint(pageLink({ view: "sources", source: name }, name), name);
  chip.classList.add("source");
  return chip;
}

/** @type {(names: string[], max?: number) => HTMLElement} */
export function sourceChips(names, max = MAX_CHIPS) {
  const shown = names.length > max + 1 ? max : names.length;
  const expand = () => {
    const chips = names.slice(shown).map(sourceChip);
    rest.replaceWith(...chips);
    chips[0].focus({ preventScroll: true });
  };
  const rest = button(`+${names.length - shown} more`, expand, { class: "plain" });
  return html("span", { class: "chips" }, ...names.slice(0, shown).map(sourceChip), shown < names.length && rest);
}
