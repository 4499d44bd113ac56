"""What the questions return. `scripts/python-types` writes this file."""

from __future__ import annotations

from ._answers import Asked, WholeResult
from ._record import Record, Result, Table


class Ancestor(Record):
    """A thing above another in a hierarchy."""

    depth: int
    """The fewest steps to it, which is 1 for a parent."""
    node: str
    """One of its nodes."""


class Answer(Record):
    """A root node, and a shortest path from it to each keyword."""

    links: Table[Link]
    """Links that form a tree from the root to the matches."""
    matches: Table[Match]
    """The matches, in the order of the keywords."""
    names: dict[str, str]
    """The name of each node and predicate above that has one."""
    root: str
    """An IRI, or `_:` and a label that no other node in the index has."""
    score: int
    """The sum of the root's distances to the matches. Lower is better."""
    sources: list[str]
    """The sources of its matches and links, sorted."""


class Answers(Asked):
    """One page of the answers to a query."""

    _lists = ("answers",)
    answers: Table[AskAnswer]
    """The answers, best first. With a `result`, they are the things behind it, each with its proof."""
    complete: bool
    """False when a limit on time, work or words may have cost answers."""
    explain: AskExplanation | None
    """The work done, if asked for."""
    more: bool
    """Whether a larger `offset` gives further answers."""
    plans: Table[AskPlan]
    """The answers of this page, grouped by the sources that they need. The best comes first."""
    postings: PostingCounts
    """How many pair postings were joined to choose the sources of common words."""
    query: str
    """The query, as typed."""
    readings: Table[AskReading]
    """The likeliest readings of the query, best first."""
    result: AskResult | None
    """The whole result of the chosen reading. A name and bare keywords have none."""
    took_ms: float
    """Milliseconds from the query to the finished result."""
    translation: AskTranslation | None
    """The English that was read, if the query is in another language."""
    unknown: list[str]
    """The words of the query that no source in scope has, in any form."""


class AskAnswer(Record):
    """A thing or a value that answers a query, with its proof."""

    confident: bool
    """Whether this is very likely what was meant."""
    cost: float
    """About the bits that it takes to explain the query by this answer. Lower is better."""
    description: str | None
    """A line that says what `node` is: its description, or else a few of its links."""
    doubt: float
    """The part of the cost that is for what is inexact, unnamed or left out. It decides `confident`."""
    links: Table[Link]
    """The triples that join `node` to every match."""
    matches: Table[AskMatch]
    """How the query was read, in the order of its words."""
    names: dict[str, str]
    """The name of each node, predicate and class above that has one."""
    node: str
    """The thing that is asked for, or the thing that has the value: an IRI, or `_:` and a label."""
    same: list[str]
    """The other nodes that identity links show to be the same thing."""
    sources: list[str]
    """The sources of its matches and its value, sorted. If the answer is one named thing, these are all
    the sources that know it by those words."""
    statement: Link | None
    """The triple that has the value. Its object is written as in N-Triples, and its subject is `node`
    or a node that `links` lead to."""
    type: str | None
    """The most specific class of `node`."""
    unmatched: list[str]
    """The words of the query that it does not explain, as typed."""
    value: str | None
    """The whole text of the literal that is asked for, if one is. Of a date whose precision is given,
    it is as much as is known."""
    via: list[str]
    """Further sources that lend it a link, sorted."""


class AskCell(Record):
    """A cell of a result."""

    name: str | None
    """Its name, if it has one."""
    node: str | None
    """An IRI, or `_:` and a label."""
    same: list[str]
    """The other nodes that identity links show to be the same thing."""
    datatype: str | None
    """The IRI of its datatype, unless it is a plain text."""
    lang: str | None
    """Its language, if it has one."""
    value: str | None
    """Its text."""


