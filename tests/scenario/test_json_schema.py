"""`simnet schema` is real JSON Schema, and agrees with simnet about what a scenario may say."""

import json
import re

import pytest
from jsonschema import Draft202012Validator

import simnet
from simnet.formats.yaml_file import load_yaml
from simnet.scenario.bundled import FOLDERS, bundled
from simnet.scenario.json_schema import json_schema
from simnet.scenario.loader import load

SCHEMA = json_schema()
VALIDATOR = Draft202012Validator(SCHEMA)
FILES = [path for folder in FOLDERS for path in bundled(folder).values()]


@pytest.mark.slow
def test_it_uses_only_standard_keywords():
    Draft202012Validator.check_schema(SCHEMA)
    assert not re.search(r'"(ge|le|gt|lt)":', json.dumps(SCHEMA))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_it_accepts_every_bundled_file(path):
    VALIDATOR.validate(load_yaml(path)[0])


@pytest.mark.parametrize(
    ("scenario", "valid"),
    [
        ({"links": {"loss": 0.5}}, True),
        ({"links": {"loss": 2}}, False),
        ({"links": {"loss": {"constant": 2}}}, False),
        ({"links": {"loss": None}}, False),
        ({"links": {"latency": -1}}, False),
        ({"links": {"latency": {"exponential": 0}}}, False),
        ({"radio": "shadowing"}, True),
        ({"radio": "foo"}, False),
        ({"radio": {"exponent": 0.5}}, False),
        ({"medium": {"max_exponent": 31}}, False),
        ({"discovery": "instant"}, True),
        ({"discovery": {"heartbeat": None}}, True),
        ({"discovery": "foo"}, False),
        ({"protocol": "flood"}, True),
        ({"protocol": "flod"}, False),
        ({"protocol": {"tolerance": 0.01}}, True),
        ({"protocol": {"tolerance": 0.9}}, False),
        ({"protocol": {"heads": 0.1}}, False),
        ({"protocol": {"name": "leach", "heads": 2}}, False),
        ({"extends": "leach-2000", "protocol": {"heads": 0.1}}, True),
        ({"energy": {"round": 2}}, False),
        ({"extends": "cc2420", "energy": {"round": 2}}, True),
        ({"extends": "cc2420", "energy": {"round": -2}}, False),
        ({"extends": "karate", "events": [{"crash": 1}]}, False),
        ({"events": [{"at": 1, "crash": "a"}, {"at": 1, "crash": {"nodes": 2}}]}, True),
        ({"events": [{"at": 1, "crash": [1, 2]}, {"at": 1, "crash": {"share": 0.5}}]}, True),
        ({"events": [{"at": 1, "crash": 1.5}]}, False),
        ({"events": [{"at": 1}]}, False),
        ({"events": [{"at": 1, "crash": 1, "heal": True}]}, False),
        ({"links": {"loss": {"constant": 0.1, "attribute": "per"}}}, False),
        ({"topology": {"nodes": [1, 2]}}, True),
        ({"topology": {"range": 5}}, False),
        ({"extends": "flood", "topology": {"range": 5}}, True),
        ({"expect": {"sent": 3, "error": {"max": 1}, "nmi": None}}, True),
        ({"expect": {"sent": {"most": 3}}}, False),
    ],
)
def test_it_agrees_with_the_loader(scenario, valid):
    assert VALIDATOR.is_valid(scenario) == valid
    if valid:
        load(scenario)
    else:
        with pytest.raises(simnet.InputError):
            load(scenario)
