"""Machine code on disk: one file for each kernel and signature, named by all that went into it.

Numba's own cache will not do. It misses an edit to a kernel that another file's kernel calls, lets
every process compile the same kernel at once, and sets up its whole compiler just to load a file.
"""

from __future__ import annotations

import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from spark_sp.kernels.stored import (
    BESIDE_THE_PACKAGE,
    digest,
    folders,
    other_cpus,
    source_stamp,
    writable_folder,
)
from spark_sp.signals import uninterrupted

# What a call into Numba's internals raises once they have changed. The kernel is then not cached.
_OTHER_INTERNALS = (AttributeError, TypeError)


class _Kernel(CPUDispatcher):
    """Numba calls Python to return an array or a NamedTuple, and does not look for an error there.

    So a signal's handler that raised at that moment, as Ctrl-C's does, would crash the process.
    """

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return uninterrupted(super().__call__, *arguments, **keywords)


def cached_njit(function: Callable[..., Any]) -> Any:
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True)(function)
    compiled.__class__ = _Kernel
    cache, context = KernelCache(function), compiled.targetctx
    compile_or_load, template_for = compiled.compile, compiled.get_call_template

    def compile_once(signature: Any) -> Any:
        with global_compiler_lock, cache.claim(signature, context):
            return compile_or_load(signature)

    def called_with(arguments: Any, keywords: Any) -> Any:
        """Numba would compile a kernel anew for each constant that another kernel passes it."""
        return template_for([*map(numba.types.unliteral, arguments)], keywords)

    compiled._cache, compiled.compile, compiled.get_call_template = cache, compile_once, called_with
    return compiled


class KernelCache(NullCache):
    """What a Numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module, self._name = function.__module__.rpartition(".")[2], function.__name__

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(*_OTHER_INTERNALS):
            return self._load(signature, context)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(*_OTHER_INTERNALS):
            self._save(signature, result)

    def _load(self, signature: Any, context: Any) -> Any:
        for file in self._stored(signature, context):
            try:
                payload = pickle.loads(file.read_bytes())
            except (OSError, EOFError, pickle.UnpicklingError):
                continue  # it is compiled again, and replaced
            rtsys.initialize(context)
            return CompileResult._rebuild(context, *payload)
        return None

    def _save(self, signature: Any, result: Any) -> None:
        folder = writable_folder()
        if folder is None or result.library.has_dynamic_globals:
            return
        file = folder / self._file_name(signature, *result.codegen.magic_tuple())
        draft = file.with_suffix(f".{uuid.uuid4().hex}")
        with suppress(OSError):  # a full disk costs the next process time, and no more
            draft.write_bytes(dumps(result._reduce()))
            draft.chmod(0o644)  # whatever the umask, nobody else may write it
            draft.replace(file)
            for other in (
                folder.glob(f"{self._module}.{self._name}.*")
                if folder == BESIDE_THE_PACKAGE
                else ()
            ):
                if source_stamp(self._module) not in other.name:
                    other.unlink()

    @contextmanager
    def claim(self, signature: Any, context: Any) -> Iterator[None]:
        """Wait while another process compiles this. No kernel recurses, so the wait ends."""
        with ExitStack() as held:
            with suppress(ImportError, OSError, *_OTHER_INTERNALS):  # without locks, both compile
                if not self._stored(signature, context) and (folder := writable_folder()):
                    import fcntl

                    name = self._file_name(signature, *context.codegen().magic_tuple())
                    lock = held.enter_context((folder / f"{name}.lock").open("a"))
                    fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def _stored(self, signature: Any, context: Any) -> list[Path]:
        """Code for this CPU comes before portable code."""
        triple, *cpu = context.codegen().magic_tuple()
        names = [self._file_name(signature, triple, *target) for target in (cpu, *other_cpus)]
        return [
            folder / name
            for name in names
            for folder in folders()
            if os.access(folder / name, os.R_OK)
        ]

    def _file_name(self, signature: Any, *target: str) -> str:
        tools = sys.implementation.cache_tag, numba.__version__, np.__version__
        rest = digest(repr((signature, target, tools, numba.config.BOUNDSCHECK)))
        return f"{self._module}.{self._name}.{source_stamp(self._module)}.{rest}.nbc"
