// What the server answers, and how it is asked.

import { LOCAL } from "./state.js";

/**
 * @typedef {Record<string, string>} Names
 * @typedef {{subject: string, predicate: string, object: string, source: string}} Link
 * @typedef {{words: string, as: string, node: string, source: string, text: string, term?: string}} AskMatch
 * @typedef {{node: string, value: ?string, statement?: Link, type: ?string, description: ?string, same: string[],
 *   confident: boolean, unmatched: string[], sources: string[], via: string[], matches: AskMatch[], links: Link[],
 *   names: Names}} AskAnswer
 * @typedef {{columns: string[], rows: ({node?: string, name?: ?string, value?: string} | null)[][], total: number,
 *   boolean: ?boolean, confident: boolean}} AskResult
 * @typedef {{query: string, complete: boolean, took_ms: number, answers: AskAnswer[], more: boolean,
 *   unknown: string[], result: ?AskResult, readings: {text: string}[]}} Answers
 * @typedef {{node: string, name: string, matched: string, type: ?string, description: ?string,
 *   sources: string[]}} Suggestion
 * @typedef {{before: string, things: Suggestion[], names: Names}} Suggestions
 * @typedef {{predicate: string, direction: string, statements: number}} Group
 * @typedef {{node: string, name: ?string, type: ?string, description: ?string, same: string[], sources: string[],
 *   statements: Link[], groups: Group[], more: boolean, complete: boolean, names: Names, held: Names}} Description
 * @typedef {{keyword: string, node: string, source: string, text: string, matched?: string,
 *   highlights: {start: number, end: number}[]}} Match
 * @typedef {{matches: Match[], links: Link[], names: Names}} Witness
 * @typedef {{sources: string[], via?: string[], distance: ?number, score: number, witness?: Witness}} Plan
 * @typedef {Witness & {root: string, score: number, sources: string[]}} Answer
 * @typedef {{sparql: string, cost: number, sources: string[], reading: string, empty: boolean}} Query
 * @typedef {{type: string, value: string, "xml:lang"?: string}} Term
 * @typedef {{head: {vars: string[]}, results?: {bindings: Record<string, Term>[]}, boolean?: boolean,
 *   more?: boolean}} Rows
 * @typedef {{source: string, templates: {template: string[], paths: number}[], page: number, more: boolean,
 *   names: Names,
 *   index: Record<"paths" | "templates" | "longest" | "cut_paths" | "triples_left_out" | "max_length", number>}} Templates
 * @typedef {{kind: string, keywords?: string[], suggestions?: string[], d_max?: number}} Reason
 * @typedef {{keywords: string[], complete: boolean, took_ms: number, reason?: Reason, largest_part?: string[],
 *   expansions?: {keyword: string, words: string[]}[], plans?: Plan[], answers?: Answer[], queries?: Query[],
 *   failed?: {source: string, error: string, used_copy: boolean}[], differences?: {source: string}[]}} Result
 * @typedef {{name: string, title: ?string, description: ?string, licence: ?string, homepage: ?string, triples: number,
 *   skipped: number, shared_nodes: number, linked_sources: number, last_success: ?string, next_refresh: ?string,
 *   error: ?string}} Source
 * @typedef {{lists_sources: boolean, max_rank: ?number, token_helps: boolean}} Rights
 * @typedef {{generation: number, sources: Source[], shared_nodes: number}} Status
 * @typedef {{links: {sources: [string, string], nodes: number}[], questions: string[]}} Overview
 * @typedef {{classes: {class: string, members: number, example: string}[],
 *   predicates: {subject_class: ?string, predicate: string, object_class: ?string, triples: number, example: Link}[],
 *   neighbours: {source: string, nodes: number}[], more: boolean, names: Names}} Schema
 */

/** A reply is used again for this long, so that going back or narrowing asks nothing. */
const REUSE_MS = 30_000;
const MAX_KEPT = 40;
/** @type {Map<string, {time: number, text: string}>} */
const kept = new Map();

/** The server answered with an error. */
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

/** @type {(error: unknown) => string} */
export const messageOf = (error) =>
  error instanceof Refused ? `${error.message.replace(/^./, (first) => first.toUpperCase())}.` : "The server cannot be reached.";

/**
 * Sends a request with the token, if there is one. It fails unless the status says success.
 * @param {string} url
 * @param {RequestInit} options
 * @returns {Promise<Response>}
 */
export async function send(url, options) {
  const [token, headers] = [sessionStorage.getItem("token"), new Headers(options.headers)];
  if (token) headers.set("Authorization", `Bearer ${token}`);
  const response = await fetch(url, { ...options, headers });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Refused(body.error ?? `the server answered with status ${response.status}`, response.status);
}

/**
 * @template T
 * @param {string} route
 * @param {Record<string, string>} [parameters]
 * @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export async function request(route, parameters, signal) {
  const url = `api/${route}?${new URLSearchParams(parameters)}`;
  let reply = kept.get(url);
  if (!reply || Date.now() - reply.time > REUSE_MS) {
    reply = { text: await (await send(url, { signal })).text(), time: Date.now() };
    kept.delete(url);
    if (route !== "suggest" && route !== "language") kept.set(url, reply);
    for (const oldest of [...kept.keys()].slice(0, -MAX_KEPT)) kept.delete(oldest);
  }
  return JSON.parse(reply.text);
}

/**
 * What the server lets this visitor do.
 * @type {(signal?: AbortSignal) => Promise<Rights>}
 */
export const rights = (signal) => request("access", {}, signal);

/**
 * Sends a token with each later request. The replies that were given without it may lack what it shows.
 * @type {(token: string) => void}
 */
export function useToken(token) {
  sessionStorage.setItem("token", token.replace(/[^!-~]/g, ""));
  kept.clear();
}

/** @type {Promise<{paths: Record<string, {get: {parameters: {name: string}[]}}>}> | undefined} */
let description;

/**
 * The parameters of a state that a route takes. Options of other routes stay in the URL for their views.
 * @param {string} route
 * @param {import("./state.js").State} state
 * @returns {Promise<Record<string, string>>}
 */
export async function optionsFor(route, state) {
  const given = Object.entries(state).filter(([name]) => !LOCAL.includes(name));
  if (given.every(([name]) => ["q", "k", "sources", "exclude"].includes(name))) return Object.fromEntries(given);
  description ??= fetch("openapi.json").then((response) => response.json());
  const taken = (await description).paths[`/api/${route}`].get.parameters.map(({ name }) => name);
  return Object.fromEntries(given.filter(([name]) => taken.includes(name.replaceAll("-", "_"))));
}

/**
 * The parameters of a state that choose sources.
 * @type {(state: import("./state.js").State) => Record<string, string>}
 */
export const scopeOf = ({ sources, exclude }) => ({ ...(sources && { sources }), ...(exclude && { exclude }) });

/**
 * Keywords as one line, which the server splits into the same again.
 * @param {string[]} keywords
 * @returns {string}
 */
export function typed(keywords) {
  const isPlain = /^[\p{L}\p{N}*-]+$/u;
  return keywords.map((word) => (isPlain.test(word) ? word : `"${word.replace(/["\\]/g, "\\$&")}"`)).join(" ");
}
