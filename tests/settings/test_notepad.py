import pytest

from hhc_cp.errors import UsageError
from hhc_cp.settings import load_settings

TEXT = '[input]\r\ncolumns.visits.duration_min = "Durée prévue"\r\n'


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("cp1252"),
        TEXT.encode(),
        TEXT.replace("\n", "").encode(),
        *(f"\ufeff{TEXT}".encode(encoding) for encoding in ("utf-8", "utf-16-le", "utf-16-be")),
    ],
)
def test_settings_may_be_in_any_encoding_that_notepad_offers(tmp_path, data):
    (tmp_path / "settings.toml").write_bytes(data)
    columns = load_settings(tmp_path / "settings.toml").input.columns
    assert columns == {"visits": {"duration_min": "Durée prévue"}}


def test_a_windows_path_in_double_quotes_is_explained(tmp_path):
    (tmp_path / "settings.toml").write_text(r'paths.inbox = "C:\Users\office"')
    with pytest.raises(UsageError, match="Windows path"):
        load_settings(tmp_path / "settings.toml")
