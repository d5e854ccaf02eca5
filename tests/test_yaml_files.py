import pytest

from harflow import InputError, limits, yaml_files


def test_the_traps_of_yaml_1_1_are_absent():
    text = "a: NO\nb: 1e-8\nc: 007\n1990.10: 1:30\nfrom: 1990.10\nd: [true, ~, '3', 9_999]"
    assert yaml_files.parse(text, ["from"]) == {
        "a": "NO", "b": 1e-8, "c": "007", "1990.10": "1:30", "from": "1990.10",
        "d": [True, None, "3", 9999],
    }  # fmt: skip


def test_anchors_and_merges_work():
    assert yaml_files.parse("a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}")["b"] == {"p": 1, "q": 3}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_any_unicode_encoding_and_line_end_is_read(tmp_path, encoding):
    (path := tmp_path / "a.yaml").write_bytes("a: é\r\nb:\u00a02\r\n".encode(encoding))
    assert yaml_files.load(path) == {"a": "é", "b": 2}


def test_a_western_code_page_is_read_with_a_note_and_others_are_refused(tmp_path, capsys):
    (path := tmp_path / "a.yaml").write_bytes("a: Café".encode("cp1252"))
    assert yaml_files.load(path) == {"a": "Café"} and "Windows-1252" in capsys.readouterr().err
    path.write_bytes("a: Цены".encode("cp1251"))
    with pytest.raises(InputError, match="line 1: This is not UTF-8"):
        yaml_files.load(path)


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 40))


@pytest.mark.parametrize(
    "text, message",
    [
        ("a: 1\nb: 2\na: 3", r"line 3: `a` appears twice \(first on line 1\)"),
        ("a:\n\tb: 1", "line 2.*spaces, not tabs"),
        ("a: b: c", "line 1: This is not YAML"),
        ("a: !!python/name:print", "tag"),
        ("a: &x [*x]", "No anchor"),
        (BOMB, "aliases written out"),
        ("[" * 100 + "]" * 100, "deeper than"),
        ("#" * (limits.YAML_BYTES + 1), "bytes, which is the limit"),
    ],
    ids=lambda value: value[:12],
)
def test_bad_yaml_is_refused_with_its_line(tmp_path, text, message):
    (path := tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        yaml_files.load(path)
