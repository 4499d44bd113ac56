// Shows one thing: what all sources say of it and of the nodes that are the same, and what links to it.

import { Refused, request, scopeOf } from "./api.js";
import { counted, html, problem, webLink } from "./dom.js";
import { StatementGroup } from "./group.js";
import { changeLink, pageLink } from "./state.js";
import { isLiteral, nameOf, nodeLink, parseLiteral, sourceChips, textOf, wordsOf } from "./terms.js";

/** @typedef {import("./api.js").Description} Description */

/** How many values of each predicate are shown at first. */
const FIRST_VALUES = 10;

/** @type {(thing: Pick<Description, "node" | "type" | "description" | "same" | "sources" | "names">) => HTMLElement} */
function drawHeading({ node, type, description, same, sources, names }) {
  const others = same.map((other) => html("li", {}, nodeLink(other, other)));
  return html(
    "div",
    { class: "card" },
    type && html("p", { class: "type" }, nodeLink(type, wordsOf(type, names))),
    description && html("p", { class: "description" }, html("bdi", {}, description)),
    html("p", { class: "line note" }, html("code", {}, node), /^https?:/i.test(node) && webLink(node, "Open at its publisher")),
    html("p", { class: "line note" }, html("span", {}, "Known to"), sourceChips(sources, 12)),
    others.length > 0 && html("details", {}, html("summary", {}, `The same thing as ${counted(same.length, "other node")}`), html("ul", {}, ...others)),
  );
}

/** @type {(thing: Description, groups: StatementGroup[]) => import("./export.js").Shown} */
function forExport({ node, name, type, description, same, sources, names }, groups) {
  const statements = groups.flatMap((group) => group.shown());
  const rows = statements.map(({ subject, predicate, object, source }) => {
    const literal = isLiteral(object) ? parseLiteral(object) : undefined;
    const value = [literal ? "" : object, textOf(object, names), literal?.language, literal?.datatype];
    return [subject, nameOf(subject, names), predicate, ...value, source];
  });
  return {
    json: { node, name, type, description, same, sources, statements, names },
    table: [["subject", "subject_name", "predicate", "object", "value", "language", "datatype", "source"], ...rows],
    triples: statements,
  };
}

/**
 * What a server shows of a thing if it answers queries, but does not list its data.
 * @type {(state: import("./state.js").State, refusal: Refused, signal: AbortSignal) => Promise<import("./app.js").View>}
 */
async function loadOutline(state, refusal, signal) {
  /** @type {import("./api.js").Answers} */
  const { answers } = await request("ask", { q: state.node, k: "1", ...scopeOf(state) }, signal);
  const thing = answers.find(({ node, same }) => [node, ...same].includes(state.node));
  if (!thing) throw refusal;
  const remark = html("p", { class: "remarks" }, "This server answers queries, but does not list all statements to everyone.");
  const title = nameOf(thing.node, thing.names);
  return { title, hasHeading: true, summary: "", isLocked: refusal.status === 401, draw: () => [drawHeading(thing), remark] };
}

/** @type {import("./app.js").Loader} */
export async function loadThing(state, signal) {
  const asked = { node: state.node, same: "true", ...scopeOf(state) };
  /** @type {Description} */
  let thing;
  try {
    thing = await request("describe", { ...asked, each: String(FIRST_VALUES), k: "1000" }, signal);
  } catch (error) {
    if (error instanceof Refused && [401, 403].includes(error.status)) return loadOutline(state, error, signal);
    throw error;
  }
  const { node, names, sources } = thing;
  const title = nameOf(node, names);
  const isScoped = Boolean(state.sources || state.exclude);
  const widen = () => isScoped && html("p", { class: "remarks" }, "Only the chosen sources are read. ", changeLink({ sources: "", exclude: "" }, "widen", "Read all sources"), ".");
  if (sources.length === 0) {
    const remark = () => html("p", { class: "remarks" }, "No source has ", html("code", {}, node), ". ", pageLink({ q: title }, `Ask for “${title}”`), ".");
    return { title, hasHeading: true, summary: "", draw: () => [remark(), widen()] };
  }
  const groups = thing.groups.map((group) => new StatementGroup(group, thing, asked, FIRST_VALUES));
  await Promise.all(groups.map((group) => group.restore(state.more ?? "", signal)));
  /** @type {(direction: string, heading: string) => HTMLElement | false} */
  const drawSide = (direction, heading) => {
    const rows = groups.filter((group) => group.direction === direction).map((group) => group.draw());
    return rows.length > 0 && html("section", { class: "card" }, html("h2", {}, heading), html("dl", { class: "statements" }, ...rows));
  };
  const total = thing.groups.reduce((sum, { statements }) => sum + statements, 0);
  return {
    title,
    hasHeading: true,
    summary: `${counted(total, "statement")} in ${counted(sources.length, "source")}.`,
    draw: () => [
      widen(),
      drawHeading(thing),
      !thing.complete && problem("The time ran out, so statements may be missing."),
      drawSide("out", "Statements"),
      drawSide("in", "What links here"),
    ],
    shown: () => forExport(thing, groups),
  };
}
