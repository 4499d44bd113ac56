// Shows the statements of a thing that have one predicate and direction, a page at a time.

import { messageOf, request } from "./api.js";
import { button, html, number, problem } from "./dom.js";
import { count, note, state } from "./state.js";
import { drawTerm, isLiteral, parseLiteral, sourceChips, textOf, wordsOf } from "./terms.js";

/** @typedef {import("./api.js").Link} Link */

/** How many further values are shown at a time, and how many statements are fetched for them. */
const [PAGE, FETCHED] = [30, 200];
const MAX_RESTORED = 3000;
/** A source that gives more values than this lists things, and another's list does not contradict it. */
const MAX_COMPARED = 3;
/** Sources are expected to differ in these. */
const NOT_COMPARED = /[#/](?:type|sameAs|exactMatch|closeMatch|seeAlso|inScheme|identifier|notation|\w+_identified_by)$/;

/** The values of one predicate and direction. */
export class StatementGroup {
  /**
   * @param {import("./api.js").Group} group
   * @param {import("./api.js").Description} thing Its first page, whose `names` this adds to.
   * @param {Record<string, string>} asked The parameters that it was asked with.
   * @param {number} wanted How many values to show.
   */
  constructor({ predicate, direction, statements }, thing, asked, wanted) {
    this.predicate = predicate;
    this.direction = direction;
    this.total = statements;
    this.names = thing.names;
    /** An event or an identifier is shown by what it holds, and anything else by its name. */
    this.labels = { ...thing.names, ...thing.held };
    this.asked = asked;
    this.wanted = wanted;
    const own = new Set([thing.node, ...thing.same]);
    /** The statements that have been fetched, which are the first in the server's order. */
    this.statements = thing.statements.filter((link) => link.predicate === predicate && own.has(link.subject) === (direction === "out"));
  }

  /** @returns {[string, Link[]][]} Each value with the statements that have it. */
  values() {
    /** @type {Map<string, Link[]>} */
    const values = new Map();
    for (const link of this.statements) {
      const value = this.direction === "out" ? link.object : link.subject;
      values.set(value, [...(values.get(value) ?? []), link]);
    }
    return [...values];
  }

  /** @returns {Link[]} */
  shown() {
    return this.values().slice(0, this.wanted).flatMap(([, links]) => links);
  }

  /**
   * Fetches one value more than is wanted, as only then are all sources of the last one known.
   * @param {AbortSignal} [signal]
   * @returns {Promise<void>}
   */
  async fetch(signal) {
    while (this.statements.length < this.total && this.values().length <= this.wanted) {
      const { predicate, direction } = this;
      const parameters = { ...this.asked, predicate, direction, k: String(FETCHED), offset: String(this.statements.length) };
      /** @type {import("./api.js").Description} */
      const page = await request("describe", parameters, signal);
      Object.assign(this.names, page.names);
      Object.assign(this.labels, page.names, page.held);
      this.statements.push(...page.statements);
      if (!page.more) this.total = this.statements.length;
    }
  }

  /**
   * Fetches as many values as the URL says were shown.
   * @param {string} more Entries such as `40:in:IRI`, separated by spaces.
   * @param {AbortSignal} signal
   * @returns {Promise<void>}
   */
  async restore(more, signal) {
    const entry = more.split(" ").find((text) => this.isMeant(text));
    if (!entry) return;
    this.wanted = Math.min(count(entry.split(":")[0], this.wanted), MAX_RESTORED);
    await this.fetch(signal);
  }

  /**
   * @param {string} entry
   * @returns {boolean}
   */
  isMeant(entry) {
    return entry.replace(/^\d+:/, "") === `${this.direction}:${this.predicate}`;
  }

  /**
   * The sources in groups that give the same values, if two of them give values in one language of which the
   * other has none. Nodes are compared by name, as each source may have its own node for a thing.
   * @returns {{sources: string[], values: string[]}[] | undefined}
   */
  disagreement() {
    if (this.direction !== "out" || this.shown().length < this.total || NOT_COMPARED.test(this.predicate)) return undefined;
    const sources = [...new Set(this.statements.map(({ source }) => source))].sort();
    const valuesOf = sources.map((name) => [...new Set(this.statements.filter(({ source }) => source === name).map(({ object }) => object))]);
    /** @type {(value: string) => string} */
    const key = (value) => textOf(value, this.labels).trim().toLowerCase();
    /** @type {(value: string) => string} */
    const language = (value) => (isLiteral(value) && parseLiteral(value).language) || "";
    /** @type {(a: string[], b: string[]) => boolean} */
    const clash = (a, b) =>
      a.some((value) => b.some((other) => language(value) === language(other))) && !a.some((value) => b.map(key).includes(key(value)));
    if (valuesOf.some((values) => values.length > MAX_COMPARED) || !valuesOf.some((a) => valuesOf.some((b) => clash(a, b)))) return undefined;
    /** @type {Map<string, {sources: string[], values: string[]}>} */
    const sides = new Map();
    valuesOf.forEach((values, index) => {
      const side = JSON.stringify(values.toSorted());
      sides.set(side, { values, sources: [...(sides.get(side)?.sources ?? []), sources[index]] });
    });
    return [...sides.values()].sort((a, b) => b.sources.length - a.sources.length);
  }

  /** @returns {HTMLElement} */
  draw() {
    const words = wordsOf(this.predicate, this.names);
    const term = html("dt", { title: this.predicate }, words, this.total > 10 && html("span", { class: "facts" }, number(this.total)));
    const sides = this.disagreement()?.map(({ sources, values }) =>
      html("div", {}, ...values.map((value) => html("p", {}, drawTerm(value, this.labels))), sourceChips(sources, 3)),
    );
    const differing = sides && [html("p", { class: "doubt" }, "The sources differ"), html("div", { class: "sides" }, ...sides)];
    return html("div", {}, term, html("dd", {}, ...(differing ?? this.drawList(words))));
  }

  /**
   * @param {string} words What the predicate is called.
   * @returns {HTMLElement[]}
   */
  drawList(words) {
    const [list, foot] = [html("ul", {}), html("div", {})];
    const extend = () => {
      const items = this.values().slice(list.children.length, this.wanted).map(([value, links]) =>
        html("li", { tabindex: -1 }, drawTerm(value, this.labels), sourceChips([...new Set(links.map(({ source }) => source))], 2)),
      );
      list.append(...items);
      const left = this.total - this.shown().length;
      const attributes = { class: "plain more", "aria-label": `Show more: ${words}` };
      foot.replaceChildren(left > 0 ? button(`Show more (${number(left)} left)`, showMore, attributes) : "");
      return items;
    };
    const showMore = async () => {
      foot.replaceChildren(html("span", { class: "note" }, "Loading…"));
      this.wanted = list.children.length + PAGE;
      const others = (state().more ?? "").split(" ").filter((entry) => entry && !this.isMeant(entry));
      note({ more: [...others, `${this.wanted}:${this.direction}:${this.predicate}`].join(" ") });
      const failure = await this.fetch().then(() => "", (error) => problem(messageOf(error)));
      extend()[0]?.focus({ preventScroll: true });
      foot.append(failure);
    };
    extend();
    return [list, foot];
  }
}
