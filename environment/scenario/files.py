"""How a scenario points at a data file."""

from .base import Date, InputPath, Section, Zone


class FileSource(Section):
    """A data file, or a folder of them, and how to read it."""

    file: InputPath
    """The path, relative to the scenario file."""
    column: str | None = None
    """A column, or in a long file a zone, channel or meter, by name."""
    unit: str | None = None
    """The unit of the values, where the file does not say."""
    timezone: Zone | None = None
    """The zone of the file's clock, where the file does not say."""
    date: Date | None = None
    """The file's day to start from. Default: `time.date`, else its first whole day."""
