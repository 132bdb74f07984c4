"""Sources, targets, pairs and values on their way in: single ids, lists, tables and DataFrames."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from spark_sp.api.engines import is_local, is_spark_frame
from spark_sp.api.graph import kind_of
from spark_sp.errors import InputError
from spark_sp.io.edges import EdgeSource, ListedEdges
from spark_sp.io.guess.names import names_vertices
from spark_sp.io.list_tables import is_series, list_table
from spark_sp.io.read.inputs import open_rows
from spark_sp.io.read.lists import Values, read_ids, read_list, read_values
from spark_sp.io.read.options import ReadOptions
from spark_sp.io.read.roles import Role
from spark_sp.mpc.engine import Engine
from spark_sp.mpc.tables import Table
from spark_sp.notices import log_notices
from spark_sp.query.pair_lists import listed_pairs

if TYPE_CHECKING:
    from pyspark.sql import DataFrame


class ArrowStream(Protocol):
    """A table of Arrow, Polars, DuckDB or pandas, for example."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Id = int | str
Columns = tuple[str | int, str | int]  # names, or positions from 1
Ids: TypeAlias = "Id | Iterable[Id] | ArrowStream | DataFrame"
LocalPairs: TypeAlias = (
    "tuple[Id, Id] | Iterable[tuple[Id, Id]] | str | os.PathLike[str] | ArrowStream"
)


def listed_ids(ids: Any, role: Role, keeps_nulls: bool = False) -> Any:
    """For `chosen_ids`: from one id, or from a list, a table or a DataFrame of them."""
    if table := _driver_table(ids, ReadOptions(role=role, keeps_nulls=keeps_nulls)):
        return read_ids(*table)
    if is_series(ids) and _has_numbers_by_id(ids):
        raise InputError(
            f"this Series may have the {role.plural} in its index, or as its values; "
            "give its .index or its .values"
        )
    return [ids] if isinstance(ids, str) or not isinstance(ids, Iterable) else ids


def listed_sources(
    sources: Any, start: bool | str | None, engine: Engine, keeps_nulls: bool
) -> Any:
    """As `listed_ids`, or as `Values` with the distances at which they start."""
    is_by_id = is_series(sources) or isinstance(sources, Mapping)
    if start is None and _has_numbers_by_id(sources):
        raise InputError(
            f"this {kind_of(sources)} seems to have a number for each source; give start=True if "
            "each starts at that distance, or start=False to drop the numbers"
        )
    if start is None:
        return listed_ids(sources, Role.SOURCE, keeps_nulls)
    holds_columns = not is_by_id or (
        isinstance(sources, Mapping) and not _has_numbers_by_id(sources) and isinstance(start, str)
    )
    if not isinstance(start, str if holds_columns else bool):
        raise InputError(
            'start= names a column of a table or a file, as in start="delay". '
            "For a dict or a Series of delays, it is True or False"
        )
    if start is False:
        ids = sources.index if is_series(sources) else list(sources)
        return listed_ids(ids, Role.SOURCE, keeps_nulls)
    options = ReadOptions(
        role=Role.VALUE, along=() if start is True else (start,), keeps_nulls=keeps_nulls
    )
    return listed_values(sources, engine, options, "with start=, sources")


def _has_numbers_by_id(given: Any) -> bool:
    """Whether this is a dict or a Series that seems to give each of some vertices a number."""
    if isinstance(given, Mapping):
        return bool(given) and all(isinstance(value, numbers.Real) for value in given.values())
    if not is_series(given) or given.dtype.kind not in "iuf":
        return False
    index = given.index
    if given.name is None:
        return index.name is not None or list(index) != list(range(len(index)))
    return names_vertices(str(index.name)) and not names_vertices(str(given.name))


def listed_values(
    values: Any, engine: Engine, options: ReadOptions, name: str = "values"
) -> Values:
    if isinstance(values, str | os.PathLike):
        found = read_values(values, options, engine)
    elif table := _driver_table(values, options):
        found = read_values(*table)
    else:
        raise InputError(
            f"{name} are a path, a table, or a dict or a Series by vertex, not a {kind_of(values)}"
        )
    log_notices(found.notices)
    return found


def listed_rows(given: Any, engine: Engine, options: ReadOptions) -> ListedEdges:
    if isinstance(given, str | os.PathLike):
        return read_list(given, options, engine)
    if (table := _driver_table(given, options)) is None:
        raise InputError(f"changes are a path, a table, a dict or a Series, not a {kind_of(given)}")
    return read_list(*table)


def pair_source(engine: Engine, pairs: Any, options: ReadOptions) -> EdgeSource:
    if is_spark_frame(pairs):
        if is_local(engine):
            raise InputError(
                "a local graph takes no Spark DataFrame of pairs; give pairs.toPandas()"
            )
        from spark_sp.api import spark

        return open_rows(engine, spark.as_input(engine, pairs), options)
    if isinstance(pairs, str | os.PathLike):
        return open_rows(engine, pairs, options)
    if table := list_table(pairs, options):
        return read_list(*table)
    if options.along:
        raise InputError("demand= is for a file or a table; these pairs have no columns")
    if options.columns is not None:
        raise InputError("columns= is for a file or a table; these pairs have no columns")
    if isinstance(pairs, Mapping) and pairs:
        raise InputError("a dict of pairs holds columns by name; for its items, give .items()")
    if not isinstance(pairs, Iterable):
        raise InputError(f"pairs are a list, a table or a path, not a {kind_of(pairs)}")
    return listed_pairs(pairs, options.keeps_nulls)


def _driver_table(given: Any, options: ReadOptions) -> tuple[Table, ReadOptions] | None:
    if not is_spark_frame(given):
        return list_table(given, options)
    from spark_sp.api.spark import CollectedTable

    return CollectedTable(given), options