class AskExplanation(Record):
    """The work behind some `Answers`."""

    look_up_ms: float
    """Milliseconds spent looking the words up."""
    search_ms: float
    """Milliseconds spent searching, and describing the answers."""
    seed_ms: float
    """Milliseconds spent reading the texts that have them."""
    seeds: int
    """How many trees the search started with."""
    trees: int
    """How many trees it looked at."""
    wanted: str | None
    """The kind of answer that the query asks for: `agent`, `place`, `date` or `number`."""
    words: Table[WordLookup]
    """Each word that is not a stop word."""


class AskMatch(Record):
    """Some words of a query, and what they were taken to mean."""

    as_: str
    """What they were taken as."""
    node: str
    """The node of the answer that they describe."""
    source: str
    """The source that says so."""
    term: str | None
    """The class or predicate that they mean, or the predicate that gives the text."""
    text: str
    """The text that has the words, cut around them if long; or the name of the class or relation."""
    words: str
    """The words, as typed."""


class AskPlan(Record):
    """A combination of sources, and how many answers need it."""

    answers: int
    """How many answers of the page need exactly these."""
    sources: list[str]
    """The sources of the matches, sorted."""
    via: list[str]
    """Further sources that lend a link, sorted."""


class AskReading(Record):
    """One way to read a question."""

    probability: float
    """How likely it is that its result is exactly what was asked for."""
    sources: list[str]
    """The sources of its things and values in one proof, sorted. There are none if no proof is found
    quickly."""
    sparql: str
    """The same as a SPARQL 1.1 query, with the columns of its result."""
    text: str
    """What it asks, in plain words."""
    via: list[str]
    """Further sources that lend it a link, sorted."""


class AskResult(WholeResult):
    """All that one reading of a question gives: a table, a number, or a yes or no."""

    boolean: bool | None
    """The answer to a yes-or-no question, which has no rows. 'No' means that the sources do not state
    it."""
    by_source: dict[str, int]
    """For each source, how many of the things behind the result it describes. A thing may be in
    several."""
    columns: list[str]
    """The name of each column."""
    confident: bool
    """Whether the result is very likely exactly what was asked for."""
    rows: list[list[AskCell | None]]
    """One page of the rows, in a fixed order. A count or another function is one row of one value, and
    a missing cell is none."""
    total: int
    """How many rows there are in all."""
    without_value: int
    """How many things were passed over because they have no number or date where the reading needs one.
    It is also 0 if they cannot be counted quickly."""


class AskTranslation(Record):
    """A query in another language, put into rough English word by word."""

    language: str
    """The code of the language that the query was taken to be in, such as `de`."""
    text: str
    """The English words, in the order of the typed ones."""


class BuildReport(Result):
    """What a build did. It serialises to the JSON of `keyroute index --json`."""

    _lists = ("sources",)
    generation: int | None
    """The generation that queries now read; none if no source has ever loaded."""
    next_refresh: str | None
    """When the first source is next due, in RFC 3339."""
    published: bool
    """Whether this build published it, rather than finding it current."""
    removed_sources: Table[SourceChange]
    """The sources that have left the index because `sources.toml` lacks them, sorted by name."""
    shares: Table[Share]
    """In a build on several machines, the share of this one and then that of each worker."""
    sources: Table[SourceReport]
    """What became of each source, sorted by name."""
    took_ms: float
    """Milliseconds from start to end."""
    warnings: list[str]
    """The IRIs and CURIEs of the settings that match nothing in the data, each with its line."""


class Candidate(Record):
    """A thing that a name may stand for."""

    description: str | None
    """A line that says what it is."""
    match: bool
    """Whether it fits closely, and no other thing fits nearly as well."""
    matched: str
    """The name that has the typed words, which may be an alias or in another language."""
    name: str
    """The name by which it is shown."""
    node: str
    """Its IRI, or `_:` and a label."""
    score: float
    """How well it fits, from 0 to 100."""
    sources: list[str]
    """The sources that have it, or a node that is the same thing, sorted."""
    type: str | None
    """Its most specific class."""


