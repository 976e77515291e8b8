"""Help and shell completion, over every command."""

import re
import shlex

import pytest
import typer.main

from coordzone.cli.help import EXAMPLES
from coordzone.cli.main import app, run


def walk(command, name=""):
    yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from walk(inner, f"{name} {word}".strip())


COMMANDS = dict(walk(typer.main.get_command(app)))
every_command = pytest.mark.parametrize("name", COMMANDS)


def flags(name):
    return {flag for each in COMMANDS[name].params for flag in each.opts if flag[0] == "-"}


@pytest.fixture
def completed(monkeypatch, capsys):
    """What bash would offer at the end of a line."""

    def offers(line):
        monkeypatch.setenv("_COORDZONE_COMPLETE", "complete_bash")
        monkeypatch.setenv("COMP_WORDS", f"coordzone {line}")
        monkeypatch.setenv("COMP_CWORD", str(len(line.split()) + (line[-1] == " ")))
        with pytest.raises(SystemExit, match="0"):
            run([])
        return set(capsys.readouterr().out.split())

    return offers


@every_command
def test_help_has_every_flag_and_no_type_name_and_ends_with_an_example(cli, name):
    status, out, _ = cli(*name.split(), "--help")
    assert status == 0
    assert flags(name) <= set(re.findall(r"--[\w-]+", out))
    assert not re.search(r"[<>{}]|\b(TEXT|FLOAT|INTEGER|BOOLEAN|None|True|False)\b", out)
    assert out.splitlines()[-1].startswith(f"  coordzone {name}")
    assert all(each.help for each in COMMANDS[name].params)


@pytest.mark.parametrize("example", sorted(set().union(*EXAMPLES.values()) - {"zone --help"}))
def test_example_has_the_flags_that_its_command_needs_and_no_others(example):
    words = shlex.split(example)
    depth = 2 if " ".join(words[:2]) in COMMANDS else 1
    context = COMMANDS[" ".join(words[:depth])].make_context("example", words[depth:])
    assert context.args == []


@every_command
def test_flags_and_subcommands_are_completed(completed, name):
    assert completed(f"{name} --") >= flags(name)
    assert completed(f"{name} ") >= set(getattr(COMMANDS[name], "commands", ()))


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish", "powershell"])
def test_each_shell_gets_a_script(monkeypatch, capsys, shell):
    monkeypatch.setenv("_COORDZONE_COMPLETE", f"source_{shell}")
    with pytest.raises(SystemExit, match="0"):
        run([])
    assert "_COORDZONE_COMPLETE" in capsys.readouterr().out


def test_stations_and_models_are_completed(completed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cebreros-2.toml").touch()
    assert completed("zone ceb") == {"cebreros", "cebreros-2.toml"}
    assert completed("zone studies/") == set()  # so the shell offers files
    assert completed("zone demo --model p2") == {"p2001"}
