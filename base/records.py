"""Classes of named fields. Importing `dataclasses` takes a tenth of a small run, so the model does without."""

from typing import Any, ClassVar, Self, dataclass_transform


@dataclass_transform(eq_default=False, kw_only_default=True)
class Record:
    """Each annotated name of a subclass is a keyword of its constructor, with the class's value as its default."""

    field_names: ClassVar[frozenset[str]] = frozenset()

    def __init_subclass__(cls) -> None:
        inherited = [base.field_names for base in cls.__bases__ if issubclass(base, Record)]
        cls.field_names = frozenset(cls.__annotations__).union(*inherited)

    def __init__(self, **fields: Any) -> None:
        if unknown := fields.keys() - self.field_names:
            raise TypeError(f"{type(self).__name__} has no field {min(unknown)}")
        vars(self).update(fields)
        if missing := [name for name in self.field_names if not hasattr(self, name)]:
            raise TypeError(f"{type(self).__name__} needs the field {min(missing)}")

    def fields_of(self, kind: type["Record"]) -> dict[str, Any]:
        """Those that it has from that class."""
        return {name: getattr(self, name) for name in kind.field_names}

    def replace(self, **changes: Any) -> Self:
        """A copy of its fields with these changes, and without what it has cached."""
        return type(self)(**self.fields_of(type(self)) | changes)
