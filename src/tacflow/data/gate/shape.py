"""What a reader expects of its table."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Shape:
    """The columns that a kind of table has. `year` may come as `date`."""

    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()
    body: str | None = None  # what the cells hold when years or ages run across the table
    literal: dict[str, str] = field(default_factory=dict)  # needed columns whose headers the user has named
    keep_others: bool = False  # the reader looks at the other columns, and says which it leaves unused
    one_of: tuple[str, ...] = ()  # at least one of these optional columns is needed
    chosen: tuple[str, ...] = ()  # columns that the reader picks among the others, unless the user maps them
    excused: tuple[str, ...] = ()  # needed columns that the reader may do without
    axes: tuple[str, ...] = ("year", "age")  # what may run across
    own_filters: bool = False  # the reader applies `filters` itself
    key: str = "table"  # of the table in the settings file

    @property
    def names(self) -> list[str]:
        names = [*self.needed, *self.optional]
        return [*names, "date"] if "year" in names else names
