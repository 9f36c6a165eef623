import pytest

import peakalign


@pytest.fixture
def read(tmp_path_factory):
    """Read a new folder that holds these files, given as text or bytes by name."""

    def read_files(files, **options):
        folder = tmp_path_factory.mktemp("runs")
        for name, content in files.items():
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return peakalign.read_table(folder, **options)

    return read_files
