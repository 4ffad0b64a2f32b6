"""SIMD vectors for numba kernels. A vector has 16 *lanes*, of uint32 (*words*), float32, or booleans (*flags*).

Our rows are often only one vector long. There LLVM's automatic vectoriser gives up, or its set-up costs more than it
gains. These types map straight to LLVM's vectors, which LLVM splits to suit AVX-512, AVX2 or NEON.

The usual operators work lane by lane. A scalar operand is converted to the lane's type, so a Python literal never turns
float32 into float64. Floating-point operations are never reordered, and only `multiply_add` is fused.

A function marked `@intrinsic` is called from a kernel without its first parameter, `typing`. numba runs it while
compiling, with the arguments' types. It returns a signature, and a function that emits the LLVM instructions.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
Vector = Any
"""For annotations in kernels."""

_I32 = ir.IntType(32)


def padded(count: int) -> int:
    """`count` rounded up to whole vectors."""
    return -(-count // LANES) * LANES


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape, dtype=np.int64)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


class _VectorType(types.Type):
    def __init__(self, lane: Any) -> None:
        self.lane = lane
        super().__init__(f"vector({lane})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.lane).get_value_type(), LANES))


_WORDS, _FLOATS, _FLAGS = _VectorType(types.uint32), _VectorType(types.float32), _VectorType(types.boolean)


def _indices(values: Any) -> Any:
    return ir.Constant(ir.VectorType(_I32, LANES), list(values))


def _broadcast(context: Any, builder: Any, value: Any, given: Any, wanted: _VectorType) -> Any:
    """A scalar, converted and copied to every lane. A vector is returned as it is."""
    if isinstance(given, _VectorType):
        return value
    blank = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(blank, context.cast(builder, value, given, wanted.lane), _I32(0))
    return builder.shuffle_vector(first, blank, _indices([0] * LANES))


def _common_type(*operands: Any) -> _VectorType | None:
    """The type of the operands that are vectors. None if there is no vector, or if their types differ."""
    vectors = {operand for operand in operands if isinstance(operand, _VectorType)}
    return vectors.pop() if len(vectors) == 1 else None


def _define_operator(
    function: Any, emit: Callable[[Any, bool, Any, Any], Any], result: _VectorType | None = None
) -> None:
    """Teach numba a function of two vectors, or of a vector and a scalar.

    By default the result has the vector's type.
    """

    @type_callable(function)
    def typing(context: Any) -> Any:
        return lambda left, right: _common_type(left, right) and (result or _common_type(left, right))

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _common_type(*signature.args)
        assert vector is not None
        left, right = (_broadcast(context, builder, *pair, vector) for pair in zip(values, signature.args, strict=True))
        return emit(builder, vector == _FLOATS, left, right)

    for pair in ((_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType)):
        lower_builtin(function, *pair)(lowering)


def _instruction(for_words: str, for_floats: str) -> Callable[[Any, bool, Any, Any], Any]:
    return lambda builder, is_float, left, right: getattr(builder, for_floats if is_float else for_words)(left, right)


def _comparison(sign: str) -> Callable[[Any, bool, Any, Any], Any]:
    return lambda builder, is_float, left, right: (builder.fcmp_ordered if is_float else builder.icmp_unsigned)(
        sign, left, right
    )


def _choice(sign: str) -> Callable[[Any, bool, Any, Any], Any]:
    return lambda builder, is_float, left, right: builder.select(
        _comparison(sign)(builder, is_float, left, right), left, right
    )


def minimum(left: Vector, right: Vector) -> Vector:
    """The smaller of each pair of lanes; `right` where either is not a number."""
    raise TypeError("only for use inside kernels")


def maximum(left: Vector, right: Vector) -> Vector:
    """The larger of each pair of lanes; `right` where either is not a number."""
    raise TypeError("only for use inside kernels")


for _name, _for_words, _for_floats in (
    ("add", "add", "fadd"),
    ("sub", "sub", "fsub"),
    ("mul", "mul", "fmul"),
    ("truediv", "", "fdiv"),
    ("and", "and_", ""),
    ("or", "or_", ""),
    ("xor", "xor", ""),
    ("lshift", "shl", ""),
    ("rshift", "lshr", ""),
):
    _define_operator(getattr(operator, f"__{_name}__"), _instruction(_for_words, _for_floats))
    _define_operator(getattr(operator, f"__i{_name}__"), _instruction(_for_words, _for_floats))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define_operator(getattr(operator, _name), _comparison(_sign), _FLAGS)
_define_operator(minimum, _choice("<"))
_define_operator(maximum, _choice(">"))
type_callable(operator.invert)(lambda context: lambda value: _common_type(value))
lower_builtin(operator.invert, _VectorType)(lambda context, builder, signature, values: builder.not_(values[0]))


def item_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """While emitting a call whose first two arguments are an array and a flat offset: the pointer to that item."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(data, [context.cast(builder, values[1], signature.args[1], types.intp)])


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector = context.get_value_type(_VectorType(signature.args[0].dtype))
    return builder.bitcast(item_address(context, builder, signature, values), vector.as_pointer())


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """The 16 items of a contiguous array from a flat offset on. Bounds are not checked."""
    return _VectorType(array.dtype)(array, offset), lambda *call: call[1].load(_address(*call), align=4)


