// Keeps the page equal to its URL: chooses the view, loads it, and looks after the focus and the scrolling.

import { loadAnswers } from "./answers.js";
import { Refused, messageOf, request, useToken } from "./api.js";
import { byId, html, problem } from "./dom.js";
import { exportButtons } from "./export.js";
import { showScope } from "./picker.js";
import { loadReadings } from "./readings.js";
import { loadPlans, loadSearch } from "./results.js";
import { loadSource } from "./source.js";
import { loadSources } from "./sources.js";
import { elsewhere, go, pageLink, state } from "./state.js";
import { offerSuggestions } from "./suggest.js";
import { loadThing } from "./thing.js";

/**
 * @typedef {object} View
 * @property {string} title
 * @property {boolean} [hasHeading] Whether the title is shown, and not only read out.
 * @property {string} summary
 * @property {(room: number) => import("./dom.js").Child[]} draw It is called again when the width changes.
 * @property {() => import("./export.js").Shown} [shown] What an export has.
 * @property {boolean} [isLocked] Whether the server's token would show more.
 * @typedef {(state: import("./state.js").State, signal: AbortSignal) => Promise<View>} Loader
 * @typedef {{scroll?: number, focus?: string}} Position Where the user was when they left a state.
 */

/** @type {Record<string, {tab: string, help: string, load: Loader}>} */
const VIEWS = {
  ask: { tab: "Answers", help: "The thing or value that you mean", load: loadAnswers },
  plans: { tab: "Plans", help: "Which sources, together, connect the words", load: loadPlans },
  search: { tab: "Search", help: "The closest nodes that have every word", load: loadSearch },
  sparql: { tab: "SPARQL", help: "The words as SPARQL queries", load: loadReadings },
  sources: { tab: "Sources", help: "All sources, and how they are linked", load: loadSources },
};
const IRI = /^<?((?:https?:\/\/|urn:|_:)[^\s<>]+)>?$/i;

const input = /** @type {HTMLInputElement} */ (byId("q"));
const results = byId("results");
const closeSuggestions = offerSuggestions(input);
let pending = new AbortController();
/** @type {View} */
let view = { title: "", summary: "", draw: () => [] };
let drawnWidth = 0;

/** @type {(state: import("./state.js").State) => string} */
function viewOf({ view: asked, q }) {
  // Released links call the search `answers`.
  const name = asked === "answers" ? "search" : asked;
  return Object.hasOwn(VIEWS, name) ? name : q ? "ask" : "sources";
}

/** @type {(state: import("./state.js").State) => Loader} */
function loaderOf(state) {
  if (state.node) return loadThing;
  if (state.source) return loadSource;
  if (state.q || viewOf(state) === "sources") return VIEWS[viewOf(state)].load;
  return async () => ({ title: "", summary: "Type a name or a question, or try an example.", draw: () => [] });
}

/**
 * What identifies an element from one drawing of a view to the next.
 * @type {(element: Element | null) => string | undefined}
 */
const keyOf = (element) => element?.getAttribute("data-key") ?? element?.getAttribute("title") ?? element?.getAttribute("aria-label") ?? undefined;

/** @type {() => Position} */
const position = () => ({ scroll: scrollY, focus: results.contains(document.activeElement) ? keyOf(document.activeElement) : undefined });

/** @type {(position: Position) => void} */
function redraw({ scroll, focus }) {
  drawnWidth = results.clientWidth;
  results.replaceChildren(html("div", {}, ...view.draw(drawnWidth)));
  const focused = [...results.querySelectorAll("a, summary, button")].find((element) => focus && keyOf(element) === focus);
  /** @type {HTMLElement | undefined} */ (focused)?.focus({ preventScroll: true });
  scrollTo(0, scroll ?? 0);
}

