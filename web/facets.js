// Counts answers by source and by class, and narrows them to one of each.
//
// A facet only hides answers. The source picker, unlike it, changes which data a query may use.

import { button, html, number, tint } from "./dom.js";
import { changeLink } from "./state.js";
import { wordsOf } from "./terms.js";

/** @typedef {import("./api.js").AskAnswer} AskAnswer */
/** @typedef {{title: string, values: (answer: AskAnswer) => string[]}} Facet */

/** A facet's further values are shown on request. */
const MAX_VALUES = 8;
/** @type {Record<string, Facet>} The facets, by their parameters. */
const FACETS = {
  in: { title: "Source", values: ({ sources, via }) => [...sources, ...via] },
  type: { title: "Class", values: ({ type }) => (type ? [type] : []) },
};

/** @type {(answers: AskAnswer[], state: import("./state.js").State) => AskAnswer[]} */
export const narrowed = (answers, state) =>
  answers.filter((answer) => Object.entries(FACETS).every(([name, { values }]) => !state[name] || values(answer).includes(state[name])));

/**
 * Each count is what choosing that value would leave.
 * @type {(name: string, answers: AskAnswer[], state: import("./state.js").State) => HTMLElement | false}
 */
function drawFacet(name, answers, state) {
  const { title, values } = FACETS[name];
  const counts = new Map(state[name] ? [[state[name], 0]] : []);
  for (const value of narrowed(answers, { ...state, [name]: "" }).flatMap(values)) counts.set(value, (counts.get(value) ?? 0) + 1);
  const names = Object.assign({}, ...answers.map((answer) => answer.names));
  const sorted = [...counts].sort((a, b) => b[1] - a[1]);
  const items = sorted.map(([value, count]) => {
    const isChosen = value === state[name];
    const label = name === "in" ? tint(html("span", { class: "key" }, value), value) : html("span", { title: value }, wordsOf(value, names));
    const link = changeLink({ [name]: isChosen ? "" : value }, `${name} ${value}`, label, html("span", { class: "facts" }, number(count)));
    if (isChosen) link.setAttribute("aria-current", "true");
    return html("li", {}, link);
  });
  const shown = Math.max(MAX_VALUES, sorted.findIndex(([value]) => value === state[name]) + 1);
  const expand = () => {
    rest.replaceWith(...items.slice(shown));
    items[shown].querySelector("a")?.focus({ preventScroll: true });
  };
  const rest = html("li", {}, button(`${items.length - shown} more`, expand, { class: "plain" }));
  return items.length > 0 && html("div", {}, html("h2", {}, title), html("ul", {}, ...items.slice(0, shown), items.length > shown && rest));
}

/**
 * @param {import("./api.js").Answers} found
 * @param {import("./state.js").State} state
 * @param {boolean} hasRoom Without room, the facets are folded away until one is used.
 * @returns {HTMLElement}
 */
export function drawFacets({ answers, more }, state, hasRoom) {
  const isNarrowed = Object.keys(FACETS).some((name) => state[name]);
  const parts = [
    ...Object.keys(FACETS).map((name) => drawFacet(name, answers, state)),
    isNarrowed && html("p", { class: "note" }, changeLink({ in: "", type: "" }, "widen", "Show all answers")),
    more && html("p", { class: "note" }, `The counts are of the first ${number(answers.length)} answers.`),
  ];
  if (hasRoom) return html("nav", { "aria-label": "Narrow the answers" }, ...parts);
  return html("details", isNarrowed ? { open: "" } : {}, html("summary", {}, "Narrow by source or class"), ...parts);
}
