import pytest


@pytest.fixture
def code_file(tmp_path):
    """Writes generators to a file, and gives its path as the option `code`."""

    def write(*generators):
        path = tmp_path / "code.txt"
        path.write_text("\n".join(generators))
        return str(path)

    return write
