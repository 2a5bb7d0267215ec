"""First version, to be replaced by the real renderers."""

from repgames.engine.results.base import jsonable
from repgames.engine.tables import Phrase


def render(item, format="text", **options):
    tables = item.tables() if hasattr(item, "tables") else [item] if hasattr(item, "rows") else item
    out = []
    for t in tables:
        out += [jsonable(Phrase(t.title, " ", t.panel))]
        out += [" | ".join(jsonable(Phrase(c)) for c in r) for r in (t.columns, *t.rows)]
        out += [jsonable(Phrase(n)) for n in t.notes] + [""]
    return "\n".join(out)