class ClassUse(Record):
    """A class that a source uses."""

    class_: str
    """Its IRI."""
    example: str
    """One of those nodes."""
    members: int
    """How many nodes have it as a type."""


class Completion(Record):
    """A word of the index that begins with a prefix."""

    elements: int
    """How many elements mention it."""
    word: str
    """The word as the index has it, in lower case."""


class Completions(Result):
    """The words that complete a prefix."""

    _lists = ("words",)
    words: Table[Completion]
    """The words, starting with the commonest."""


class CostParts(Record):
    """What counts against a plan. Its score falls as their sum rises."""

    distance: int
    """For the links between the matches."""
    hubs: int
    """For busy nodes that the witness runs through."""
    matches: int
    """For matches in long names, or outside names."""
    obscurity: int
    """For matches in little-known things, or in sources that say little about their keywords."""
    sources: int
    """For the sources after the first."""


class Description(Result):
    """One page of what the sources say of a node."""

    _lists = ("statements",)
    ancestors: Table[Ancestor]
    """The places, concepts or classes above it, nearest first and each once."""
    children: list[str]
    """One page of the things directly below it, each by one of its nodes."""
    complete: bool
    """False when the time limit may have cost statements or relatives."""
    description: str | None
    """A line that says what it is."""
    groups: Table[StatementGroup]
    """The predicates and directions of all pages, in their order."""
    held: dict[str, str]
    """For each object that only holds a structure together, such as an event or an identifier, a line
    with the values and names that it leads to. For a date whose precision is given, as much of it as is
    known."""
    more: bool
    """Whether a larger `offset` gives further statements."""
    more_ancestors: bool
    """Whether it has more than the 1,000 ancestors that are listed."""
    name: str | None
    """Its name, if it has one."""
    names: dict[str, str]
    """The name of each node, predicate and class above that has one."""
    node: str
    """The node's IRI or blank node label. If no source has the node, it is the text as asked."""
    redirects_to: str | None
    """The node that it leads to, if it is a redirect or a wiki's page about a thing."""
    replaced_by: list[str]
    """The terms that have taken its place."""
    restrictions: Table[Link]
    """The links that the OWL restrictions of a class stand for. A negated restriction gives none."""
    same: list[str]
    """The other nodes that identity links show to be the same thing."""
    sources: list[str]
    """The sources that have the node, sorted. There are none if it is unknown."""
    statements: Table[Link]
    """The triples of this page, which have the node as subject or object. Those of one predicate and
    direction are together. A literal object is written as in N-Triples."""
    took_ms: float
    """Milliseconds from the question to the finished result."""
    total: int
    """How many statements all pages have. A triple counts once for each source that states it."""
    total_children: int
    """How many children all pages have."""
    type: str | None
    """Its most specific class."""


class DiskSizes(Record):
    """Bytes on disk, by part of the index."""

    graph: int
    """The linked graph."""
    postings: int
    """The keyword index and the pair postings."""
    shards: int
    """The sources' shards."""
    total: int
    """The sum of the other three."""


class Effort(Record):
    """What one stage cost one machine."""

    bytes_sent: int
    """The bytes that it sent to the other machines."""
    cpu_ms: float
    """Milliseconds of processor time that the process used meanwhile, on all its threads."""


class Expansion(Record):
    """What else a keyword was taken to mean."""

    is_cut: bool
    """Whether there were more, which were left out."""
    keyword: str
    """The keyword, as asked."""
    words: list[str]
    """The words or phrases that it also matched."""


class Explanation(Record):
    """The work behind a `Routing`."""

    candidates: int
    """How many combinations of sources were tried."""
    describe_ms: float
    """Milliseconds spent reading the witnesses' texts and links."""
    join_ms: float
    """Milliseconds spent joining and proving."""
    keywords: Table[KeywordStep]
    """What the keyword index holds for each keyword, from rare to common."""
    postings: Table[PostingStep]
    """The pair postings, in the order joined."""
    refuted: int
    """How many of those had no witness."""


