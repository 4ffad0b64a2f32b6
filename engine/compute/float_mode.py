"""Switches a thread to treating denormal numbers as zero. These are the floats below about 10⁻³⁸.

A field reaches them wherever a species is dying out. x86 computes with them many times more slowly, so we flush them.
ARM is not slowed, but must flush them too, or its histories would differ from those of x86.

One difference remains. A result that lies within one rounding error below 2⁻¹²⁶ becomes 2⁻¹²⁶ on x86, which rounds
first, and zero on ARM, which flushes first.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from engine.compute.processors import IS_ARM, IS_X86
from engine.compute.simd import call_llvm

FLUSH_DENORMALS = 1 << 24 if IS_ARM else 0x9FC0
"""For `set_float_mode`: round to nearest, trap nothing, and treat denormal numbers as zero.

It is a value of the processor's control register, which is FPCR on ARM and MXCSR on x86.
"""


@intrinsic
def set_float_mode(typing: Any, mode: Any) -> Any:
    """Set this thread's floating-point mode, and return the old one. Does nothing unless on x86 or ARM."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (new,) = values
        if IS_ARM:
            register = ir.IntType(64)  # its upper half is unused
            old = call_llvm(builder, "aarch64.get.fpcr", register, [])
            call_llvm(builder, "aarch64.set.fpcr", ir.VoidType(), [builder.zext(new, register)])
            return builder.trunc(old, new.type)
        if IS_X86:  # here the register is read and written through memory
            old_slot, new_slot = cgutils.alloca_once(builder, new.type), cgutils.alloca_once_value(builder, new)
            for name, slot in (("stmxcsr", old_slot), ("ldmxcsr", new_slot)):
                call_llvm(builder, f"x86.sse.{name}", ir.VoidType(), [builder.bitcast(slot, cgutils.voidptr_t)])
            return builder.load(old_slot)
        return new

    return types.uint32(types.uint32), emit
