// Shows SPARQL queries, each with buttons to copy and to run it.

import { messageOf } from "./api.js";
import { counted, html, problem, table } from "./dom.js";
import { exportButtons } from "./export.js";
import { askForKeywords, heading, moreLink, summaryOf, withRemarks } from "./results.js";
import { changeLink, note } from "./state.js";
import { longText, nodeLink, sourceChip } from "./terms.js";

const METHODS = { summary: "Triple patterns", paths: "Property paths" };

/** @type {(term: import("./api.js").Term | undefined) => import("./dom.js").Child} */
function drawTerm(term) {
  if (term?.type === "literal") return longText(term.value);
  const node = term && (term.type === "bnode" ? `_:${term.value}` : term.value);
  return node && nodeLink(node, node);
}

/** @type {(state: import("./state.js").State, rank: number) => Promise<HTMLElement[]>} */
async function run(state, rank) {
  const result = await askForKeywords("sparql", state, undefined, { run: "true", pick: String(rank) });
  const { head, results } = /** @type {import("./api.js").Result & import("./api.js").Rows} */ (result);
  const rows = results.bindings.map((row) => head.vars.map((name) => row[name]));
  const shown = () => ({ json: { head, results }, table: [head.vars, ...rows.map((row) => row.map((term) => term?.value))] });
  const foot = html("p", { class: "actions" }, html("span", { class: "note" }, `${counted(rows.length, "row")}.`), ...exportButtons(state.q, shown));
  return [table("Rows", head.vars, rows.map((row) => row.map(drawTerm))), foot];
}

/** @type {(text: HTMLElement) => Promise<string>} */
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text.textContent ?? "");
    return "Copied.";
  } catch {
    // Browsers give the clipboard only to pages on localhost or with TLS.
    getSelection()?.selectAllChildren(text);
    return "Selected: press Ctrl+C to copy.";
  }
}

/** @type {(query: import("./api.js").Query, index: number, state: import("./state.js").State) => HTMLElement} */
function drawQuery({ sparql, cost, sources, reading, empty }, index, state) {
  const text = html("pre", { class: "scrolls", tabindex: 0 }, sparql);
  const [status, rows] = [html("span", { class: "note", role: "status" }), html("div", { class: "rows" })];
  const [copier, runner] = [html("button", { class: "copy" }, "Copy"), html("button", { class: "run primary" }, "Run")];
  const showRows = async () => {
    note({ run: index + 1 });
    rows.replaceChildren(html("p", { class: "note" }, "Running…"));
    rows.replaceChildren(...(await run(state, index + 1).catch((error) => [problem(messageOf(error))])));
  };
  copier.addEventListener("click", async () => (status.textContent = await copy(text)));
  runner.addEventListener("click", showRows);
  if (state.run === String(index + 1)) showRows();
  return html(
    "article",
    { class: "card" },
    heading(index, `cost ${cost.toFixed(2)}`, ...sources.map(sourceChip)),
    html("p", {}, reading),
    empty && html("p", { class: "problem" }, "The data has no results for this reading."),
    text,
    html("p", { class: "actions" }, runner, copier, status),
    rows,
  );
}

/** @type {import("./app.js").Loader} */
export async function loadReadings(state, signal) {
  const result = await askForKeywords("sparql", state, signal);
  const queries = result.queries ?? [];
  const methods = Object.entries(METHODS).map(([method, title]) =>
    method === (state.method ?? "summary") ? html("span", {}, title) : changeLink({ method, run: "" }, "method", title),
  );
  // They are made once, so that rows that were run outlast a change of width.
  const cards = withRemarks(result, queries.map((query, index) => drawQuery(query, index, state)));
  return {
    title: state.q,
    summary: summaryOf(queries.length, "reading", result),
    draw: () => [html("p", { class: "actions note" }, ...methods), ...cards, moreLink(queries.length, 5, "More readings")],
  };
}