class FullPath(Record):
    """A path from a node that nothing links to, to a value or a node without links; or a part of
    one."""

    cut: bool
    """Whether a limit ended it early."""
    ends_in_literal: bool
    """Whether the last node is a literal."""
    id: int
    """Its number in the source's path index."""
    nodes: list[str]
    """Its nodes in order: IRIs, blank node labels, and for a literal its text."""
    template: list[str]
    """The predicates between the nodes."""


class KeywordStep(Record):
    """The lookup of one keyword."""

    elements: int
    """How many elements mention it."""
    keyword: str
    """The keyword, as asked."""
    sources: int
    """How many sources mention it."""
    took_ms: float
    """Milliseconds spent."""
    words: list[str]
    """The words that it was folded to."""


class LevelSize(Record):
    """The pair postings stored at one level."""

    bytes: int
    """The size of their keys and values, before compression. The near pairs serve all three levels, and
    their size counts for that of elements."""
    postings: int
    """The number of postings stored. A pair that is not connected needs none."""
    words: int
    """The number of words whose pairs are stored: the name words within one link, or the costliest
    words at any distance, whichever are more."""


class Link(Record):
    """A triple between two nodes, as its source states it."""

    object: str
    """The node that the triple points to."""
    predicate: str
    """The predicate's IRI."""
    source: str
    """The source that states it."""
    subject: str
    """The node that the triple is about."""


class LinkedNode(Record):
    """One end of a link."""

    name: str | None
    """Its name in that source."""
    node: str
    """Its IRI."""
    source: str
    """The source whose statements about it were compared."""


class Linkset(Result):
    """The nodes of different sources that are likely to be one thing."""

    _lists = ("links",)
    links: Table[ProposedLink]
    """The links, the likeliest first."""
    sources: list[str]
    """The sources that were compared."""
    took_ms: float
    """Milliseconds from the start to the finished result."""


class Match(Record):
    """A node that a source describes with a keyword."""

    highlights: Table[Range_of_uint]
    """Where the keyword is in `text`, in bytes of UTF-8, ascending and apart."""
    keyword: str
    """The keyword, as asked."""
    matched: str | None
    """The words that matched, if they are not those of the keyword."""
    node: str
    """An IRI, or `_:` and a label that no other node in the index has."""
    predicate: str | None
    """The predicate that gives the text; none if the text is the node's own local name."""
    source: str
    """The source that mentions the keyword."""
    text: str
    """The literal or local name that mentions it, cut around the word if long."""


class Neighbour(Record):
    """A source that shares nodes with another."""

    nodes: int
    """How many nodes the two share."""
    source: str
    """Its name."""


class NoPlan(Record):
    """Why a query has no plan."""

    keywords: list[str]
    """The keywords, as asked."""
    kind: str
    suggestions: list[str]
    """Known words that are like them."""
    d_max: int | None
    """The most links allowed."""


class PairSizes(Record):
    """The pair postings stored at each level."""

    d: LevelSize
    """The postings between sources."""
    e: LevelSize
    """The postings between elements."""
    halves: LevelSize
    """The half postings, of which a common word has one."""
    s: LevelSize
    """The postings between classes."""


class PathCoverage(Record):
    """What a path index holds, and what its limits left out."""

    cut_paths: int
    """How many paths a limit ended early."""
    longest: int
    """The nodes of its longest path. If paths are cut though this is below `max_length`, `max_paths` is
    the cause."""
    max_length: int
    """The limit on the nodes of a path."""
    max_paths: int
    """The limit on the number of paths."""
    paths: int
    """How many paths it holds."""
    templates: int
    """How many templates those have."""
    triples_left_out: int
    """How many triples lie on no path because of that."""