@intrinsic
def store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write 16 items to a contiguous array, from a flat offset on. Bounds are not checked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.void(array, offset, vector), emit


@intrinsic
def words(typing: Any, scalar: Any) -> Any:
    """A uint32 in every lane."""
    return _WORDS(scalar), lambda context, builder, _, values: _broadcast(context, builder, values[0], scalar, _WORDS)


@intrinsic
def floats(typing: Any, scalar: Any) -> Any:
    """A float32 in every lane."""
    return _FLOATS(scalar), lambda context, builder, _, values: _broadcast(context, builder, values[0], scalar, _FLOATS)


@intrinsic
def lane_numbers(typing: Any) -> Any:
    """0, 1, ... 15."""
    return _WORDS(), lambda *_: _indices(range(LANES))


@intrinsic
def first_lane(typing: Any, vector: Any) -> Any:
    return vector.lane(vector), lambda context, builder, _, values: builder.extract_element(values[0], _I32(0))


@intrinsic
def previous_lanes(typing: Any, before: Any, vector: Any) -> Any:
    """Each lane's predecessor: the last lane of `before`, then all but the last of `vector`."""
    order = _indices(range(LANES - 1, 2 * LANES - 1))
    return vector(before, vector), lambda context, builder, _, values: builder.shuffle_vector(*values, order)


@intrinsic
def next_lanes(typing: Any, vector: Any, after: Any) -> Any:
    """Each lane's successor: all but the first of `vector`, then the first lane of `after`."""
    order = _indices(range(1, LANES + 1))
    return vector(vector, after), lambda context, builder, _, values: builder.shuffle_vector(*values, order)


@intrinsic
def rotated(typing: Any, vector: Any, lanes: Any) -> Any:
    """Lane i takes the value of lane (i + lanes) mod 16, for `lanes` from 0 to 16. It goes through memory."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        twice = cgutils.alloca_once(builder, values[0].type, size=2)
        for half in range(2):
            builder.store(values[0], builder.gep(twice, [_I32(half)]))
        item = builder.gep(builder.bitcast(twice, values[0].type.element.as_pointer()), [values[1]])
        return builder.load(builder.bitcast(item, twice.type), align=4)

    return vector(vector, types.intp), emit


@intrinsic
def where(typing: Any, flags: Any, chosen: Any, otherwise: Any) -> Any:
    """Like `np.where`. One of the two options may be a scalar."""
    vector = _common_type(chosen, otherwise)
    assert vector is not None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        options = [_broadcast(context, builder, values[i], signature.args[i], vector) for i in (1, 2)]
        return builder.select(values[0], *options)

    return vector(flags, chosen, otherwise), emit


@intrinsic
def anywhere(typing: Any, flags: Any) -> Any:
    """Whether any lane's flag is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(LANES)(0))

    return types.boolean(flags), emit


