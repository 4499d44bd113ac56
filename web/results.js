// Shows plans and the answers of a search, or why there are none.

import { optionsFor, request, rights, typed } from "./api.js";
import { counted, html, tint } from "./dom.js";
import { drawProof } from "./graph.js";
import { changeLink, count, pageLink, state } from "./state.js";
import { nameOf, sourceChip } from "./terms.js";

/** @typedef {import("./api.js").Result} Result */

const CARD_PADDING = 34;

/**
 * @param {import("./api.js").Match} match
 * @returns {HTMLElement}
 */
function drawMatch({ text, highlights, source }) {
  // The server counts in bytes of UTF-8.
  const bytes = new TextEncoder().encode(text);
  const cuts = [0, ...highlights.flatMap(({ start, end }) => [start, end])];
  const parts = cuts.map((cut, index) => {
    const part = new TextDecoder().decode(bytes.subarray(cut, cuts[index + 1]));
    return index % 2 === 1 ? html("mark", {}, part) : part;
  });
  return tint(html("li", {}, ...parts, html("span", { class: "note" }, ` in ${source}`)), source);
}

/**
 * @param {import("./api.js").Witness} witness
 * @param {string} root
 * @param {number} room
 * @returns {HTMLElement[]}
 */
function drawWitness(witness, root, room) {
  return [drawProof(witness, root, room - CARD_PADDING), html("ul", { class: "matches" }, ...witness.matches.map(drawMatch))];
}

/** @type {(index: number, facts: string, ...sources: import("./dom.js").Child[]) => HTMLElement} */
export const heading = (index, facts, ...sources) =>
  html("h2", { class: "line" }, `${index + 1}.`, ...sources, html("span", { class: "facts" }, facts));

/**
 * The first answer of each tree. Every node of a path can be its root, with the same score.
 * @type {(answers: import("./api.js").Answer[]) => import("./api.js").Answer[]}
 */
function distinctTrees(answers) {
  const trees = answers.map(({ links, matches }) =>
    JSON.stringify([links.map(({ subject, object }) => [subject, object].sort()).sort(), matches.map(({ node }) => node)]),
  );
  return answers.filter((_, index) => trees.indexOf(trees[index]) === index);
}

/**
 * Asks a route that takes keywords. A question that was typed for `ask` may not split into them, and its
 * punctuation is then dropped.
 * @type {(route: string, state: import("./state.js").State, signal?: AbortSignal, more?: Record<string, string>) => Promise<Result>}
 */
