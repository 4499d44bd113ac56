"""The part of suggestions.py that runs in the Python that has tantivy.

It takes the file of names and the number of results as arguments, and the typed texts as JSON on its input.
It prints the milliseconds that each text takes in a second pass.
"""

import importlib
import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

# This is enough for one segment, which is the fastest to search.
HEAP_BYTES = 2_000_000_000


class Peer:
    """An index of names, in `folder`."""

    def __init__(self, names: Path, folder: str) -> None:
        self.tantivy: Any = importlib.import_module("tantivy")
        fields = self.tantivy.SchemaBuilder()
        fields.add_text_field("thing", stored=True, tokenizer_name="raw", index_option="basic")
        fields.add_text_field("name", stored=True, tokenizer_name="folded", index_option="basic")
        fields.add_unsigned_field("links", fast=True)
        self.schema = fields.build()
        analyser = self.tantivy.TextAnalyzerBuilder(self.tantivy.Tokenizer.simple())
        filters = self.tantivy.Filter
        self.analyser = analyser.filter(filters.lowercase()).filter(filters.ascii_fold()).build()
        index = self.tantivy.Index(self.schema, folder)
        index.register_tokenizer("folded", self.analyser)
        writer = index.writer(HEAP_BYTES, 1)
        with names.open() as lines:
            for thing, name, links in map(json.loads, lines):
                writer.add_json(json.dumps({"thing": thing, "name": name, "links": links}))
        writer.commit()
        writer.wait_merging_threads()
        index.reload()
        self.searcher = index.searcher()

    def milliseconds(self, text: str, results: int) -> float:
        started = time.perf_counter()
        query = self.tantivy.Query
        words = self.analyser.analyze(text)
        parts = []
        if text[-1].isalnum():
            parts.append(query.fuzzy_term_query(self.schema, "name", words.pop(), distance=0, prefix=True))
        parts += [query.term_query(self.schema, "name", word, "basic") for word in words]
        every = query.boolean_query([(self.tantivy.Occur.Must, part) for part in parts])
        for _, address in self.searcher.search(every, results, count=False, order_by_field="links").hits:
            self.searcher.doc(address)
        return (time.perf_counter() - started) * 1000


def main() -> None:
    texts = json.load(sys.stdin)
    with tempfile.TemporaryDirectory() as folder:
        peer = Peer(Path(sys.argv[1]), folder)
        times = [peer.milliseconds(text, int(sys.argv[2])) for text in texts * 2]
    print(json.dumps(times[len(texts) :]))


if __name__ == "__main__":
    main()
