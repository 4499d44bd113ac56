// Saves what the page shows as CSV, JSON or Turtle.

import { messageOf, request } from "./api.js";
import { button, html } from "./dom.js";
import { isLiteral } from "./terms.js";

/**
 * @typedef {string | number | boolean | null | undefined} Cell
 * @typedef {{json: unknown, table: Cell[][], triples?: import("./api.js").Link[], nodes?: string[],
 *   names?: import("./api.js").Names}} Shown
 *   The table begins with its headings. In Turtle, `nodes` and the nodes of the triples are given their `names`.
 */

const LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>";
/** How many languages of names are asked for at once. */
const MAX_REQUESTS = 6;

/**
 * CSV has no escapes, so a cell that would be a formula gets the apostrophe that marks text. The library's
 * `Rows::csv_cell` has the same rule.
 * @type {(value: Cell) => string}
 */
export function cell(value) {
  const text = String(value ?? "");
  const isNumber = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text));
  const isFormula = /^(?:[\t\r]|\p{White_Space}*[=+\-@＝＋－＠])/u.test(text) && !isNumber;
  const marked = isFormula ? `'${text}` : text;
  // Some spreadsheets also split at semicolons and tabs.
  return /[,;"\t\r\n]/.test(marked) ? `"${marked.replaceAll('"', '""')}"` : marked;
}

/**
 * The index has no IRI with a character that Turtle would need to escape.
 * @type {(term: string) => string}
 */
const written = (term) => (isLiteral(term) || term.startsWith("_:") ? term : `<${term}>`);

/** @type {(shown: Shown) => Promise<string>} */
async function turtle({ triples = [], nodes = [], names = {} }) {
  const lines = triples.map(({ subject, predicate, object }) => `${[subject, predicate, object].map(written).join(" ")} .\n`);
  const ends = triples.flatMap(({ subject, object }) => [subject, object]);
  const named = [...new Set([...nodes, ...ends])].filter((node) => Object.hasOwn(names, node));
  for (let start = 0; start < named.length; start += MAX_REQUESTS) {
    const labels = named.slice(start, start + MAX_REQUESTS).map(async (node) => {
      // The server takes no longer parameter, and a label without its language would be another literal.
      if ([node, names[node]].some((text) => new Blob([text]).size > 1000)) return "";
      /** @type {{language: ?string}} */
      const { language } = await request("language", { node, name: names[node] });
      return `${written(node)} ${LABEL} ${JSON.stringify(names[node])}${language ? `@${language}` : ""} .\n`;
    });
    lines.push(...(await Promise.all(labels)));
  }
  return [...new Set(lines)].join("");
}

/** @type {Record<string, [string, string, (shown: Shown) => string | Promise<string>]>} Extension, media type and writer. */
const FORMATS = {
  // Without the byte-order mark, some spreadsheets do not read UTF-8.
  CSV: ["csv", "text/csv", ({ table }) => `\ufeff${table.map((row) => `${row.map(cell).join(",")}\r\n`).join("")}`],
  JSON: ["json", "application/json", ({ json }) => `${JSON.stringify(json, null, 2)}\n`],
  Turtle: ["ttl", "text/turtle", turtle],
};

/** @type {(title: string, shown: () => Shown) => HTMLElement[]} */
export function exportButtons(title, shown) {
  const stem = title.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 60) || "keyroute";
  const failure = html("span", { class: "problem", role: "status" });
  const formats = Object.entries(FORMATS).filter(([name]) => name !== "Turtle" || shown().triples);
  const buttons = formats.map(([name, [extension, type, write]]) => {
    const save = async () => {
      try {
        const href = URL.createObjectURL(new Blob([await write(shown())], { type }));
        html("a", { href, download: `${stem}.${extension}` }).click();
        setTimeout(() => URL.revokeObjectURL(href), 60_000);
        failure.textContent = "";
      } catch (error) {
        failure.textContent = messageOf(error);
      }
    };
    return button(name, save, { "data-format": extension, "aria-label": `Export as ${name}` });
  });
  return [html("span", { class: "note" }, "Export what is shown"), ...buttons, failure];
}