class PathIndexBuild(Record):
    """The work of building a path index, or of bringing one up to date."""

    bytes: int
    """The size of the index on disk."""
    kept_paths: int
    """How many paths of the previous index were kept."""
    took_ms: float
    """Milliseconds spent."""
    written_paths: int
    """How many paths were written."""


class PathMeeting(Record):
    """A node that several paths run through."""

    node: str
    """The node."""
    paths: list[int]
    """The ids of the paths."""


class PathTemplate(Record):
    """A sequence of predicates that some paths share."""

    paths: int
    """How many paths have them."""
    template: list[str]
    """The predicates."""


class Paths(Result):
    """One page of the paths, templates or meetings that were asked for."""

    _lists = ("meetings", "paths", "templates")
    built: PathIndexBuild | None
    """The work of building the path index, if this query had to."""
    complete: bool
    """False if time ran out while keywords were matched."""
    expansions: Table[Expansion]
    """What else the keywords were taken to mean."""
    index: PathCoverage
    """What the path index holds."""
    meetings: Table[PathMeeting] | None
    """Where paths meet. For several keywords the best meeting comes first, and for two paths there is
    one for each node that they share."""
    more: bool
    """Whether there is a further page."""
    names: dict[str, str]
    """The name of each node and predicate that has one."""
    page: int
    """The number of this page, from 1."""
    paths: Table[FullPath]
    """The paths of this page."""
    reason: str | None
    """Why nothing was found, if nothing was."""
    source: str
    """The name of the source."""
    templates: Table[PathTemplate] | None
    """The templates of this page, if they were asked for."""
    took_ms: float
    """Milliseconds spent, without building or opening the path index."""
    total: int | None
    """How many results all pages hold, where that is known without reading them."""


class Plan(Record):
    """A set of sources that, together, connect the keywords."""

    cost: CostParts | None
    """What the score is made of, if an explanation was asked for."""
    distance: int | None
    """The most links between two matches of the witness. A lower bound under `Model::S` and `Model::D`,
    and unknown under `Model::Ks`."""
    score: float
    """Relevance, above 0 and at most 1."""
    sources: list[str]
    """The sources that mention the keywords, sorted."""
    via: list[str] | None
    """Further sources that lend the witness a link, sorted. Only under `Model::E`."""
    witness: Witness | None
    """The proof. Only under `Model::E`."""


class PostingCounts(Record):
    """Pair postings by where they came from."""

    derived: int
    """Worked out from the graph."""
    halves: int | None
    """The half postings that were read to derive them. It is left out if there are none."""
    stored: int
    """Read from the index."""


class PostingStep(Record):
    """The join of one pair posting."""

    bytes: int
    """Its size in the index; 0 if derived."""
    connections: int
    """How many pairs of groups (sources or classes) it connects."""
    keywords: list[str]
    """The two keywords, as asked."""
    level: str
    """The posting's level: elements, classes or sources."""
    stored: bool
    """Whether it was read from the index, rather than derived."""
    took_ms: float
    """Milliseconds spent."""


class PredicateUse(Record):
    """A predicate, as a source uses it between two classes. A node's class is the commonest of its
    types."""

    example: Link
    """One of them. A literal is written as in N-Triples, and is cut after 80 characters."""
    object_class: str | None
    """The class of the objects, if they are nodes that have one."""
    predicate: str
    """The IRI of the predicate."""
    subject_class: str | None
    """The class of the subjects, if they have one."""
    triples: int
    """How many such triples the source has."""


class ProposedLink(Record):
    """Two nodes that are likely to be one thing."""

    a: LinkedNode
    """The node of the source that the index lists first."""
    accepted: bool
    """Whether a person has accepted it."""
    b: LinkedNode
    """The other node."""
    evidence: list[str]
    """Why, in words: the names first, and then the values that weigh the most."""
    probability: float
    """How likely they are one thing, from 0 to 1."""


