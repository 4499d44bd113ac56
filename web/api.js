// What the server answers, and how it is asked.

/**
 * @typedef {{keyword: string, node: string, source: string, text: string, matched?: string,
 *   highlights: {start: number, end: number}[]}} Match
 * @typedef {{subject: string, predicate: string, object: string, source: string}} Link
 * @typedef {{matches: Match[], links: Link[], names: Record<string, string>}} Witness
 * @typedef {{sources: string[], via?: string[], distance: ?number, score: number, witness?: Witness}} Plan
 * @typedef {Witness & {root: string, score: number, sources: string[]}} Answer
 * @typedef {{sparql: string, cost: number, sources: string[], reading: string, empty: boolean}} Query
 * @typedef {{type: string, value: string}} Term
 * @typedef {{head: {vars: string[]}, results: {bindings: Record<string, Term>[]}}} Rows
 * @typedef {{source: string, templates: {template: string[], paths: number}[], page: number, more: boolean,
 *   names: Record<string, string>,
 *   index: Record<"paths" | "templates" | "longest" | "cut_paths" | "triples_left_out" | "max_length", number>}} Templates
 * @typedef {{kind: string, keywords?: string[], suggestions?: string[], d_max?: number}} Reason
 * @typedef {{keywords: string[], complete: boolean, took_ms: number, reason?: Reason, largest_part?: string[],
 *   expansions?: {keyword: string, words: string[]}[], plans?: Plan[], answers?: Answer[], queries?: Query[],
 *   failed?: {source: string, error: string, used_copy: boolean}[]}} Result
 * @typedef {{name: string, triples: number, skipped: number, linked_sources: number,
 *   last_success: ?string, error: ?string}} Source
 * @typedef {{generation: number, sources: Source[], shared_nodes: number}} Status
 * @typedef {{links: {sources: [string, string], nodes: number}[], examples: string[][]}} Overview
 */

export class Refused extends Error {
  /**
   * @param {string} message
   * @param {number} status
   */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/**
 * @template T
 * @param {string} route
 * @param {Record<string, string>} [parameters]
 * @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export async function ask(route, parameters, signal) {
  const token = sessionStorage.getItem("token");
  const headers = new Headers(token ? { Authorization: `Bearer ${token}` } : {});
  const response = await fetch(`api/${route}?${new URLSearchParams(parameters)}`, { headers, signal });
  const body = await response.json();
  if (!response.ok) throw new Refused(body.error, response.status);
  return body;
}

/**
 * Keywords as one line, which the server splits into the same again.
 * @param {string[]} keywords
 * @returns {string}
 */
export function typed(keywords) {
  const isPlain = /^[\p{L}\p{N}*-]+$/u;
  return keywords.map((word) => (isPlain.test(word) ? word : `"${word.replace(/["\\]/g, "\\$&")}"`)).join(" ");
}
