"""Experiment files that were edited by hand, or passed through another program."""

import pytest

from sbqs_lab.models._experiment import Experiment, read_experiment

EXPERIMENT = Experiment("OpenAtom", {"gamma": 0.5})
TEXT = EXPERIMENT.to_json(indent=2)


@pytest.mark.parametrize("version", ['"1"', '"1.0"', "1.0"])
def test_the_version_may_be_text(version):
    assert read_experiment(TEXT.replace('"version": 1', f'"version": {version}')) == EXPERIMENT


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace('"version": 1', '"version": "2"'), "version 2,.*upgrade"),
        (TEXT.replace('"version": 1', '"version": "one"'), 'write "version": 1'),
        (TEXT.replace('"version": 1,', ""), 'write "version": 1'),
        (" \n", "it is empty"),
        (f"```json\n{TEXT}\n```", "line 1, column 1, where it has '```json'; remove"),
        (TEXT.replace("  ", "\xa0 "), r"line 2, column 1, where it has '\\xa0"),
    ],
    ids=range(6),
)
def test_a_refusal_names_its_cause(text, message):
    with pytest.raises(ValueError, match=message):
        read_experiment(text)
