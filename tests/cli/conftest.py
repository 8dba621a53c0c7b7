import pytest
from click.testing import CliRunner

from outcross._cli import main


@pytest.fixture
def outcross(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(line, fails=False):
        result = CliRunner().invoke(main, line, catch_exceptions=False)
        assert (result.exit_code != 0) == fails, result.output
        return result.output

    return invoke