/** @type {(state: import("./state.js").State) => void} */
function showTabs(state) {
  const hadFocus = byId("views").contains(document.activeElement);
  const tabs = Object.entries(VIEWS).map(([name, { tab, help }]) => {
    const link = pageLink({ view: name === "ask" && state.q ? "" : name }, tab);
    link.title = help;
    if (name === viewOf(state) && !state.node) link.setAttribute("aria-current", "page");
    // Views change the URL in place, and the tabs have to keep those changes.
    link.addEventListener("click", () => link.setAttribute("href", elsewhere({ view: name === "ask" && state.q ? "" : name })));
    return link;
  });
  byId("views").replaceChildren(...tabs);
  if (hadFocus) tabs.find((tab) => tab.hasAttribute("aria-current"))?.focus();
}

/** @type {(state: import("./state.js").State) => Promise<void>} */
async function showExamples({ q, node, source }) {
  byId("examples").hidden = Boolean(q || node || source);
  if (byId("examples").hidden) return;
  /** @type {import("./api.js").Overview | null} */
  const overview = await request("overview").catch(() => null);
  const links = (overview?.questions ?? []).map((question) => pageLink({ q: question, sources: "", exclude: "" }, question));
  byId("examples").replaceChildren(...(links.length > 0 ? ["Try", ...links] : []));
}

/** @type {(position: Position) => Promise<void>} */
async function show(position) {
  const now = state();
  showTabs(now);
  showScope(now);
  showExamples(now);
  pending.abort();
  const { signal } = (pending = new AbortController());
  results.setAttribute("aria-busy", "true");
  /** @type {(error: unknown) => View} */
  const failed = (error) => {
    const isLocked = error instanceof Refused && error.status === 401;
    return { title: "", summary: "", isLocked, draw: () => [problem(isLocked ? "This server needs its token." : messageOf(error))] };
  };
  const loaded = await loaderOf(now)(now, signal).catch(failed);
  if (signal.aborted) return;
  view = loaded;
  document.title = view.title ? `${view.title} · keyroute` : "keyroute";
  byId("title").textContent = view.title || "keyroute";
  byId("title").className = view.hasHeading ? "" : "unseen";
  byId("summary").textContent = view.summary;
  byId("export").replaceChildren(...(view.shown ? exportButtons(view.title, view.shown) : []));
  byId("export").hidden = !view.shown;
  byId("unlock").hidden = !view.isLocked;
  redraw(position);
  // The focus is lost when its element is replaced.
  if (document.activeElement === document.body) byId("title").focus({ preventScroll: true });
  results.setAttribute("aria-busy", "false");
}

/** @type {(position: Position) => void} */
function showAnew(position) {
  closeSuggestions();
  input.value = state().q ?? "";
  show(position);
}

addEventListener("go", (event) => {
  const { url, stays } = /** @type {CustomEvent<{url: string, stays: boolean}>} */ (event).detail;
  const here = position();
  history.replaceState(here, "");
  if (new URL(url, location.href).href !== location.href) history.pushState(null, "", url);
  if (stays) show(here);
  else showAnew({});
});
addEventListener("popstate", (event) => showAnew(event.state ?? {}));
addEventListener("resize", () => results.clientWidth !== drawnWidth && redraw(position()));
document.addEventListener("click", (event) => {
  const link = event.target instanceof Element && event.target.closest("a[data-page]");
  if (!link || event.defaultPrevented || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  go(link.getAttribute("href") ?? "./", link.getAttribute("data-page") === "stay");
});
document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !(event.target instanceof Element && event.target.matches("input, textarea"))) {
    event.preventDefault();
    input.focus();
    input.select();
  }
});
byId("ask").addEventListener("submit", (event) => {
  event.preventDefault();
  const [q, { node, view: asked }] = [input.value.trim(), state()];
  const iri = IRI.exec(q)?.[1];
  go(elsewhere(iri ? { q, node: iri } : { q, reading: "", view: node || asked === "sources" || asked === "ask" ? "" : asked }));
});
byId("unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  useToken(/** @type {HTMLInputElement} */ (byId("token")).value);
  show({});
});

history.scrollRestoration = "manual";
if (!location.search) input.focus();
showAnew(history.state ?? {});
