// Shows SPARQL queries, each with buttons to copy and to run it.

import { ask } from "./api.js";
import { counted, html, pageLink, sourceChip, table, webLink } from "./dom.js";
import { heading, withRemarks } from "./results.js";

const METHODS = { summary: "Triple patterns", paths: "Property paths" };

/** @type {(term: import("./api.js").Term | undefined) => import("./dom.js").Child} */
function drawTerm(term) {
  const link = term?.type === "uri" && webLink(term.value);
  return link ? html("a", link, term.value) : term?.type === "bnode" ? `_:${term.value}` : term?.value;
}

/** @type {(parameters: Record<string, string>, rank: number) => Promise<HTMLElement[]>} */
async function run(parameters, rank) {
  /** @type {import("./api.js").Rows} */
  const { head, results } = await ask("sparql", { ...parameters, run: "true", pick: String(rank) });
  const rows = results.bindings.map((row) => head.vars.map((name) => drawTerm(row[name])));
  return [table(head.vars, rows), html("p", { class: "note" }, `${counted(rows.length, "row")}.`)];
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

/** @type {(query: import("./api.js").Query, place: number, parameters: Record<string, string>) => HTMLElement} */
function drawQuery({ sparql, cost, sources, reading, empty }, place, parameters) {
  const text = html("pre", { class: "scrolls", tabindex: 0 }, sparql);
  const [note, rows] = [html("span", { class: "note", role: "status" }), html("div", { class: "rows" })];
  const [copier, runner] = [html("button", { class: "copy" }, "Copy"), html("button", { class: "run" }, "Run")];
  copier.addEventListener("click", async () => (note.textContent = await copy(text)));
  runner.addEventListener("click", async () => {
    rows.replaceChildren(html("p", { class: "note" }, "Running…"));
    const problem = (/** @type {Error} */ error) => [html("p", { class: "problem", role: "alert" }, error.message)];
    rows.replaceChildren(...(await run(parameters, place + 1).catch(problem)));
  });
  return html(
    "article",
    { class: "card" },
    heading(place, `cost ${cost.toFixed(2)}`, ...sources.map(sourceChip)),
    html("p", {}, reading),
    empty && html("p", { class: "problem" }, "The data has no results for this reading."),
    text,
    html("p", { class: "actions" }, copier, runner, note),
    rows,
  );
}

/** @type {(result: import("./api.js").Result, parameters: Record<string, string>) => HTMLElement[]} */
export function drawReadings(result, parameters) {
  const methods = Object.entries(METHODS).map(([method, title]) =>
    method === (parameters.method ?? "summary")
      ? html("span", {}, title)
      : pageLink({ ...parameters, view: "sparql", method }, title),
  );
  const queries = (result.queries ?? []).map((query, place) => drawQuery(query, place, parameters));
  return [html("p", { class: "actions note" }, ...methods), ...withRemarks(result, queries)];
}
