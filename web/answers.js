// Shows the answers to a query: what each is, how the query was read, and the proof.

import { messageOf, optionsFor, request, rights } from "./api.js";
import { button, counted, html, number, problem, shortened, table, tint } from "./dom.js";
import { drawFacets, narrowed } from "./facets.js";
import { drawProof } from "./graph.js";
import { changeLink, count, note, pageLink, state } from "./state.js";
import { longText, nameOf, nodeLink, sourceChips, typeLabel, wordsOf } from "./terms.js";

/** @typedef {import("./api.js").AskAnswer} AskAnswer */
/** @typedef {import("./api.js").Answers} Answers */

const PAGE = 10;
/** The facets count this many answers, and further ones are fetched as many at a time. */
const BATCH = 200;
const MAX_K = 1000;
/** What a card takes of the width, and what the facets do when they stand beside it. */
const [CARD_PADDING, FACETS_WIDTH, MIN_WIDTH_FOR_FACETS] = [34, 264, 800];

/** @type {(match: import("./api.js").AskMatch) => HTMLElement} */
function drawReading({ words, as, text, source }) {
  const isSame = text.toLowerCase() === words.toLowerCase();
  const meaning = isSame ? as : `${as}: ${shortened(text, 70)}`;
  return tint(html("span", { class: "reading" }, html("mark", {}, words), " ", html("bdi", {}, meaning)), source);
}

/**
 * The links of an answer, with its value, and with each text that was matched unless it is a node's name.
 * @type {(answer: AskAnswer) => import("./graph.js").Proof}
 */
function proofOf({ links, statement, matches, names }) {
  const all = statement ? [...links, statement] : links;
  const texts = matches.flatMap(({ as, node, term, text, source }) => {
    // The text may be that of a label or a note, which is then in the proof as a node.
    const isShown = all.some(({ subject, object }) => [subject, object].some((end) => text === nameOf(end, names)));
    const isText = ["name", "text", "identifier"].includes(as);
    return term && isText && !isShown ? [{ subject: node, predicate: term, object: JSON.stringify(text), source }] : [];
  });
  return { links: [...all, ...texts], matches, names };
}

/** @type {(answer: AskAnswer, rank: number, room: number) => HTMLElement} */
function drawDetails(answer, rank, room) {
  const opened = () => (state().open ?? "").split(",").filter(Boolean);
  const summary = html("summary", { "data-key": `proof ${rank}` }, "Proof");
  const details = /** @type {HTMLDetailsElement} */ (html("details", {}, summary));
  const fill = () => details.children.length === 1 && details.append(drawProof(proofOf(answer), answer.node, room));
  details.open = opened().includes(String(rank));
  if (details.open) fill();
  summary.addEventListener("click", () => {
    fill();
    const others = opened().filter((other) => other !== String(rank));
    note({ open: (details.open ? others : [...others, rank]).join(",") });
  });
  return details;
}

/** @type {(answer: AskAnswer, rank: number, room: number) => HTMLElement} */
function drawAnswer(answer, rank, room) {
  const { node, value, statement, type, description, confident, unmatched, sources, via, matches, names } = answer;
  const [thing, kind] = [nodeLink(node, nameOf(node, names)), typeLabel(type, names)];
  const doubt = !confident && html("span", { class: "doubt" }, unmatched.length > 0 ? "Partial match" : "Uncertain");
  const isValue = value !== null;
  const title = html("h2", { tabindex: -1, class: isValue && value.length > 80 ? "long" : "" }, isValue ? longText(value) : thing);
  const owner = isValue && statement && [html("span", { title: statement.predicate }, wordsOf(statement.predicate, names)), "of", thing, kind];
  const unused = unmatched.length > 0 && html("span", { class: "unused" }, "Not used: ", html("del", {}, unmatched.join(", ")));
  return html(
    "article",
    { class: confident ? "card answer" : "card answer doubtful" },
    html("div", { class: "line" }, title, !isValue && kind, doubt),
    owner && html("p", { class: "line" }, ...owner.map((part) => part && html("span", {}, part))),
    description && description !== value && html("p", { class: "description" }, html("bdi", {}, description)),
    html("p", { class: "line note" }, html("span", {}, "Read as"), ...matches.map(drawReading), unused),
    html("p", { class: "line note" }, sourceChips(sources), ...(via.length > 0 ? [html("span", {}, "via"), sourceChips(via)] : [])),
    drawDetails(answer, rank, room),
  );
}

/**
 * How a question was read, and what the answers below cannot show: a number, a yes or a no, or several columns.
 * @type {(found: Answers) => HTMLElement | false}
 */
function drawResult({ result, readings }) {
  if (!result) return false;
  const { columns, rows, total, boolean, confident } = result;
  const reading = readings[count(state().reading, 1) - 1]?.text ?? "";
  const value = total === 1 && columns.length === 1 ? rows[0]?.[0]?.value : undefined;
  const verdict = boolean ? "Yes" : "No, as far as the sources state";
  const headline = boolean === null ? (value ?? counted(total, "result")) : verdict;
  const cells = rows.map((row) => row.map((cell) => html("bdi", {}, cell?.value ?? cell?.name ?? cell?.node)));
  const isTable = columns.length > 1 && rows.length > 0;
  return html(
    "section",
    { class: confident ? "card whole" : "card whole doubtful" },
    html("p", { class: "line note" }, html("span", {}, "Read as"), html("bdi", {}, reading)),
    html("p", { class: "line" }, html("strong", {}, longText(headline)), !confident && html("span", { class: "doubt" }, "Uncertain")),
    isTable && table("Result", columns, cells),
    isTable && rows.length < total && html("p", { class: "note" }, `The table has ${number(rows.length)} of them.`),
  );
}

