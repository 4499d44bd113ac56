// Shows the shape of one source: the commonest sequences of predicates along its paths.

import { counted, html, tint } from "./dom.js";
import { changeLink } from "./state.js";
import { wordsOf } from "./terms.js";

/** @type {(result: import("./api.js").Templates) => HTMLElement} */
export function drawTemplates({ source, templates, index, page, more, names }) {
  const rows = templates.map(({ template, paths }) => {
    const steps = template.flatMap((iri, step) => [step > 0 && " → ", html("span", { title: iri }, wordsOf(iri, names))]);
    const row = tint(html("li", {}, html("span", {}, ...steps), html("span", { class: "facts" }, counted(paths, "path"))), source);
    row.style.setProperty("--share", `${(100 * paths) / templates[0].paths}%`);
    return row;
  });
  const cut =
    `${counted(index.cut_paths, "path")} had to be cut at ${index.longest} nodes, which leaves ` +
    `${counted(index.triples_left_out, "triple")} on no path. ` +
    `On the server, keyroute paths --max-${index.longest < index.max_length ? "paths" : "length"} changes that.`;
  /** @type {(step: number, text: string) => HTMLElement} */
  const turn = (step, text) => changeLink({ page: page + step }, text, text);
  return html(
    "section",
    { class: "card" },
    html("h2", {}, "The templates of its paths"),
    index.cut_paths > 0 && html("p", { class: "problem" }, cut),
    html("ol", { class: "templates" }, ...rows),
    html("p", { class: "actions" }, page > 1 && turn(-1, "Commoner ones"), more && turn(1, "Rarer ones")),
  );
}