class Range_of_uint(Record):

    end: int
    start: int


class Reconciliation(Result):
    """The things that a name may stand for."""

    _lists = ("candidates",)
    candidates: Table[Candidate]
    """The things, best first."""
    names: dict[str, str]
    """The name of each class above that has one."""


class RollbackReport(Result):
    """What `rollback` did. It serialises to the JSON of `keyroute rollback --json`."""

    _lists = ("sources",)
    generation: int
    """The generation that queries now read."""
    restored: int
    """The earlier generation whose content it has."""
    sources: Table[SourceChange]
    """The sources that the rollback changed, sorted by name."""


class Routing(Result):
    """The ranked plans of one query."""

    _lists = ("plans",)
    complete: bool
    """False when a limit on time or memory may have cost plans."""
    expansions: Table[Expansion]
    """What else the keywords were taken to mean."""
    explain: Explanation | None
    """The work done, if asked for."""
    keywords: list[str]
    """The keywords, as asked."""
    largest_part: list[str] | None
    """The most keywords that do have a plan, if advice was asked for and there are such."""
    plans: Table[Plan]
    """The plans, best first."""
    postings: PostingCounts
    """How many pair postings were joined."""
    reason: NoPlan | None
    """Why there is no plan, when there is none."""
    took_ms: float
    """Milliseconds from keywords to finished result."""


class Search(Result):
    """The best answers to one query."""

    _lists = ("answers",)
    answers: Table[Answer]
    """The answers, best first. Those for a smaller `k` are the first of these."""
    complete: bool
    """False when a time limit, a failed source or one of `differences` may have cost answers."""
    differences: Table[SourceDifference]
    """The `live` sources whose endpoints differ from the index."""
    expansions: Table[Expansion]
    """What else the keywords were taken to mean."""
    explain: SearchExplanation | None
    """The work done, if asked for."""
    failed: Table[SourceFailure]
    """The sources that failed or ran out of time."""
    keywords: list[str]
    """The keywords, as asked."""
    largest_part: list[str] | None
    """The most keywords that do have a plan, if advice was asked for and there are such."""
    reason: NoPlan | None
    """Why there was no plan to search, or which keywords the sources do not mention."""
    searched: list[str]
    """The sources that were asked, sorted."""
    took_ms: float
    """Milliseconds from keywords to finished result, routing included."""


class SearchExplanation(Record):
    """The work behind a `Search`."""

    exchanged: int
    """How many distances at shared nodes were handed from one source to another."""
    radius: int
    """How many links from the keywords the search had to go."""
    rounds: int
    """How often the dispatcher wrote to the sources and waited for them."""
    route_ms: float
    """Milliseconds spent choosing the sources."""
    sources: dict[str, SourceWork]
    """What each source did."""


class Share(Record):
    """One machine's share of a build on several."""

    keywords: Effort
    """Writing the keyword index."""
    link: Effort
    """Joining the shards into one graph."""
    pairs: Effort
    """Writing half and pair postings, and the schema."""
    parse: Effort
    """Fetching and parsing."""
    ranges: int
    """The ranges of large N-Triples files that it parsed for other workers."""
    sources: int
    """The sources that it parsed into shards."""
    worker: str | None
    """The worker's address, or none for the machine that ran the build."""


class SourceChange(Record):
    """How the triples of one source have changed."""

    added: int
    """The triples that it has gained."""
    name: str
    """Its name in `sources.toml`."""
    removed: int
    """The triples that it has lost."""


class SourceDifference(Record):
    """How a source's endpoint differs from the index, among the links that a search has fetched."""

    added: int
    """The links that only the endpoint has."""
    due: bool
    """Whether the source is marked as due. It is not if the index's folder cannot be written."""
    removed: int
    """The links that only the index has."""
    source: str
    """Its name."""


class SourceFailure(Record):
    """A source that did not answer."""

    error: str
    """What went wrong."""
    source: str
    """Its name."""
    used_copy: bool
    """Whether the index's last copy of it was searched instead."""


