import re

import pytest
import yaml

from simnet.errors import InputError
from simnet.formats.graphs.reader import read_graph


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Writes text or bytes exactly as given. The default name has no suffix to lean on."""
    folder = tmp_path_factory.mktemp("formats")

    def save(content, name="file"):
        path = folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture(scope="session")
def read(save):
    return lambda content, **options: read_graph(save(content), **options)


@pytest.fixture(scope="session")
def edges():
    """A graph's weights by pair of ids, with the smaller id first if it is undirected."""

    def edges(graph):
        pairs = [
            (graph.ids[a], graph.ids[b]) for a, b in zip(graph.source, graph.target, strict=True)
        ]
        if not graph.directed:
            pairs = [tuple(sorted(pair, key=lambda n: (isinstance(n, str), n))) for pair in pairs]
        assert len(set(pairs)) == len(pairs)
        return dict(zip(pairs, graph.weight.tolist(), strict=True))

    return edges


@pytest.fixture(scope="session")
def refusal(save):
    """The error for a file, which must name that file and offer a fix."""

    def refusal(content, reader=read_graph, **options):
        path = save(content)
        with pytest.raises(InputError) as caught:
            reader(path, **options)
        assert caught.value.file == path
        assert caught.value.fix
        return caught.value

    return refusal


@pytest.fixture(scope="session")
def advice():
    """Each set of options that an error or a warning offers, as a user would copy it."""

    def advice(message):
        found = re.findall(r"`(\w+: [^`]*)`", getattr(message, "fix", message))
        return [yaml.safe_load(f"{{{options}}}") for options in found]

    return advice
