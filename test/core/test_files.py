import pytest

from uav_relay import InputError
from uav_relay.core.files import csv_text, overwrite, parse_changes


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    def parts():
        yield "new"
        raise OSError(28, "No space left on device")

    overwrite(tmp_path / "a.txt", "old")
    with pytest.raises(InputError, match=r"a\.txt: cannot write: No space"):
        overwrite(tmp_path / "a.txt", parts())
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.txt": "old"}


def test_a_name_is_no_formula_in_a_spreadsheet():
    assert csv_text([["=1+1", "a,b", -2.5]]) == '\'=1+1,"a,b",-2.5\n'


def test_typed_values_are_left_for_the_settings_to_convert():
    assert parse_changes(["a.b=010", "c=[no, 1e9]"]) == {"a.b": "010", "c": ["no", "1e9"]}
