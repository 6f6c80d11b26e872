"""Eight doubles at a time, as LLVM vectors; a call by address; and a counter for threads.

LLVM maps a vector to what the CPU has: one AVX-512 register, two of AVX2, four of SSE2 or NEON.
The compiler does not find this form by itself, because a spline lookup is short and irregular.
Nothing here checks bounds.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from hyperlcs.kernels.jit import inner, intrinsic

LANES = 8

_DOUBLE, _INT32 = ir.DoubleType(), ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="hyperlcs.vector")


_vector = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _start(context: Any, builder: Any, numba_type: Any, value: Any) -> Any:
    if isinstance(numba_type, types.Array):
        return context.make_array(numba_type)(context, builder, value).data
    return value


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    start = _start(context, builder, signature.args[0], args[0])
    return builder.bitcast(builder.gep(start, [args[1]]), _VECTOR.as_pointer())


def _pick(builder: Any, vector: Any, lanes: Any) -> Any:
    mask = ir.Constant(ir.VectorType(_INT32, len(lanes)), list(lanes))
    return builder.shuffle_vector(vector, vector, mask)


def _as_vector(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, _INT32(0))
    return _pick(builder, first, [0] * LANES)


@intrinsic
def load(typing: Any, source: Any, offset: Any) -> Any:
    """source[offset : offset + 8] of a pointer, or of a contiguous array taken as flat."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _vector(source, types.int64), generate


@intrinsic
def store(typing: Any, target: Any, offset: Any, vector: Any) -> Any:
    """target[offset : offset + 8] = vector."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(target, types.int64, _vector), generate


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, fused where the CPU can; any of the three may be a single double."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        function_type = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        fused = cgutils.get_or_insert_function(builder.module, function_type, "llvm.fmuladd.v8f64")
        return builder.call(fused, [_as_vector(builder, value) for value in args])

    return _vector(a, b, c), generate


def _define(operation: Any, instruction: str) -> None:
    """Let `operation` work lane by lane, on two vectors or on a vector and a single double."""

    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*[_as_vector(builder, value) for value in args])

        return _vector(a, b), generate

    @overload(operation)
    def on_vectors(a, b):  # type: ignore[no-untyped-def]  # must match the lambda
        return (lambda a, b: apply(a, b)) if _vector in (a, b) else None


_define(operator.add, "fadd")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@intrinsic
def magnitude(typing: Any, vector: Any) -> Any:
    """abs(vector), lane by lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        function_type = ir.FunctionType(_VECTOR, [_VECTOR])
        fabs = cgutils.get_or_insert_function(builder.module, function_type, "llvm.fabs.v8f64")
        return builder.call(fabs, args)

    return _vector(_vector), generate


@intrinsic
def lane(typing: Any, vector: Any, index: Any) -> Any:
    """vector[index]."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(*args)

    return types.float64(_vector, types.int64), generate


@intrinsic
def unless_nan(typing: Any, preferred: Any, otherwise: Any) -> Any:
    """Lane by lane, `preferred` where it is a number and `otherwise` elsewhere."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("==", args[0], args[0]), *args)

    return _vector(_vector, _vector), generate


@intrinsic
def pair_sums(typing: Any, vector: Any) -> Any:
    """The sum of the even lanes and the sum of the odd ones, in a fixed order."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums = args[0]
        for half in (4, 2):
            low, high = range(half), range(half, 2 * half)
            sums = builder.fadd(_pick(builder, sums, low), _pick(builder, sums, high))
        pair = [builder.extract_element(sums, _INT32(i)) for i in (0, 1)]
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(types.float64, 2)(_vector), generate


@intrinsic
def quarters(typing: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The vector (a, a, b, b, c, c, d, d)."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _as_vector(builder, args[0])
        for k in range(1, 4):
            is_its = ir.Constant(
                ir.VectorType(ir.IntType(1), LANES), [m // 2 == k for m in range(LANES)]
            )
            vector = builder.select(is_its, _as_vector(builder, args[k]), vector)
        return vector

    return _vector(*[types.float64] * 4), generate


@inner
def whole_vectors(count: int) -> int:
    """Rounded up, so that a loop over a padded row has no slow remainder."""
    return (count + LANES - 1) // LANES * LANES


@inner
def halves(low: float, high: float) -> Any:
    return quarters(low, low, high, high)


@intrinsic
def has_nan(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        low, high = (_pick(builder, args[0], range(at, at + 4)) for at in (0, 4))
        flags = builder.bitcast(builder.fcmp_unordered("uno", low, high), ir.IntType(4))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return types.boolean(_vector), generate


@intrinsic
def halves_sum(typing: Any, vector: Any) -> Any:
    """The first four lanes plus the last four."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums = builder.fadd(*(_pick(builder, args[0], range(at, at + 4)) for at in (0, 4)))
        each = [builder.extract_element(sums, _INT32(i)) for i in range(4)]
        return context.make_tuple(builder, signature.return_type, each)

    return types.UniTuple(types.float64, 4)(_vector), generate


@intrinsic
def call_address(typing: Any, address: Any, arguments: Any) -> Any:
    """Call the void C function at `address`, passing arrays as pointers.

    To the caller a velocity is then just an integer, so one cached stepper serves every flow.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        given = zip(arguments, cgutils.unpack_tuple(builder, args[1]), strict=True)
        values = [_start(context, builder, kind, value) for kind, value in given]
        function_type = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(args[0], function_type.as_pointer()), values)

    return types.void(types.int64, arguments), generate


@intrinsic
def pointer_to(typing: Any, pointer: Any, index: Any) -> Any:
    """The C array that starts at pointer[index]."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.gep(args[0], [args[1]])

    return pointer(pointer, types.int64), generate


@intrinsic
def take_number(typing: Any, counter: Any) -> Any:
    """Raise counter[0] by one, atomically, and give the value that it had."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = _start(context, builder, counter, args[0])
        return builder.atomic_rmw("add", start, ir.IntType(64)(1), "monotonic")

    return types.int64(counter), generate
