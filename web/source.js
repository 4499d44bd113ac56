// Shows one source: what it is, what it holds, and whose nodes it shares.

import { request } from "./api.js";
import { button, byId, counted, html, number, table, webLink } from "./dom.js";
import { health, when } from "./sources.js";
import { changeLink, changed, count, go, pageLink } from "./state.js";
import { drawTemplates } from "./templates.js";
import { drawTerm, nameOf, nodeLink, sourceChip, wordsOf } from "./terms.js";

const [PAGE, MAX_ROWS] = [10, 200];

/** @type {(source: import("./api.js").Source) => HTMLElement} */
function drawAbout(source) {
  const { name, description, licence, homepage, triples, shared_nodes, linked_sources, last_success, next_refresh } = source;
  /** @type {[string, import("./dom.js").Child][]} */
  const facts = [
    ["Name", html("code", {}, name)],
    ["Size", counted(triples, "triple")],
    ["Shared", `${counted(shared_nodes, "node")}, with ${counted(linked_sources, "other source")}`],
    ["Licence", licence ? webLink(licence, licence) : "not stated"],
    ["Home page", homepage && webLink(homepage, homepage)],
    ["Last refresh", when(last_success)],
    ["Next refresh", next_refresh && when(next_refresh)],
    ["Health", health(source)],
  ];
  const askHere = () => {
    go(changed({ sources: name, exclude: "" }), true);
    const input = /** @type {HTMLInputElement} */ (byId("q"));
    input.focus();
    input.select();
  };
  return html(
    "div",
    { class: "card" },
    description && html("p", { class: "description" }, description),
    html("dl", { class: "about" }, ...facts.flatMap(([term, value]) => (value ? [html("dt", {}, term), html("dd", {}, value)] : []))),
    triples > 0 && button("Ask in this source", askHere, { class: "primary ask-here" }),
  );
}

/** @type {(source: string, schema: import("./api.js").Schema, k: number) => (HTMLElement | false)[]} */
function drawSchema(source, { classes, predicates, neighbours, names, more }, k) {
  /** @type {(title: string, headings: string[], rows: import("./dom.js").Child[][]) => HTMLElement | false} */
  const section = (title, headings, rows) => {
    const longer = more && rows.length === k && k < MAX_ROWS && html("p", {}, changeLink({ rows: k + 2 * PAGE }, title, "Longer lists"));
    return rows.length > 0 && html("section", { class: "card counts" }, html("h2", {}, title), table(title, headings, rows), longer);
  };
  /** @type {(iri: string | null) => string} */
  const className = (iri) => (iri ? wordsOf(iri, names) : "");
  const classRows = classes.map((row) => [
    pageLink({ node: row.class, sources: source }, className(row.class)),
    number(row.members),
    nodeLink(row.example, nameOf(row.example, names)),
  ]);
  const predicateRows = predicates.map(({ subject_class, predicate, object_class, triples, example }) => [
    html("span", { title: predicate }, wordsOf(predicate, names)),
    number(triples),
    className(subject_class),
    className(object_class),
    drawTerm(example.object, names),
  ]);
  const neighbourRows = neighbours.map((row) => [sourceChip(row.source), number(row.nodes)]);
  return [
    section("Main classes", ["Class", "Members", "Example"], classRows),
    section("Neighbours", ["Source", "Shared nodes"], neighbourRows),
    section("Main predicates", ["Predicate", "Triples", "From", "To", "Example"], predicateRows),
  ];
}

/** @type {import("./app.js").Loader} */
export async function loadSource({ source: name, rows, page }, signal) {
  /** @type {import("./api.js").Status} */
  const { sources } = await request("status", {}, signal);
  const source = sources.find((candidate) => candidate.name === name);
  if (!source) return { title: name, hasHeading: true, summary: "There is no such source.", draw: () => [pageLink({ view: "sources" }, "See all sources")] };
  const view = { title: source.title ?? name, hasHeading: true, summary: "" };
  if (source.triples === 0) return { ...view, draw: () => [drawAbout(source)] };
  const k = Math.min(count(rows, PAGE), MAX_ROWS);
  /** @type {import("./api.js").Schema} */
  const schema = await request("schema", { source: name, k: String(k) }, signal);
  if (page) byId("summary").textContent = "Reading the paths. The first time, that can take some seconds…";
  /** @type {import("./api.js").Templates | undefined} */
  const templates = page ? await request("templates", { source: name, k: "30", page }, signal) : undefined;
  const further = () => !templates && changeLink({ page: 1 }, "templates", "The templates of its paths");
  return {
    ...view,
    draw: () => [drawAbout(source), ...drawSchema(name, schema, k), html("p", { class: "actions" }, further()), templates && drawTemplates(templates)],
  };
}
