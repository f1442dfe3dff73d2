import pytest

from hullsim import describe_section, import_section, summarise
from hullsim.errors import record_cautions
from tests.ocx.models import OCX


@pytest.fixture
def save_file(tmp_path):
    """Write text or bytes to a file in a directory with a space and an accent in its name."""
    directory = tmp_path / "mes dépôts"
    directory.mkdir()

    def save_content(content, name):
        (directory / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return directory / name

    return save_content


@pytest.fixture
def cut_model(save_file):
    """Cut a small model. Return its section, its summary with `left_out` and `warnings` by code, and its notes."""

    def cut_structure(structure, catalogue="", x=3000, edit=lambda text: text, **options):
        path = save_file(edit(OCX.build_model(structure, catalogue)), "m.3docx")
        with record_cautions() as cautions:
            result = import_section(path, x=x, **options)
        summary = summarise(describe_section(result.section))
        summary["left_out"] = [(omitted.code, omitted.area and round(omitted.area)) for omitted in result.left_out]
        summary["left_out_area"] = result.left_out_area
        summary["warnings"] = {caution.code: caution for caution in cautions}
        return result.section, summary, "\n".join(result.notes)

    return cut_structure
