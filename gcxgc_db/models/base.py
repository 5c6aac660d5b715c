"""Conventions that every table follows."""

import getpass
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Annotated, Any, ClassVar

from sqlalchemy import JSON, BigInteger, CheckConstraint, Double, ForeignKey, Integer, MetaData, Text
from sqlalchemy.orm import DeclarativeBase, Mapped, MappedColumn, mapped_column

# SQLite numbers rows itself only for a key declared as INTEGER, which has 64 bits there.
BIG_INTEGER = BigInteger().with_variant(Integer(), "sqlite")

Id = Annotated[int, mapped_column(primary_key=True, sort_order=-1)]
BigId = Annotated[int, mapped_column(BIG_INTEGER, primary_key=True, sort_order=-1)]


class Base(DeclarativeBase):
    """Constraints are named by convention, so that migrations can find them on both databases."""

    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        str: Text,
        float: Double,
        dict[str, Any]: JSON(none_as_null=True),
        list[Any]: JSON(none_as_null=True),
    }


def owned_by(table: str, *, primary_key: bool = False, index: bool = True) -> MappedColumn[Any]:
    """A foreign key whose row goes when its owner does. Leave `index` on unless another index starts with it."""
    return mapped_column(ForeignKey(f"{table}.id", ondelete="CASCADE"), primary_key=primary_key, index=index)


def refers_to(table: str) -> MappedColumn[Any]:
    """A foreign key that keeps its target from being removed."""
    return mapped_column(ForeignKey(f"{table}.id"), index=True)


def one_of(column: str, values: Iterable[str]) -> CheckConstraint:
    """Limit a text column to some words."""
    return CheckConstraint(f"{column} IN ({', '.join(map(repr, values))})", name=column)


def utc_now() -> datetime:
    """The time as it is stored: UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def current_user() -> str:
    """The login name of whoever runs this."""
    try:
        return getpass.getuser()
    except (OSError, KeyError):  # Containers may run under a user that has no name.
        return "unknown"


class Signed:
    """Who made a row, and when."""

    created_by: Mapped[str] = mapped_column(default=current_user, sort_order=1)
    created_at: Mapped[datetime] = mapped_column(default=utc_now, sort_order=1)


class Hashed:
    """A row that holds the hashes of its own values, and of the rows that it owns and that have none themselves."""

    row_hashes: Mapped[dict[str, Any] | None] = mapped_column(
        sort_order=2, deferred=True, doc="By table, for `db verify`."
    )
