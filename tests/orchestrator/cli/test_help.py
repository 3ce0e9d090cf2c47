import re

import typer

from orchestrator.cli import app


def test_the_help_lists_each_command_once_under_its_task(cli):
    listed = re.findall(r"^  ([a-z]+)  +[A-Z]", cli("--help").out, re.MULTILINE)
    assert sorted(listed) == sorted(typer.main.get_command(app).commands)
