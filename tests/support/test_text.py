import io

import pytest

from oraclesat import InputError
from oraclesat.support.files import text

CONTENT = "c " + "x" * 600 + "\r\nc caf\u00e9\r1\u00a0\u22122 0\r"


@pytest.mark.parametrize("chunk_bytes", [1, 2, 3, 1 << 20])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_byte_order_mark_gives_the_encoding(monkeypatch, encoding, chunk_bytes):
    monkeypatch.setattr(text, "CHUNK_BYTES", chunk_bytes)
    source = io.BytesIO(f"\ufeff{CONTENT}".encode(encoding))
    assert text.read_text(source, 1000) == "c " + "x" * 600 + "\nc caf\u00e9\n1 -2 0\n"


def test_bytes_of_a_legacy_encoding_pass_unchanged():
    content = "c r\u00e8gle\n1 0\nc \u00e9".encode("cp1252")
    assert b"".join(text.text_chunks(io.BytesIO(content))) == content


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "utf-16-le"), ("", "utf-16-be"), ("\ufeff", "utf-32-le"), ("\ufeff", "utf-32-be")],
)
def test_other_wide_encodings_are_refused(mark, encoding):
    with pytest.raises(InputError, match="save it as UTF-8"):
        text.read_text(io.BytesIO((mark + CONTENT).encode(encoding)), 10_000)
