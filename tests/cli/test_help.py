"""What a newcomer reads under --help."""

import re
import shlex

import pytest
import typer

from memsnn.cli import app

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_shows_examples_that_it_accepts(cli, name):
    status, shown = cli(name, "--help")
    examples = re.findall(rf"^ +memsnn {name}\b(.*)", shown.partition("Example")[2], re.MULTILINE)
    assert status == 0
    assert examples
    for each in examples:
        COMMANDS[name].make_context(name, shlex.split(each.partition(" > ")[0]))


@pytest.mark.parametrize("name", COMMANDS)
def test_options_have_whole_sentences_and_no_python_types(cli, name):
    options = cli(name, "--help")[1].partition("Options:")[2]
    assert "--help" in options
    assert not re.search(r"<[\w\[\] ]+>", options)
    for each in COMMANDS[name].params:
        assert re.fullmatch(r"(?!As in|Or |Of |Its |At which)[A-Z]\S*( \S+){2,}\.", each.help)


def test_the_list_of_commands_cuts_no_summary_short(cli):
    listed = cli("--help")[1].partition("Commands:")[2]
    assert len(listed.strip().splitlines()) >= len(COMMANDS)
    assert "..." not in listed
