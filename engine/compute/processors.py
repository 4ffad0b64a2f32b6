"""This computer's kind of processor, and the common kinds for which an installed copy ships compiled kernels.

The build script runs this file by itself, so it must import nothing of ours.
"""

import platform

IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
IS_ARM = platform.machine().lower() in ("arm64", "aarch64")

_AVX2 = "+avx,+avx2,+bmi,+bmi2,+f16c,+fma,+lzcnt,+movbe,+popcnt"
COMMON = {"x86-64-v4": f"{_AVX2},+avx512bw,+avx512cd,+avx512dq,+avx512f,+avx512vl", "x86-64-v3": _AVX2}
"""LLVM's name for each kind of processor, with its features. The fastest comes first."""


def runnable(features: str) -> dict[str, str]:
    """The kinds in COMMON whose code a processor with these features can run."""
    return {name: needed for name, needed in COMMON.items() if set(needed.split(",")) <= set(features.split(","))}
