// Shows plans and answers, or why there are none.

import { typed } from "./api.js";
import { counted, html, pageLink, sourceChip, tint } from "./dom.js";
import { drawGraph } from "./graph.js";

/**
 * @param {import("./api.js").Match} match
 * @returns {HTMLElement}
 */
function drawMatch({ text, highlights, source }) {
  // The server counts in bytes of UTF-8.
  const bytes = new TextEncoder().encode(text);
  const cuts = [0, ...highlights.flatMap(({ start, end }) => [start, end])];
  const parts = cuts.map((cut, place) => {
    const part = new TextDecoder().decode(bytes.subarray(cut, cuts[place + 1]));
    return place % 2 === 1 ? html("mark", {}, part) : part;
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
  const graph = html("div", { class: "scrolls" }, drawGraph(witness, root, room));
  return [graph, html("ul", { class: "matches" }, ...witness.matches.map(drawMatch))];
}

/** @type {(place: number, facts: string, ...sources: import("./dom.js").Child[]) => HTMLElement} */
export const heading = (place, facts, ...sources) =>
  html("h2", {}, `${place + 1}.`, ...sources, html("span", { class: "facts" }, facts));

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
 * @param {import("./api.js").Result} result
 * @param {number} room The width inside a card.
 * @returns {HTMLElement[]}
 */
export function drawResult(result, room) {
  const q = typed(result.keywords);
  const plans = (result.plans ?? []).map(({ sources, via = [], distance, score, witness }, place) => {
    const facts = `${distance === null ? "" : `distance ${distance} · `}score ${score.toFixed(2)}`;
    const lenders = via.length > 0 ? [html("span", { class: "note" }, "via"), ...via.map(sourceChip)] : [];
    const search = pageLink({ q, view: "answers", sources: [...sources, ...via].join(",") }, "Search these sources");
    return html(
      "article",
      { class: "card" },
      heading(place, facts, ...sources.map(sourceChip), ...lenders),
      ...(witness ? drawWitness(witness, witness.matches[0].node, room) : []),
      html("p", { class: "note" }, search),
    );
  });
  const answers = distinctTrees(result.answers ?? []).map((answer, place) => {
    const title = heading(place, `${counted(answer.score, "link")} in all`, ...answer.sources.map(sourceChip));
    return html("article", { class: "card" }, title, ...drawWitness(answer, answer.root, room));
  });
  return withRemarks(result, [...plans, ...answers]);
}

/** @type {(result: import("./api.js").Result, found: HTMLElement[]) => HTMLElement[]} */
export function withRemarks(result, found) {
  const remarks = remarksOn(result);
  if (found.length === 0) remarks.unshift(...whyNone(result));
  return remarks.length > 0 ? [html("section", { class: "card" }, ...remarks), ...found] : found;
}

/** @type {(result: import("./api.js").Result) => HTMLElement[]} */
function remarksOn({ expansions = [], failed = [], complete }) {
  const problems = failed.map(
    ({ source, error, used_copy }) => `${source} ${used_copy ? "was searched in its last copy" : "is left out"}: ${error}`,
  );
  if (!complete && failed.length === 0) problems.push("A limit was reached, so results may be missing.");
  return [
    ...expansions.map(({ keyword, words }) => html("p", {}, `“${keyword}” also matched ${words.join(", ")}.`)),
    ...problems.map((problem) => html("p", { class: "problem" }, problem)),
  ];
}

/** @type {(result: import("./api.js").Result) => HTMLElement[]} */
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
  return [html("p", {}, cause ?? "Nothing was found."), ...others.map((q) => html("p", {}, "Try ", pageLink({ q }, q)))];
}
