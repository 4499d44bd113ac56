// Shows the shape of one source: the commonest sequences of predicates along its paths.

import { counted, html, nameOf, pageLink, sourceChip, tint } from "./dom.js";

/** @type {(result: import("./api.js").Templates) => HTMLElement[]} */
export function drawTemplates({ source, templates, index, page, more, names }) {
  const rows = templates.map(({ template, paths }) => {
    const steps = template.flatMap((iri, place) => [place > 0 && " → ", html("span", { title: iri }, nameOf(iri, names))]);
    const row = tint(html("li", {}, html("span", {}, ...steps), html("span", { class: "facts" }, counted(paths, "path"))), source);
    row.style.setProperty("--share", `${(100 * paths) / templates[0].paths}%`);
    return row;
  });
  const cut =
    `${counted(index.cut_paths, "path")} had to be cut at ${index.longest} nodes, which leaves ` +
    `${counted(index.triples_left_out, "triple")} on no path. ` +
    `On the server, keyroute paths --max-${index.longest < index.max_length ? "paths" : "length"} changes that.`;
  /** @type {(step: number, text: string) => HTMLElement} */
  const turn = (step, text) => pageLink({ view: "sources", source, page: String(page + step) }, text);
  return [
    html(
      "section",
      { class: "card" },
      html("h2", {}, "The templates of", sourceChip(source)),
      index.cut_paths > 0 && html("p", { class: "problem" }, cut),
      html("ol", { class: "templates" }, ...rows),
      html("p", { class: "actions" }, page > 1 && turn(-1, "Commoner ones"), more && turn(1, "Rarer ones")),
    ),
  ];
}