export async function askForKeywords(route, state, signal, more = {}) {
  const options = { ...(await optionsFor(route, state)), advise: "true", ...more };
  const q = state.q.replace(/(^|\s)[^\p{L}\p{N}\s"']+(?=\s|$)/gu, "$1");
  return request(route, { ...options, q }, signal);
}

/** @type {(found: number, noun: string, result: Result) => string} */
export const summaryOf = (found, noun, { took_ms }) => `${counted(found, noun)}, in ${took_ms.toFixed(1)} ms.`;

/**
 * A link to more results, if as many were found as were asked for.
 * @type {(found: number, usual: number, text: string) => HTMLElement | false}
 */
export const moreLink = (found, usual, text) =>
  found >= count(state().k, usual) && html("p", { class: "foot" }, changeLink({ k: found + 10 }, "more", text));

/** @type {(result: Result, witnesses: import("./api.js").Witness[], table: import("./export.js").Cell[][]) => import("./export.js").Shown} */
const forExport = (result, witnesses, table) => ({
  json: result,
  table,
  triples: witnesses.flatMap(({ links }) => links),
  nodes: witnesses.flatMap(({ matches }) => matches.map(({ node }) => node)),
  names: Object.assign({}, ...witnesses.map(({ names }) => names)),
});

/** @type {(witness: import("./api.js").Witness | undefined) => string | undefined} */
const matchedTexts = (witness) => witness?.matches.map(({ text }) => text).join(" | ");

/** @type {import("./app.js").Loader} */
export async function loadPlans(asked, signal) {
  const result = await askForKeywords("route", asked, signal);
  const plans = result.plans ?? [];
  /** @type {(room: number) => HTMLElement[]} */
  const drawPlans = (room) =>
    plans.map(({ sources, via = [], distance, score, witness }, index) => {
      const facts = `${distance === null ? "" : `distance ${distance} · `}score ${score.toFixed(2)}`;
      const lenders = via.length > 0 ? [html("span", { class: "note" }, "via"), ...via.map(sourceChip)] : [];
      const search = pageLink({ view: "search", sources: [...sources, ...via].join(",") }, "Search these sources");
      const proof = witness ? drawWitness(witness, witness.matches[0].node, room) : [];
      return html("article", { class: "card" }, heading(index, facts, ...sources.map(sourceChip), ...lenders), ...proof, html("p", { class: "note" }, search));
    });
  const rows = plans.map(({ sources, via = [], distance, score, witness }) => [sources.join(" "), via.join(" "), distance, score, matchedTexts(witness)]);
  const shown = () => forExport(result, plans.flatMap(({ witness }) => witness ?? []), [["sources", "via", "distance", "score", "matches"], ...rows]);
  return {
    title: asked.q,
    summary: summaryOf(plans.length, "plan", result),
    draw: (room) => [...withRemarks(result, drawPlans(room)), moreLink(plans.length, 10, "More plans")],
    shown: plans.length > 0 ? shown : undefined,
  };
}

/** @type {import("./app.js").Loader} */
export async function loadSearch(asked, signal) {
  const deepest = (await rights(signal)).max_rank ?? Infinity;
  const result = await askForKeywords("search", asked, signal, count(asked.k, 5) > deepest ? { k: String(deepest) } : {});
  const found = result.answers?.length ?? 0;
  const answers = distinctTrees(result.answers ?? []);
  /** @type {(room: number) => HTMLElement[]} */
  const drawAnswers = (room) =>
    answers.map((answer, index) => {
      const title = heading(index, `${counted(answer.score, "link")} in all`, ...answer.sources.map(sourceChip));
      return html("article", { class: "card" }, title, ...drawWitness(answer, answer.root, room));
    });
  const rows = answers.map((answer) => [answer.root, nameOf(answer.root, answer.names), answer.score, answer.sources.join(" "), matchedTexts(answer)]);
  const shown = () => forExport({ ...result, answers }, answers, [["root", "name", "score", "sources", "matches"], ...rows]);
  return {
    title: asked.q,
    summary: summaryOf(answers.length, "result", result),
    draw: (room) => [...withRemarks(result, drawAnswers(room)), found < deepest && moreLink(found, 5, "More results")],
    shown: answers.length > 0 ? shown : undefined,
  };
}

/** @type {(result: Result, found: HTMLElement[]) => HTMLElement[]} */
export function withRemarks(result, found) {
  const remarks = remarksOn(result);
  if (found.length === 0) remarks.unshift(...whyNone(result));
  return remarks.length > 0 ? [html("div", { class: "remarks" }, ...remarks), ...found] : found;
}

/** @type {(result: Result) => HTMLElement[]} */
function remarksOn({ expansions = [], failed = [], differences = [], complete }) {
  const problems = failed.map(
    ({ source, error, used_copy }) => `${source} ${used_copy ? "was searched in its last copy" : "is left out"}: ${error}`,
  );
  problems.push(...differences.map(({ source }) => `${source} has changed since it was indexed, so answers may be missing.`));
  if (!complete && problems.length === 0) problems.push("A limit was reached, so results may be missing.");
  return [
    ...expansions.map(({ keyword, words }) => html("p", {}, `“${keyword}” also matched ${words.join(", ")}.`)),
    ...problems.map((problem) => html("p", { class: "problem" }, problem)),
  ];
}

/** @type {(result: Result) => HTMLElement[]} */
function whyNone({ reason, keywords, largest_part }) {
  const named = (reason?.keywords ?? []).map((keyword) => `“${keyword}”`);
  const cause = {
    unknown: `No source mentions ${named.join(" or ")}.`,
    out_of_scope: `The chosen sources do not mention ${named.join(" or ")}.`,
    not_connected: `${named.join(" and ")} are not connected within ${reason?.d_max} links.`,
    not_together: `Every two keywords are connected, but never all of them within ${reason?.d_max} links.`,
  }[reason?.kind ?? ""];
  const corrected = (reason?.suggestions ?? []).map((word) =>
    keywords.map((keyword) => (keyword === reason?.keywords?.[0] ? word : keyword)),
  );
  const others = [...corrected, ...(largest_part ? [largest_part] : [])].map(typed);
  return [html("p", {}, cause ?? "Nothing was found."), ...others.map((q) => html("p", {}, "Try ", pageLink({ q, view: state().view }, q)))];
}
