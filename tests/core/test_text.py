import codecs
import subprocess
import sys

import pytest

from coordzone.core.errors import InputError
from coordzone.core.text import read_text

STUDY = '[station]\nname = "Tromsø – Ávila"\nlatitude_deg = 69.66\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_form_gives_the_same_text(tmp_path, encoding, mark, line_end):
    path, warnings = tmp_path / "study.toml", []
    path.write_bytes((mark + STUDY.replace("\n", line_end)).encode(encoding))
    assert read_text(path, warnings) == STUDY
    assert warnings == []


@pytest.mark.parametrize(
    ("content", "text"),
    [(STUDY.encode("cp1252"), STUDY), (STUDY.encode() + b"# Lule\xe5\n", STUDY + "# Luleå\n")],
)
def test_an_assumed_code_page_is_reported(tmp_path, monkeypatch, content, text):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    path, warnings = tmp_path / "study.toml", []
    path.write_bytes(content)
    assert read_text(path, warnings) == text
    assert "cp1252" in warnings[0]


def test_the_computers_own_windows_code_page_comes_first(tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1251")
    (tmp_path / "a").write_bytes("Медвежьи Озёра".encode("cp1251"))
    assert read_text(tmp_path / "a") == "Медвежьи Озёра"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (codecs.BOM_UTF8 + b" \r\n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not (a )?text"),
        (STUDY.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a")


def test_absent_huge_and_folder(tmp_path):
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(100_000_001)
    for name, message in (("absent", "does not exist"), ("huge", "100 MB"), ("", "is a folder")):
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name)


def test_the_package_imports_nothing_heavy():
    code = "import sys, coordzone.tables; print({'numpy', 'openpyxl', 'pyogrio'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
