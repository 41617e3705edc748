"""What the titles in a header say about their columns."""

import re
import unicodedata
from collections.abc import Sequence

from netwf_core.data.edge_weights import WEIGHT_TITLE

_ONE_WAY = (
    *(("from", "to"), ("sender", "recipient"), ("sender", "receiver"), ("pre", "post")),
    *(("presynaptic", "postsynaptic"), ("origin", "destination"), ("origin", "dest")),
    *(("orig", "dest"), ("caller", "callee"), ("citing", "cited"), ("exporter", "importer")),
    *(("regulator", "target"), ("tf", "target"), ("von", "nach"), ("origen", "destino")),
    *(("actor", "recipient"), ("actor", "receiver"), ("giver", "receiver")),
    ("winner", "loser"),
)
_EITHER_WAY = (
    *(("source", "target"), ("source", "destination"), ("src", "dst"), ("src", "tgt")),
    *(("src", "dest"), ("src", "trg"), ("query", "array"), ("bait", "prey"), ("ego", "alter")),
    *(("player", "opponent"), ("officialsymbolinteractora", "officialsymbolinteractorb")),
    *(("row", "column"), ("row", "col"), ("quelle", "ziel")),
)
_NUMBERED = (("1", "2"), ("a", "b"), ("i", "j"), ("u", "v"))
_TWINS = {*_NUMBERED, ("0", "1"), ("x", "y"), ("first", "second"), ("one", "two"), ("i", "ii")}
_NODE_WORDS = re.compile(
    "(node|vertex|id|name|label|gene|protein|orf|symbol|interactor|neuron|cell|region|roi|area|"
    "person|user|actor|author|character|individual|member|species|plant|pollinator|host|parasite|"
    "predator|item|word|city|country|state|station|drug|disease|var|key|index)s?"
)
_OUR_CORNER = re.compile("(undirected|directed|bipartite) network(: |$)")
_ROLES = {
    "weight": WEIGHT_TITLE,
    "variance": r"(weight|score|noise|error)?(variance|var)",
    "sd": r".*(standarddeviation|stdev|stddev)|(weight|score|value)?(sd|std)(weight|score|value)?",
    "se": r".*(standarderror|stderr|stderror)|(weight|score|value)?(se|sem)(weight|score|value)?",
    "ci": r"(weight|score)?(\d\d)?(ci|confidenceinterval)(\d\d)?(halfwidth)?",
    "low": r"(\d\d)?(ci|conf)?(\d\d)?(low|lower|lo|lcl|lwr|lb)(\d\d)?(ci|bound|limit)?(\d\d)?",
    "high": r"(\d\d)?(ci|conf)?(\d\d)?(high|upper|hi|ucl|upr|ub)(\d\d)?(ci|bound|limit)?(\d\d)?",
    "error": r"(weight|score)?(error|err|uncertainty|sigma|moe|marginoferror|errorbar)",
    "n": r"n|(n|num|numberof)(rep|replicate|sample|obs)s?|samplesize|replicates",
    "time": r"(event|unix|sent)?(time|timestamp|date|datetime)(utc|sent)?|t|ts|datum|createdat",
    "snapshots": r"(snapshot|year|month|week|day|period|wave|timepoint|timestep|"
    r"season|quarter|session|visit|condition)(id)?",
    "replicates": r"((bio|biol|biological|tech|technical|exp|experimental)?"
    r"(replicate|replication|replica|repl|rep|repeat|repetition)|subject|participant|trial|run)"
    r"(id|no|nr|num|number|index|idx)?",
    "layer": r"(source|target|from|to)?layer(id|from|to|\d|[abij])?",
    "other": r"(edge|row)?(id|suid|key|index|no)|unnamed\d+|(adj)?[pq](val|value)?(adj)?|fdr|"
    r"label|name|pmids?|pubmed|taxon|taxid|(organism|entrez).*|edgebetweenness|",
}


def words(title: str) -> list[str]:
    """The lower-case words and numbers of a title, such as FromNodeId or gene_1."""
    plain = unicodedata.normalize("NFKC", title[:100])
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


def key(title: str) -> str:
    return "".join(words(title))


def is_distance(title: str) -> bool:
    return bool(re.fullmatch(r"dist(ance)?(in)?(km|m|mi|miles|bp)?|km|miles", key(title)))


def role_of(title: str) -> str | None:
    """One of `_ROLES`; "other" is a column that holds numbers but is no weight."""
    whole = unicodedata.normalize("NFKC", title)
    # What stands in brackets is either the role, as in "score (SD)", or a unit.
    for text in (key(whole), key(re.sub(r"[(\[].*", "", whole))):
        for role, pattern in _ROLES.items():
            if re.fullmatch(pattern, text):
                return role
    parts = words(title)
    if "id" in parts or "suid" in parts:
        return "other"
    return next((r for r in ("variance", "sd", "se") if re.fullmatch(_ROLES[r], parts[-1])), None)