class SourceReport(Record):
    """What a build did with one source."""

    added: int
    """The triples that this build added to those."""
    error: str | None
    """Why it failed, with file, line and cause."""
    name: str
    """Its name in `sources.toml`."""
    outcome: str
    """What became of it."""
    removed: int
    """The triples that this build removed."""
    reused: bool | None
    """Whether it was not parsed, because a build on several machines had finished its shard and then
    failed."""
    skipped: int
    """Statements that could not be read."""
    triples: int
    """The distinct triples that the index now has from it."""
    warnings: list[str]
    """What was repaired or skipped, with file and line, and the files and parts that it has lost."""
    worker: str | None
    """The address of the worker that fetched or parsed it, if one did."""


class SourceSchema(Result):
    """One page of the classes, predicates and neighbours of a source. Each list has the commonest
    first."""

    _lists = ("predicates",)
    classes: Table[ClassUse]
    """The types that it gives to nodes."""
    more: bool
    """Whether a larger `offset` gives more of any list."""
    names: dict[str, str]
    """The name of each node, predicate and class above that has one."""
    neighbours: Table[Neighbour]
    """The sources that it shares nodes with."""
    predicates: Table[PredicateUse]
    """Its predicates other than `rdf:type`, once for each pair of classes that they join."""
    source: str
    """The name of the source."""


class SourceStatus(Record):
    """The state of one source."""

    added: int
    """The triples that it gained then."""
    description: str | None
    """What it holds, if `sources.toml` says."""
    error: str | None
    """Why the last attempt failed, if it did."""
    homepage: str | None
    """The HTTP(S) URL of its home page, if `sources.toml` gives one."""
    last_change: str | None
    """When a build or a rollback last changed it, in RFC 3339. For a part of a split source, this is
    the last change to any of the parts."""
    last_success: str | None
    """When it was last found current, in RFC 3339."""
    licence: str | None
    """The name or URL of its licence, if `sources.toml` gives one."""
    linked_sources: int
    """How many other sources share a node with it."""
    lost_files: int
    """How many files its dump lost then."""
    name: str
    """Its name in `sources.toml`."""
    next_refresh: str | None
    """When it is next due, in RFC 3339; none if it is in good order and has no `refresh`."""
    removed: int
    """The triples that it lost then."""
    rolled_back: bool
    """Whether it stays as a rollback left it, until its dump changes or a build is forced."""
    shared_nodes: int
    """The number of its nodes that also occur in another source."""
    skipped: int
    """The number of statements that could not be parsed."""
    title: str | None
    """Its title, if `sources.toml` gives one."""
    triples: int
    """Its distinct triples; 0 if it has never loaded."""


class SourceWork(Record):
    """What one source did for a search. Nodes and portals count once for each keyword."""

    bytes: int
    """The bytes of the messages to and from its node, if it has one."""
    nodes_visited: int
    """Nodes that mention a keyword, or were reached along links of the data."""
    partitions_considered: int
    """Partitions that the summary-level search entered."""
    partitions_opened: int
    """Those of them whose links were read."""
    partitions_pruned: int
    """Those of them whose links were never read."""
    portals_bounded: int
    """Portals whose distance was bounded on the summary."""


class SparqlQuery(Record):
    """One reading of the keywords."""

    cost: float
    """Its cost. Lower is better."""
    empty: bool
    """Whether the data has no result for it."""
    reading: str
    """The query in plain words."""
    sources: list[str]
    """The sources that it needs, sorted."""
    sparql: str
    """The text of the query."""
    without_endpoint: list[str] | None
    """In a federated query, the sources whose patterns are in no `SERVICE` clause."""


class StatementGroup(Record):
    """The statements of a node that have one predicate and direction."""

    direction: str
    """Whether the node is their subject or their object."""
    predicate: str
    """The IRI of the predicate."""
    statements: int
    """How many there are, whatever `each` leaves out."""


