// Keeps all that the page shows in its URL, so that any state can be shared, reloaded or gone back to.

import { html } from "./dom.js";

/** @typedef {Record<string, string>} State */
/** @typedef {Record<string, string | number | undefined>} Changes An empty value removes its parameter. */

/** These belong to one view of one query. All other parameters go along to the next view or query. */
export const LOCAL = ["view", "node", "source", "in", "type", "open", "more", "page", "filter", "sort", "rows", "map", "run", "edited"];

/** @type {() => State} */
export const state = () => Object.fromEntries(new URLSearchParams(location.search));

/** @type {(base: State, changes: Changes) => string} */
function urlOf(base, changes) {
  const entries = Object.entries({ ...base, ...changes }).map(([name, value]) => [name, String(value ?? "")]);
  const query = new URLSearchParams(entries.filter(([, value]) => value !== "")).toString();
  return query ? `?${query}` : "./";
}

/**
 * The URL of this view with some changes.
 * @type {(changes: Changes) => string}
 */
export const changed = (changes) => urlOf(state(), changes);

/**
 * The URL of another view or query. It keeps the sources and the other options.
 * @type {(changes: Changes) => string}
 */
export const elsewhere = (changes) => urlOf(state(), { ...Object.fromEntries(LOCAL.map((name) => [name, ""])), ...changes });

/**
 * Records a change that is already on the screen.
 * @type {(changes: Changes) => void}
 */
export const note = (changes) => history.replaceState(history.state, "", changed(changes));

/**
 * Shows another state. With `stays`, the page is not scrolled, and the focus stays where it is.
 * @type {(url: string, stays?: boolean) => void}
 */
export const go = (url, stays = false) => void dispatchEvent(new CustomEvent("go", { detail: { url, stays } }));

/**
 * A link to another view or query.
 * @type {(changes: Changes, ...children: import("./dom.js").Child[]) => HTMLElement}
 */
export const pageLink = (changes, ...children) => html("a", { href: elsewhere(changes), "data-page": "" }, ...children);

/**
 * A link that changes this view in place. The element with the same `key` has the focus afterwards.
 * @type {(changes: Changes, key: string, ...children: import("./dom.js").Child[]) => HTMLElement}
 */
export function changeLink(changes, key, ...children) {
  const link = html("a", { href: changed(changes), "data-page": "stay", "data-key": key }, ...children);
  // The URL may have changed since the link was made.
  for (const event of ["click", "focus", "pointerenter"]) {
    link.addEventListener(event, () => link.setAttribute("href", changed(changes)));
  }
  return link;
}

/**
 * A whole number from the URL, or `otherwise` if there is none.
 * @type {(text: string | undefined, otherwise: number) => number}
 */
export const count = (text, otherwise) => (/^[1-9]\d{0,8}$/.test(text ?? "") ? Number(text) : otherwise);
