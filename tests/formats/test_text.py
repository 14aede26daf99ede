import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from simnet.errors import InputError
from simnet.formats import limits
from simnet.formats.text.decoding import read_text

TEXT = "José,Zoë\nZoë,Ann\n"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("edges.txt"))
    return buffer.getvalue()


SAVED = {
    **{
        name: TEXT.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "crlf": TEXT.replace("\n", "\r\n"),
    "mixed line ends": "José,Zoë\rZoë,Ann\r\n",
    "ctrl-z": TEXT + "\x1a",
    "gz": gzip.compress(TEXT.encode()),
    "gz twice": gzip.compress(gzip.compress(TEXT.encode("utf-16"))),
    "bz2": bz2.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
    "zip": zipped({"d/a.csv": TEXT, "__MACOSX/._a.csv": "x", "readme.html": "x", ".DS_Store": "x"}),
    "zip with a description": zipped({"a.gml": TEXT, "a.txt": "About"}),
}


@pytest.mark.parametrize("form", SAVED)
def test_same_text_however_saved(save, form):
    assert read_text(save(SAVED[form])) == TEXT


def test_code_page_is_asked_for_not_guessed(save, refusal):
    content = "a,b\nЮля,b\n".encode("cp1251")
    error = refusal(content, read_text)
    assert error.line == 2 and "option encoding" in error.fix
    assert read_text(save(content), "cp1251") == "a,b\nЮля,b\n"


def test_marks_and_declarations_say_the_encoding(save):
    assert read_text(save(TEXT.encode("utf-16")), "cp1252") == TEXT
    xml = '<?xml version="1.0" encoding="ISO-8859-1"?><a>é</a>'
    assert read_text(save(xml.encode("latin-1"))) == xml


REFUSED = {
    "empty": b" \r\n",
    "binary": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "cannot be unpacked": gzip.compress(TEXT.encode())[:-9],
    "2 data files": zipped({"nodes.csv": "", "edges.csv": ""}),
    "spreadsheet": zipped({"[Content_Types].xml": ""}),
    "tar archive": tarred(),
    "LFS pointer": "version https://git-lfs.github.com/spec/v1\nsize 12\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(refusal, cause):
    assert cause in refusal(REFUSED[cause], read_text).cause


@pytest.mark.parametrize("encoding", ["klingon", "hex", "a\0"])
def test_unknown_encoding(refusal, encoding):
    assert "not a known text encoding" in refusal("a b", read_text, encoding=encoding).cause


def test_missing_file_and_folder(tmp_path):
    (tmp_path / "edges.csv").write_text("1,2")
    with pytest.raises(InputError, match=r"no such file. Did you mean 'edges.csv'"):
        read_text(tmp_path / "egdes.csv")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


def test_unpacking_stops_at_the_limit(refusal, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", 2**20)
    huge = b"1 2\n" * 2**20
    for packed in gzip.compress(huge), zipped({"a": huge}):
        assert "larger than the limit" in refusal(packed, read_text).cause