class Status(Result):
    """The state of an index and of each of its sources."""

    _lists = ("sources",)
    bytes: DiskSizes
    """Bytes on disk."""
    d_max: int
    """The largest `d_max` that a query may ask for: the most links between two matches."""
    generation: int
    """The number of the published generation."""
    kept_generation: int | None
    """The generation whose content a rollback would publish again, if one is kept."""
    links: int
    """The number of links."""
    loosely_shared_nodes: int
    """About how many more nodes would be shared under `loose_identity`."""
    lost_parts: list[str]
    """The parts that split sources lost in their last change, and that have so left the index."""
    nodes: int
    """The number of distinct nodes."""
    pairs: PairSizes
    """The stored pair postings."""
    published: str
    """When it was published, in RFC 3339."""
    shared_nodes: int
    """The number of nodes that occur in two or more sources."""
    sources: Table[SourceStatus]
    """Every source, sorted by name, including those that have never loaded."""
    summary: SummarySize
    """The summaries of all sources, which searches use."""
    words: int
    """The number of distinct words."""


class Suggestion(Record):
    """A thing whose name has the typed words."""

    description: str | None
    """A line that says what it is."""
    matched: str
    """The name that has the typed words, which may be an alias or in another language."""
    name: str
    """The name by which it is shown."""
    node: str
    """Its IRI, or `_:` and a label."""
    sources: list[str]
    """The sources that have it, or a node that is the same thing, sorted."""
    type: str | None
    """Its most specific class."""


class Suggestions(Result):
    """The things whose names fit a text that is being typed."""

    _lists = ("things",)
    before: str
    """The start of the text that the names do not cover. It is empty if they cover all of it."""
    names: dict[str, str]
    """The name of each class above that has one."""
    things: Table[Suggestion]
    """The things, likeliest first."""
    took_ms: float
    """Milliseconds from the text to the finished result."""


class SummarySize(Record):
    """How large a summary is."""

    bytes: int
    """The size on disk in bytes, including the partitions' links."""
    carried_over: int
    """The number of partitions that the last change to their source did not touch."""
    partitions: int
    """The number of partitions, which are the neighbourhoods that the links are divided into."""
    portals: int
    """The number of nodes that are in more than one partition."""
    trees: int
    """The number of summary trees. Every partition's covering tree maps into one of them."""


class Translation(Result):
    """The readings of some keywords, each as a SPARQL query."""

    _lists = ("queries",)
    complete: bool
    """False when a limit may have cost readings."""
    expansions: Table[Expansion]
    """What else the keywords were taken to mean."""
    head: dict[str, object]
    """The variables, as in SPARQL results."""
    keywords: list[str]
    """The keywords, as asked."""
    largest_part: list[str] | None
    """The most keywords that do have a plan, if advice was asked for and there are such."""
    queries: Table[SparqlQuery]
    """The queries. Those with results come first, and each kind is in order of cost."""
    reason: NoPlan | None
    """Why there is no query, when there is none."""
    results: dict[str, object]
    """The rows, as in SPARQL results."""
    searched: list[str]
    """The sources that the readings were sought in, sorted."""
    took_ms: float
    """Milliseconds from keywords to queries, without running one."""


class Witness(Record):
    """One match for each keyword, and the links that join them."""

    links: Table[Link]
    """Links that join every two matches within the plan's distance, and a matched label to its
    owner."""
    matches: Table[Match]
    """The matches, in the order of the keywords."""
    names: dict[str, str]
    """The name of each node above that has one."""


class WordLookup(Record):
    """What the index has for one word of a query."""

    elements: int
    """How many elements mention it, in any form."""
    terms: int
    """How many classes and predicates it may mean."""
    unmatched_cost: float
    """What it costs to leave the word out."""
    word: str
    """The word, as typed."""