@intrinsic
def to_floats(typing: Any, vector: Any) -> Any:
    """Words below 2³¹ as floats."""
    wanted = ir.VectorType(ir.FloatType(), LANES)
    return _FLOATS(vector), lambda context, builder, _, values: builder.sitofp(values[0], wanted)


@intrinsic
def high_product(typing: Any, vector: Any, factor: Any, addend: Any) -> Any:
    """(vector · factor + addend) >> 32, worked out in 64 bits."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = ir.VectorType(ir.IntType(64), LANES)
        pairs = zip(values, signature.args, strict=True)
        a, b, c = (builder.zext(_broadcast(context, builder, *pair, _WORDS), wide) for pair in pairs)
        return builder.trunc(builder.lshr(builder.add(builder.mul(a, b), c), wide([32] * LANES)), values[0].type)

    return _WORDS(vector, factor, addend), emit


def call_llvm(builder: Any, name: str, result: Any, values: Any) -> Any:
    """Emit a call of LLVM's own function `llvm.NAME`, whose result has the type `result`."""
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), values)


def _llvm_function(name: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call_llvm(builder, f"{name}.v{LANES}f32", values[0].type, values)

    return intrinsic(lambda typing, vector: (_FLOATS(vector), emit))


sqrt = _llvm_function("sqrt")
floor = _llvm_function("floor")


@intrinsic
def multiply_add(typing: Any, first: Any, second: Any, addend: Any) -> Any:
    """first · second + addend in floats, rounded once where the processor can (any with AVX2, and ARM)."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        spread = [_broadcast(context, builder, *pair, _FLOATS) for pair in zip(values, signature.args, strict=True)]
        return call_llvm(builder, f"fmuladd.v{LANES}f32", spread[0].type, spread)

    return _FLOATS(first, second, addend), emit


@intrinsic
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Start fetching the cache line of an item that will soon be written."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(item_address(context, builder, signature, values), cgutils.voidptr_t)
        call_llvm(builder, "prefetch.p0", ir.VoidType(), [address, _I32(1), _I32(3), _I32(1)])

    return types.void(array, offset), emit


@intrinsic
def lowest_one(typing: Any, scalar: Any) -> Any:
    """The position of the lowest bit that is set."""
    return scalar(scalar), lambda context, builder, _, values: builder.cttz(values[0], cgutils.true_bit)


@intrinsic
def count_ones(typing: Any, scalar: Any) -> Any:
    """The number of bits that are set."""
    return scalar(scalar), lambda context, builder, _, values: builder.ctpop(values[0])


@intrinsic
def to_words(typing: Any, vector: Any) -> Any:
    """Floats from 0 to 2³¹, rounded down."""
    wanted = ir.VectorType(_I32, LANES)
    return _WORDS(vector), lambda context, builder, _, values: builder.fptosi(values[0], wanted)


@intrinsic
def how_many(typing: Any, flags: Any) -> Any:
    """The number of lanes whose flag is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.ctpop(builder.bitcast(values[0], ir.IntType(LANES))), ir.IntType(64))

    return types.int64(flags), emit


@intrinsic
def gather(typing: Any, array: Any, offsets: Any) -> Any:
    """For each lane, the item of a contiguous array at that lane's offset. Bounds are not checked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        found = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        for lane in map(_I32, range(LANES)):
            offset = builder.zext(builder.extract_element(values[1], lane), ir.IntType(64))
            found = builder.insert_element(found, builder.load(builder.gep(data, [offset])), lane)
        return found

    return _VectorType(array.dtype)(array, offsets), emit


@intrinsic
def ones_in_each(typing: Any, vector: Any) -> Any:
    """The number of bits that are set, for each lane."""
    return _WORDS(vector), lambda context, builder, _, values: call_llvm(
        builder, f"ctpop.v{LANES}i32", values[0].type, values
    )


@intrinsic
def lane_sum(typing: Any, vector: Any) -> Any:
    """The sum of the 16 words, modulo 2³²."""
    name = f"vector.reduce.add.v{LANES}i32"
    return types.uint32(vector), lambda context, builder, _, values: call_llvm(builder, name, _I32, values)
