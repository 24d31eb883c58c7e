from functools import cached_property

import pytest

from ddplan.base.records import Record


class Named(Record):
    name: str
    size: int = 1

    @cached_property
    def doubled(self):
        return 2 * self.size


class Coloured(Record):
    colour: str = "red"


class Both(Named, Coloured):
    pass


def test_a_changed_copy_has_every_field_and_nothing_cached():
    first = Both(name="a", colour="blue")
    assert first.doubled == 2
    second = first.replace(size=3)
    assert (type(second), second.name, second.colour, second.doubled, first.size) == (Both, "a", "blue", 6, 1)
    assert second.fields_of(Named) == {"name": "a", "size": 3}


def test_a_misspelt_or_missing_field_is_refused():
    with pytest.raises(TypeError, match="needs the field name"):
        Named()
    with pytest.raises(TypeError, match="no field sise"):
        Named(name="a").replace(sise=2)
