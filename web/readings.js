// Shows SPARQL queries, each of which can be edited, copied and run.

import { messageOf, rights, scopeOf, send } from "./api.js";
import { counted, html, problem, table } from "./dom.js";
import { exportButtons } from "./export.js";
import { askForKeywords, heading, moreLink, summaryOf, withRemarks } from "./results.js";
import { changeLink, note } from "./state.js";
import { longText, nodeLink, sourceChip } from "./terms.js";

const METHODS = { summary: "Triple patterns", paths: "Property paths" };
const MAX_ROWS = 200;

/** @type {(term: import("./api.js").Term | undefined) => import("./dom.js").Child} */
function drawTerm(term) {
  if (term?.type === "triple") return JSON.stringify(term.value);
  if (term?.type === "literal") return longText(term.value);
  const node = term && (term.type === "bnode" ? `_:${term.value}` : term.value);
  return node && nodeLink(node, node);
}

/** @type {(state: import("./state.js").State, sparql: string) => Promise<HTMLElement[]>} */
async function run(state, sparql) {
  const body = new URLSearchParams({ query: sparql, k: String(MAX_ROWS), ...scopeOf(state) });
  const response = await send("sparql", { method: "POST", body, headers: { Accept: "application/sparql-results+json" } });
  const { head, results, boolean, more } = /** @type {import("./api.js").Rows} */ (await response.json());
  if (!results) return [html("p", {}, boolean ? "Yes: the data has this pattern." : "No: the data lacks this pattern.")];
  const rows = results.bindings.map((row) => head.vars.map((name) => row[name]));
  const shown = () => ({ json: { head, results }, table: [head.vars, ...rows.map((row) => row.map((term) => term?.value))] });
  const foot = html("p", { class: "actions" }, html("span", { class: "note" }, `${more ? "The first " : ""}${counted(rows.length, "row")}.`), ...exportButtons(state.q, shown));
  return [table("Rows", head.vars, rows.map((row) => row.map(drawTerm))), foot];
}

/** @type {(text: HTMLTextAreaElement) => Promise<string>} */
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text.value);
    return "Copied.";
  } catch {
    // Browsers give the clipboard only to pages on localhost or with TLS.
    text.select();
    return "Selected: press Ctrl+C to copy.";
  }
}

/** @type {(query: import("./api.js").Query, index: number, state: import("./state.js").State, mayRun: boolean) => HTMLElement} */
function drawQuery({ sparql, cost, sources, reading, empty }, index, state, mayRun) {
  const isOpen = mayRun && state.run === String(index + 1);
  const shown = (isOpen && state.edited) || sparql;
  const box = { "aria-label": `Query ${index + 1}`, rows: Math.min(shown.split("\n").length, 24), wrap: "off", spellcheck: "false" };
  const text = /** @type {HTMLTextAreaElement} */ (html("textarea", box, shown));
  const [status, rows] = [html("span", { class: "note", role: "status" }), html("div", { class: "rows" })];
  const [copier, runner] = [html("button", { class: "copy" }, "Copy"), html("button", { class: "run primary" }, "Run")];
  const showRows = async () => {
    note({ run: index + 1, edited: text.value === sparql ? "" : text.value });
    rows.replaceChildren(html("p", { class: "note" }, "Running…"));
    rows.replaceChildren(...(await run(state, text.value).catch((error) => [problem(messageOf(error))])));
  };
  const [meaning, resetter] = [html("p", {}), html("button", { class: "reset" }, "Reset")];
  const showWhetherEdited = () => {
    resetter.hidden = text.value === sparql;
    meaning.textContent = resetter.hidden ? reading : `Edited. The original query asked for: ${reading}`;
  };
  showWhetherEdited();
  text.addEventListener("input", showWhetherEdited);
  resetter.addEventListener("click", () => {
    text.value = sparql;
    text.focus();
    rows.replaceChildren();
    note({ run: "", edited: "" });
    showWhetherEdited();
  });
  copier.addEventListener("click", async () => (status.textContent = await copy(text)));
  runner.addEventListener("click", showRows);
  text.addEventListener("keydown", (event) => mayRun && event.key === "Enter" && (event.ctrlKey || event.metaKey) && showRows());
  if (isOpen) showRows();
  return html(
    "article",
    { class: "card" },
    heading(index, `cost ${cost.toFixed(2)}`, ...sources.map(sourceChip)),
    meaning,
    empty && html("p", { class: "problem" }, "The data has no results for this reading."),
    text,
    html("p", { class: "actions" }, mayRun && runner, copier, resetter, status),
    rows,
  );
}

/** @type {import("./app.js").Loader} */
export async function loadReadings(state, signal) {
  const result = await askForKeywords("sparql", state, signal);
  const { lists_sources, token_helps } = await rights(signal);
  const queries = result.queries ?? [];
  const methods = Object.entries(METHODS).map(([method, title]) =>
    method === (state.method ?? "summary") ? html("span", {}, title) : changeLink({ method, run: "", edited: "" }, "method", title),
  );
  // They are made once, so that rows that were run outlast a change of width.
  const cards = withRemarks(result, queries.map((query, index) => drawQuery(query, index, state, lists_sources)));
  return {
    title: state.q,
    summary: summaryOf(queries.length, "reading", result),
    isLocked: !lists_sources && token_helps,
    draw: () => [html("p", { class: "actions note" }, ...methods), ...cards, moreLink(queries.length, 5, "More readings")],
  };
}