/** @type {(found: Answers) => HTMLElement | false} */
function drawRemarks({ answers, result, unknown, complete }) {
  const { sources, exclude, q } = state();
  const isScoped = Boolean(sources || exclude);
  const words = unknown.map((word) => `“${word}”`).join(" or ");
  const remarks = [
    unknown.length > 0 && [`No ${isScoped ? "chosen " : ""}source has ${words}.`],
    answers.length === 0 && !result && ["Nothing was found. Try fewer words, or another spelling."],
    answers.length > 0 && !result?.confident && !answers.some(({ confident }) => confident) &&
      ["None of these is a sure answer. ", pageLink({ q, view: "plans" }, "See which sources connect the words"), "."],
    isScoped && !answers[0]?.confident && [changeLink({ sources: "", exclude: "", open: "" }, "widen", "Ask in all sources"), "."],
    !complete && ["A limit was reached, so answers may be missing."],
  ].filter((remark) => remark !== false);
  return remarks.length > 0 && html("div", { class: "remarks" }, ...remarks.map((parts) => html("p", {}, ...parts)));
}

/** @type {(found: Answers, answers: AskAnswer[]) => import("./export.js").Shown} */
function forExport({ query, complete, unknown }, answers) {
  const rows = answers.map(({ node, value, type, description, confident, unmatched, sources, via, names }) =>
    [value ?? nameOf(node, names), node, nameOf(node, names), type, description, confident, unmatched.join(" "), sources.join(" "), via.join(" ")],
  );
  return {
    json: { query, complete, unknown, answers },
    table: [["answer", "node", "name", "type", "description", "confident", "unmatched", "sources", "via"], ...rows],
    triples: answers.flatMap(({ links, statement }) => (statement ? [...links, statement] : links)),
    nodes: answers.map(({ node }) => node),
    names: Object.assign({}, ...answers.map(({ names }) => names)),
  };
}

/**
 * The first page is shown at once, and the facets follow when more answers have been counted.
 * @type {import("./app.js").Loader}
 */
export async function loadAnswers(asked, signal) {
  const options = await optionsFor("ask", asked);
  const { max_rank } = await rights(signal);
  const deepest = max_rank === null ? Infinity : Math.max(1, max_rank - count(options.offset, 0));
  const wanted = () => Math.min(count(state().k, PAGE), MAX_K, deepest);
  /** @type {(more: Record<string, string>) => Promise<Answers>} */
  const fetchAnswers = (more) => request("ask", { ...options, ...more }, signal);
  const fetchBatch = () => fetchAnswers({ k: String(Math.min(Math.max(BATCH, wanted()), deepest)) });
  const isNarrowed = Boolean(asked.in || asked.type);
  const first = await (isNarrowed ? fetchBatch() : fetchAnswers(wanted() === deepest ? { k: String(deepest) } : {}));
  let all = first;
  const counting = first.more && !isNarrowed ? fetchBatch().then((batch) => void (all = batch), () => {}) : Promise.resolve();
  const visible = () => narrowed(all.answers, asked);
  const canFetch = () => all.more && all.answers.length < deepest;
  const time = `${first.took_ms.toFixed(first.took_ms < 10 ? 1 : 0)} ms`;

  /** @type {(room: number) => import("./dom.js").Child[]} */
  const draw = (room) => {
    const inner = room - CARD_PADDING - (room >= MIN_WIDTH_FOR_FACETS ? FACETS_WIDTH : 0);
    const [list, facets, foot] = [html("div", {}), html("div", { class: "facets" }), html("div", { class: "foot" })];
    /** @type {() => HTMLElement[]} */
    const extend = () => {
      const added = visible().slice(list.children.length, wanted());
      const cards = added.map((answer) => drawAnswer(answer, all.answers.indexOf(answer) + 1, inner));
      list.append(...cards);
      const hasMore = list.children.length < MAX_K && (canFetch() || visible().length > list.children.length);
      const end = all.more && max_rank !== null ? html("p", { class: "note" }, `This server shows only the first ${max_rank} answers to everyone.`) : "";
      foot.replaceChildren(hasMore ? button("More answers", showMore, { class: "more" }) : end);
      return cards;
    };
    const showMore = async () => {
      await counting;
      note({ k: list.children.length + PAGE });
      try {
        if (canFetch() && visible().length < wanted()) {
          const next = await fetchAnswers({ k: String(Math.min(BATCH, deepest - all.answers.length)), offset: String(all.answers.length + count(options.offset, 0)) });
          all = { ...next, answers: [...all.answers, ...next.answers] };
          showFacets();
        }
        extend()[0]?.querySelector("h2")?.focus({ preventScroll: true });
      } catch (error) {
        foot.append(problem(messageOf(error)));
      }
    };
    const showFacets = () => facets.replaceChildren(drawFacets(all, asked, room >= MIN_WIDTH_FOR_FACETS));
    extend();
    if (all === first && first.more && !isNarrowed) counting.then(showFacets);
    else showFacets();
    const none = isNarrowed && visible().length === 0 && html("p", { class: "remarks" }, "No answer fits both choices.");
    const columns = html("div", { class: room >= MIN_WIDTH_FOR_FACETS ? "columns" : "" }, facets, html("div", {}, drawRemarks(first), none, list, foot));
    return [drawResult(first), first.answers.length > 0 ? columns : drawRemarks(first)];
  };
  const found = first.more && !isNarrowed ? "The best answers" : counted(visible().length, "answer");
  return {
    title: asked.q,
    summary: isNarrowed ? `${found} of ${first.more ? "the first " : ""}${number(first.answers.length)}.` : `${found}, in ${time}.`,
    draw,
    shown: first.answers.length > 0 ? () => forExport(first, visible().slice(0, wanted())) : undefined,
  };
}
