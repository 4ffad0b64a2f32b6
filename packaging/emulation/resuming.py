"""A pytest plug-in with which a long run can be stopped and carried on. It skips the tests that have passed before."""

from pathlib import Path

import pytest


class _Passes:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._earlier = set(path.read_text("utf-8").splitlines()) if path.exists() else set()

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        for item in items:
            if item.nodeid in self._earlier:
                item.add_marker(pytest.mark.skip(reason=f"passed earlier; delete {self._path} to run it again"))

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.when == "call" and report.passed:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(f"{report.nodeid}\n")


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--passes", type=Path, help="a file that lists the tests which have passed")


def pytest_configure(config: pytest.Config) -> None:
    config.pluginmanager.register(_Passes(config.getoption("passes")))