def names_nodes(title: str) -> bool:
    return any(_NODE_WORDS.fullmatch(word) for word in words(title))


def named_ends(titles: Sequence[str], sure: bool = False) -> tuple[int, int, bool] | None:
    """The source's and the target's column, and whether their titles imply a direction.

    Args:
        sure: Pass over titles such as i and j, which may as well be the labels of nodes.
    """
    split = [[] if title[:1].isdigit() else words(title) for title in titles[:200]]
    keys = ["".join(parts) for parts in split]
    pairs = [*_ONE_WAY, *_EITHER_WAY]
    for first, second in pairs:
        if first in keys and second in keys:
            return keys.index(first), keys.index(second), (first, second) in _ONE_WAY
    for first, second in [*pairs, *_NUMBERED]:
        for at, parts in enumerate(split):
            if first in keys[at] and (other := _counterpart(parts, first, second, keys, sure)):
                return at, keys.index(other), (first, second) in _ONE_WAY
    return None


def name_a_start(ends: Sequence[str]) -> bool:
    """Whether the nodes are titled as a source and a target are, unlike i and j."""
    return named_ends(ends) is not None and not are_twins(*ends)


def are_twins(source: str, target: str) -> bool:
    """Whether two titles only number one kind of node, as person1 and person2 do."""
    first, second = words(source), words(target)
    if second in ([*first, "1"], [*first, "2"]):
        return True
    differing = [pair for pair in zip(first, second, strict=False) if pair[0] != pair[1]]
    return len(first) == len(second) and len(differing) == 1 and differing[0] in _TWINS


def name_equals(ends: Sequence[str]) -> bool:
    """Whether the titles put both nodes on a par. V1 and V2 are only a program's default."""
    default = re.fullmatch(r"(v|x|var|col|column|level|field)?[\dax]", key(ends[0]))
    return are_twins(*ends) and not default


def stem_of(labels: Sequence[str]) -> str | None:
    """What is left of labels that differ only in their numbers: "rep" of rep1, rep2 and rep3."""
    stems = {re.sub(r"\d+", "", label) for label in labels[:200]}
    return key(stems.pop()) if len(stems) == 1 < len(labels) else None


def counts_measurements(title: str) -> bool:
    """Such as n_colonies, # wells or No. of replicates, which tell so only beside a deviation."""
    parts = words(title) or [""]
    counted = parts[0] in ("n", "no", "nr", "nb", "num", "number") or title.startswith("#")
    plural = r"n?(rep|replicate|repeat|sample|observation|measurement|colonie|trial)s|nobs"
    sized = r"(rep|replicate|sample|group|obs)(size|count|n)"
    counted |= parts[-1] in ("n", "count", "size")
    return counted or bool(re.fullmatch(f"{plural}|{sized}", key(title)))


def _counterpart(parts: list[str], first: str, second: str, keys: list[str], sure: bool) -> str:
    """The key of gene_b, given gene_a; or "" if the header has none."""
    text = "".join(parts)
    for before, after in ((text.removesuffix(first), ""), ("", text.removeprefix(first))):
        stem = before + after
        if stem == text or (other := before + second + after) not in keys:
            continue
        if (first, second) in _NUMBERED:
            # gene1, gene2, gene3 label a matrix.
            goes_on = before + chr(ord(second) + 1) + after in keys
            if goes_on or after or (sure and not stem) or (not stem and first in "1a"):
                continue
        if not stem or names_nodes(" ".join(parts)) or _NODE_WORDS.match(stem):
            return other
    return ""


def is_our_table(titles: Sequence[str]) -> bool:
    """Whether this is the header of an edge table that NetWF wrote."""
    return {"raw", "status"} <= set(titles)


def our_added_columns(titles: Sequence[str]) -> list[str]:
    """If `Result.to_edges` made these columns, those from its `weight` on."""
    found = re.search(r"raw,variance,([\w-]+,)?(weight(,low,high,confidence)?)$", ",".join(titles))
    return found[2].split(",") if found else []


def our_matrix_kind(titles: Sequence[str]) -> str | None:
    """The kind of network that the corner states, if NetWF wrote this header of a matrix."""
    found = any(titles[1:]) and _OUR_CORNER.match(titles[0])
    return found[1] if found else None


def members_named(title: str) -> str | None:
    """What the parts of a table are, if the title of the column that splits it tells."""
    patterns = {
        "times": "year|month|week|day|period|wave|time|season|quarter|date",
        "subjects": "subject|participant",
        "layers": "layer",
    }
    return next((kind for kind, words in patterns.items() if re.match(words, key(title))), None)
