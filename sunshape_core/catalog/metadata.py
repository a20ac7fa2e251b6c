"""What only a lake's owner can say about it."""

from .base import Entry


class Metadata(Entry):
    """ACDD attributes, which every product then carries."""

    creator_name: str | None = None
    creator_email: str | None = None
    creator_url: str | None = None
    institution: str | None = None
    project: str | None = None
    publisher_name: str | None = None
    publisher_email: str | None = None
    publisher_url: str | None = None
    naming_authority: str | None = None
    license: str | None = None
    acknowledgement: str | None = None
