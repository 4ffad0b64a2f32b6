import json
from dataclasses import dataclass

import pytest

from engine.cli import main


@dataclass
class Printed:
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def rps(monkeypatch, capsys):
    """Runs the command in this process, and checks its exit code."""

    def run(*arguments, code=0):
        monkeypatch.setattr("sys.argv", ["rps", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = Printed(*capsys.readouterr())
        assert stopped.value.code == code, printed.err
        return printed

    return run
