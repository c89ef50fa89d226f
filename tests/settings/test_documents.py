"""Files are parsed once and remembered, which must never show."""

from mse.settings.documents import read_document


def test_an_edit_to_a_parent_is_seen_at_once(toy):
    child = toy.write("child.toml", 'extends = "parent"\nlag = 2')
    for interval in (3, 4):  # the file keeps its size, and perhaps its time
        toy.write("parent.toml", f"interval = {interval}")
        assert read_document(child, "procedures").data == {"interval": interval, "lag": 2}


def test_reading_a_variant_leaves_its_parent_whole(toy):
    parent = toy.write("parent.toml", 'description = "The base"\nrule = { function = "a", x = 1 }').resolve()
    child = toy.write("child.toml", 'extends = "parent"\nrule.x = 2')
    assert read_document(child, "procedures").data == {"rule": {"function": "a", "x": 2}}
    assert read_document(parent, "procedures").data == {"description": "The base", "rule": {"function": "a", "x": 1}}
