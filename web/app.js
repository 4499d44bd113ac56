// Keeps the page equal to its URL, so that any state of it can be shared.

import { Refused, ask, typed } from "./api.js";
import { offerCompletions } from "./complete.js";
import { byId, counted, html, pageLink } from "./dom.js";
import { drawSources } from "./map.js";
import { drawReadings } from "./readings.js";
import { drawResult } from "./results.js";
import { drawTemplates } from "./templates.js";

const VIEWS = { plans: "Plans", answers: "Answers", sparql: "SPARQL", sources: "Sources" };
/**
 * For each view that takes keywords, its route and what that finds.
 * @type {Record<string, [string, string]>}
 */
const QUESTIONS = { plans: ["route", "plan"], answers: ["search", "answer"], sparql: ["sparql", "reading"] };
const CARD_PADDING = 34;

const input = /** @type {HTMLInputElement} */ (byId("q"));
const results = byId("results");
let request = new AbortController();
/** @type {(room: number) => HTMLElement[]} */
let draw = () => [];
let drawnWidth = 0;

/** @returns {void} */
function redraw() {
  drawnWidth = results.clientWidth;
  results.replaceChildren(...draw(drawnWidth - CARD_PADDING));
}

/**
 * @param {string} view
 * @param {Record<string, string>} parameters
 * @param {AbortSignal} signal
 * @returns {Promise<[string, typeof draw]>} A summary, and how to draw the rest.
 */
async function load(view, parameters, signal) {
  if (view === "sources" && parameters.source) {
    byId("summary").textContent = "Reading the paths. The first time, that can take some seconds…";
    /** @type {import("./api.js").Templates} */
    const result = await ask("templates", { k: "30", ...parameters }, signal);
    const { paths, templates } = result.index;
    return [`${counted(paths, "path")} with ${counted(templates, "template")}.`, () => drawTemplates(result)];
  }
  if (view === "sources") {
    /** @type {[import("./api.js").Status, import("./api.js").Overview]} */
    const [status, overview] = await Promise.all([ask("status", {}, signal), ask("overview", {}, signal)]);
    const triples = status.sources.reduce((sum, source) => sum + source.triples, 0);
    const sizes = `${counted(status.sources.length, "source")} with ${counted(triples, "triple")}`;
    return [`${sizes}, linked at ${counted(status.shared_nodes, "node")}.`, (room) => drawSources(status, overview, room)];
  }
  if (!parameters.q) return ["Type some keywords, or try an example.", () => []];
  const [route, noun] = QUESTIONS[view];
  /** @type {import("./api.js").Result} */
  const result = await ask(route, { ...parameters, advise: "true" }, signal);
  const found = counted((result.plans ?? result.answers ?? result.queries ?? []).length, noun);
  const scope = parameters.sources ? `, within ${parameters.sources.replaceAll(",", ", ")}` : "";
  // Made once, so that rows that were run outlast a change of width.
  const readings = result.queries && drawReadings(result, parameters);
  return [`${found} in ${result.took_ms.toFixed(1)} ms${scope}.`, (room) => readings ?? drawResult(result, room)];
}

/** @returns {Promise<void>} */
async function show() {
  const { view: asked, ...parameters } = Object.fromEntries(new URLSearchParams(location.search));
  const q = parameters.q ?? "";
  const view = Object.hasOwn(VIEWS, asked) ? asked : q ? "plans" : "sources";
  input.value = q;
  document.title = q ? `${q} · keyroute` : "keyroute";
  const hadFocus = byId("views").contains(document.activeElement);
  const tabs = Object.entries(VIEWS).map(([name, title]) => pageLink(q ? { q, view: name } : { view: name }, title));
  const current = tabs[Object.keys(VIEWS).indexOf(view)];
  current.setAttribute("aria-current", "page");
  byId("views").replaceChildren(...tabs);
  if (hadFocus) current.focus();

  request.abort();
  const { signal } = (request = new AbortController());
  results.setAttribute("aria-busy", "true");
  try {
    [byId("summary").textContent, draw] = await load(view, parameters, signal);
    byId("unlock").hidden = true;
  } catch (error) {
    if (signal.aborted) return;
    byId("unlock").hidden = !(error instanceof Refused && error.status === 401);
    byId("summary").textContent = "";
    const message = error instanceof Refused ? error.message : "The server cannot be reached.";
    draw = () => [html("p", { class: "card problem", role: "alert" }, message)];
  }
  redraw();
  results.setAttribute("aria-busy", "false");
}

/** @returns {Promise<void>} */
async function showExamples() {
  /** @type {import("./api.js").Overview | null} */
  const overview = await ask("overview").catch(() => null);
  const links = (overview?.examples ?? []).map(typed).map((q) => pageLink({ q }, q));
  if (links.length > 0) byId("examples").replaceChildren("Try", ...links);
}

/** @type {(url: string) => void} */
function go(url) {
  history.pushState(null, "", url);
  show();
}

byId("ask").addEventListener("submit", (event) => {
  event.preventDefault();
  const view = new URLSearchParams(location.search).get("view") ?? "";
  go(`?${new URLSearchParams({ q: input.value.trim(), ...(Object.hasOwn(QUESTIONS, view) && { view }) })}`);
});

byId("unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", /** @type {HTMLInputElement} */ (byId("token")).value.replace(/[^!-~]/g, ""));
  show();
  showExamples();
});
document.addEventListener("click", (event) => {
  const link = event.target instanceof Element && event.target.closest("a[data-page]");
  if (link instanceof HTMLAnchorElement && !event.ctrlKey && !event.metaKey && !event.shiftKey) {
    event.preventDefault();
    go(link.href);
  }
});
document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !(event.target instanceof HTMLInputElement)) {
    event.preventDefault();
    input.focus();
    input.select();
  }
});
addEventListener("popstate", show);
addEventListener("resize", () => results.clientWidth !== drawnWidth && redraw());
offerCompletions(input, byId("completions"));
show();
showExamples();
