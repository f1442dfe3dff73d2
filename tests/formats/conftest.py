import pytest


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file in a directory with a space and an accent in its name."""
    directory = tmp_path / "mes dépôts"
    directory.mkdir()

    def save(content, name="table.csv"):
        (directory / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return directory / name

    return save
