"""Two processor instructions that Numba does not offer. They work in kernels only."""

from __future__ import annotations

from typing import Any

from cc3d_plugin.kernels.decorators import instruction


@instruction
def lowest_bit(_context: Any, word: Any) -> Any:
    """The position of the lowest bit that is set in a 64-bit word other than 0."""
    from numba.core import cgutils, types

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.uint64), generate


@instruction
def prefetch(_context: Any, array: Any, index: Any) -> Any:
    """Start to bring `array.flat[index]` into the cache. It changes nothing, and any index is safe."""
    from llvmlite import ir
    from numba.core import cgutils, types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        for_reading, into_all_levels, as_data = map(cgutils.int32_t, (0, 3, 1))
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0i8")
        builder.call(function, [address, for_reading, into_all_levels, as_data])
        return context.get_dummy_value()

    return types.none(array, types.int64), generate
