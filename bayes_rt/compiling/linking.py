"""Optimising a kernel once, as a whole.

Numba optimises each function and makes machine code of it, with all that it calls, and then does
so again for each caller. In a kernel five calls deep, that is most of the wait.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import NativeLowering

from bayes_rt.compiling.indexing import LoweringWithoutWraparound


class _Part(JITCodeLibrary):
    """Code that is only ever linked into a kernel, and never runs where it is."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class PartCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Part(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        place = [step for step, _ in pipeline.passes].index(NativeLowering)
        pipeline.passes[place] = LoweringWithoutWraparound, "lowering"
        pipeline.finalize()
        return [pipeline]
