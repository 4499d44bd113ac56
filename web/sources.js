// Shows all sources, as a map and as a table that can be sorted and filtered.

import { request } from "./api.js";
import { button, counted, html, number, table, tableRow } from "./dom.js";
import { drawMap } from "./map.js";
import { fits } from "./picker.js";
import { count, note, state } from "./state.js";
import { sourceChip } from "./terms.js";

/** @typedef {import("./api.js").Source} Source */

const PAGE = 50;
const CARD_PADDING = 34;
/** @type {Record<string, string>} The headings of the columns, by the field that each shows. */
const COLUMNS = { name: "Source", title: "Title", triples: "Triples", linked_sources: "Neighbours", last_success: "Refreshed", error: "Health" };
/** These are first sorted with the most at the top. */
const DESCENDING = ["triples", "linked_sources", "last_success", "error"];

/** @type {(time: string | null) => string} */
export const when = (time) => (time ? new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" }) : "never");

/** @type {(source: Source) => HTMLElement} */
export function health({ error, skipped }) {
  const remark = skipped > 0 ? `, ${number(skipped)} skipped` : "";
  return html("span", { class: error ? "problem" : "healthy" }, error ?? `Healthy${remark}`);
}

/**
 * The field to sort by, and 1 or -1 for the direction.
 * @type {() => [keyof Source, number]}
 */
function order() {
  const sort = state().sort ?? "";
  const field = /** @type {keyof Source} */ (sort.replace(/^-/, ""));
  return Object.hasOwn(COLUMNS, field) ? [field, sort.startsWith("-") ? -1 : 1] : ["triples", -1];
}

/** @type {(sources: Source[]) => Source[]} */
function chosen(sources) {
  const [[field, sign], { filter = "", sort }] = [order(), state()];
  const { compare } = new Intl.Collator("en", { numeric: true });
  const sorted = sources.filter((source) => fits(source, filter)).sort((a, b) => sign * compare(String(a[field] ?? ""), String(b[field] ?? "")));
  // Until the user sorts, the sources that need attention come first.
  return sort ? sorted : sorted.sort((a, b) => Number(!a.error) - Number(!b.error));
}

/** @type {(source: Source) => HTMLElement} */
const drawRow = (source) =>
  tableRow([sourceChip(source.name), source.title, number(source.triples), number(source.linked_sources), when(source.last_success), health(source)]);

/** @type {(status: import("./api.js").Status, overview: import("./api.js").Overview, room: number) => HTMLElement[]} */
function drawSources(status, { links }, room) {
  const map = drawMap(status, links, room - CARD_PADDING);
  const input = /** @type {HTMLInputElement} */ (html("input", { id: "filter", type: "search", "aria-label": "Filter the sources", placeholder: "Filter by name or title" }));
  const headings = Object.entries(COLUMNS).map(([field, title]) => {
    const sort = () => {
      const isDescending = order()[0] === field ? order()[1] > 0 : DESCENDING.includes(field);
      note({ sort: isDescending ? `-${field}` : field });
      fill();
    };
    return button(title, sort, { class: "plain", "data-sort": field });
  });
  const [list, foot] = [table("Sources", headings, []), html("div", { class: "foot" })];
  const tally = html("span", { class: "note", role: "status" });
  list.classList.add("sources");
  list.classList.toggle("untitled", status.sources.every(({ title }) => !title));
  const fill = () => {
    const [found, rows] = [chosen(status.sources), count(state().rows, PAGE)];
    list.querySelector("tbody")?.replaceChildren(...found.slice(0, rows).map(drawRow));
    for (const heading of headings) {
      const direction = order()[1] > 0 ? "ascending" : "descending";
      heading.parentElement?.setAttribute("aria-sort", heading.dataset.sort === order()[0] ? direction : "none");
    }
    const showMore = () => {
      note({ rows: rows + 4 * PAGE });
      fill();
      list.querySelectorAll("tbody tr")[rows]?.querySelector("a")?.focus({ preventScroll: true });
    };
    foot.replaceChildren(found.length > rows ? button(`More sources (${number(found.length - rows)} left)`, showMore, { class: "more" }) : "");
    tally.textContent = input.value ? `${number(found.length)} of ${number(status.sources.length)}` : "";
    map.highlight(input.value ? new Set(found.map(({ name }) => name)) : undefined);
  };
  input.value = state().filter ?? "";
  input.addEventListener("input", () => {
    note({ filter: input.value, rows: "" });
    fill();
  });
  fill();
  const legend = "A larger circle has more triples, and a line joins sources that share nodes. Zoom in for more names, and click one for its page.";
  return [
    html("div", { class: "card" }, map.element, html("p", { class: "note" }, legend)),
    html("div", { class: "card" }, html("p", { class: "line" }, input, tally), list, foot),
  ];
}

/** @type {import("./app.js").Loader} */
export async function loadSources(_, signal) {
  /** @type {[import("./api.js").Status, import("./api.js").Overview]} */
  const [status, overview] = await Promise.all([request("status", {}, signal), request("overview", {}, signal)]);
  const triples = status.sources.reduce((sum, source) => sum + source.triples, 0);
  /** @type {(keyof Source)[]} */
  const fields = ["name", "title", "licence", "homepage", "triples", "skipped", "linked_sources", "last_success", "error"];
  return {
    title: "Sources",
    summary: `${counted(status.sources.length, "source")} with ${counted(triples, "triple")}, linked at ${counted(status.shared_nodes, "node")}.`,
    draw: (room) => drawSources(status, overview, room),
    shown() {
      const sources = chosen(status.sources);
      return { json: { sources }, table: [fields, ...sources.map((source) => fields.map((field) => source[field]))] };
    },
  };
}
