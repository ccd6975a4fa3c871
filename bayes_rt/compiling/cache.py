"""Compiled code on disk. A cache that is damaged, full or missing costs time, and nothing else.

Numba's own refuses to work with no folder to write in, trusts whatever it reads, and misses a
change to a function that the cached one calls.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from bayes_rt.compiling.sources import sources_of
from bayes_rt.writing.files import WriteError, written_atomically

_PACKAGE = Path(__file__).parents[1]
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_COMPILING = "Compiling: up to half a minute, this once."
_UNSAVED = (
    "Compiled code cannot be saved, so each run compiles it again. "
    "Set NUMBA_CACHE_DIR to a folder that can be written."
)


def folders() -> list[Path]:
    """Each is read, and the first that can be is written."""
    from platformdirs import user_cache_path

    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "bayes-rt"]
    return [_PACKAGE / "__pycache__", user_cache_path("bayes-rt", appauthor=False) / "compiled"]


class Cache(NullCache):
    """A file for each signature, processor and version of the source, led by its checksum."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._name(signature, context)
        for folder in folders():
            with suppress(OSError):
                content = (folder / name).read_bytes()
                checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(code).digest():
                    rtsys.initialize(context)  # all that finished code needs of the compiler
                    return CompileResult._rebuild(context, *pickle.loads(code))
        _say(_COMPILING)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        # The last item would import every module of Numba's that the code came from, for nothing.
        name, code = (
            self._name(signature, result.target_context),
            dumps((*result._reduce()[:-1], ())),
        )
        for folder in folders():
            with suppress(WriteError):
                with written_atomically(folder / name) as draft:
                    draft.write_bytes(hashlib.sha256(code).digest() + code)
                return
        _say(_UNSAVED)

    def _name(self, signature: Any, context: Any) -> str:
        decisive = self._source, str(signature), context.codegen().magic_tuple()
        digest = hashlib.sha256(repr(decisive).encode()).hexdigest()
        return f"{self._function.__name__}-{digest[:20]}.code"

    @cached_property
    def _source(self) -> tuple[str, ...]:
        files = sources_of(Path(self._function.__code__.co_filename), _PACKAGE)
        digest = hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()
        return self._function.__module__, digest, numba.__version__, sys.version


@cache
def _say(message: str) -> None:
    """Once in a process."""
    print(message, file=sys.stderr)
