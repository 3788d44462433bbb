"""From numba functions to WebAssembly. This is the only file here that uses numba's internals.

numba turns Python into LLVM's intermediate representation (IR), and LLVM turns that into code for
this processor. We take the IR as it passes, and ask the same LLVM, in llvmlite, for wasm32 instead.
All of it goes into one object file. Such a file is a valid module as it stands, so no linker is
needed: it imports its memory, its stack pointer and the C library's mathematics, and
static/worker.js supplies them.

None of this is promised by numba. After changing its version, run `make browser`.
"""

from __future__ import annotations

import inspect
import re
import tempfile
from collections.abc import Callable, Iterable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types
from numba.core import caching, codegen, cpu, registry

TRIPLE = "wasm32-unknown-unknown"
FEATURES = "+simd128,+bulk-memory,+sign-ext,+nontrapping-fptoint"

# numba's run time counts references in order to free arrays. Here nothing is freed until the call
# ends, so an array's record is just its address. `max` reshapes a vector to a vector, and no
# other reshaping is provided for. The last three functions replace operations that
# WebAssembly lacks, and would otherwise leave the module in the middle of a loop.
RUNTIME = """
declare ptr @allocate(double)
define ptr @NRT_MemInfo_alloc_aligned(i64 %size, i32 %alignment) {
  %bytes = uitofp i64 %size to double
  %address = call ptr @allocate(double %bytes)
  ret ptr %address }
define ptr @NRT_MemInfo_data_fast(ptr %address) { ret ptr %address }
define void @NRT_incref(ptr %address) { ret void }
define void @NRT_decref(ptr %address) { ret void }
define i32 @numba_attempt_nocopy_reshape(
    i64 %rank, ptr, ptr %strides, i64 %new_rank, ptr, ptr %new_strides, i64, i32) {
  %stride = load i64, ptr %strides
  store i64 %stride, ptr %new_strides
  %ranks = or i64 %rank, %new_rank
  %vectors = icmp eq i64 %ranks, 1
  %done = zext i1 %vectors to i32
  ret i32 %done }
define {i64, i1} @own.smul.with.overflow.i64(i64 %a, i64 %b) {
  %product = mul i64 %a, %b
  %pair = insertvalue {i64, i1} {i64 0, i1 false}, i64 %product, 0
  ret {i64, i1} %pair }
""" + "".join(
    f"""define double @own.{name}.f64(double %a, double %b) {{
  %wins = fcmp {order} double %b, %a
  %missing = fcmp uno double %a, %a
  %take = or i1 %wins, %missing
  %result = select i1 %take, double %b, double %a
  ret double %result }}\n"""
    for name, order in (("minnum", "olt"), ("maxnum", "ogt"))
)
REPLACED = re.compile(r"llvm\.(?=smul\.with\.overflow\.i64|m(in|ax)num\.f64)")

# What the page can supply. The last line is needed only on the way to raising an exception.
SUPPLIED = re.compile(
    r"llvm\..*|allocate|send_number|send_array"
    r"|lgamma|log|log1p|exp|expm1|pow|sqrt|hypot|a?(sin|cos|tan)h?|atan2"
    r"|PyErr_SetString|NRT_Allocate|NRT_Free|NRT_MemInfo_alloc"
)

_captured: list[str] = []
_no_cache = tempfile.TemporaryDirectory()


def capture() -> None:
    """Make numba keep its IR for us, and make no machine code, which halves the time.

    Call this before importing any kernel. Afterwards none can be run in this process.
    """
    registry.cpu_target.target_context.refresh()  # numba's own run time is built as usual
    patches: list[tuple[Any, str, Any]] = [
        (numba.config, "CACHE_DIR", _no_cache.name),  # a kernel from the cache would give no IR
        (numba.config, "CPU_NAME", "generic"),  # or the kernels would suit this processor's vectors
        (caching.Cache, "save_overload", lambda *_: None),
        (codegen.CPUCodeLibrary, "add_ir_module", lambda _, ir: _captured.append(str(ir))),
        (codegen.CPUCodeLibrary, "add_linking_library", lambda *_: None),
        (cpu.CPUContext, "create_cpython_wrapper", lambda *_, **__: None),
        (cpu.CPUContext, "create_cfunc_wrapper", lambda *_, **__: None),
        (cpu.CPUContext, "get_executable", lambda *_: [].clear),  # any distinct built-in will do
    ]
    for owner, name, replacement in patches:
        setattr(owner, name, replacement)


def compile_module(entries: Iterable[Callable[..., Any]]) -> tuple[bytes, dict[str, Any]]:
    """The module that exports these entry points, and the names of their arguments and results."""
    interface = {entry.__name__: _export(entry) for entry in entries}
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(TRIPLE).create_target_machine(
        cpu="mvp", features=FEATURES, opt=2, reloc="static", codemodel="default"
    )

    def parse(text: str) -> Any:
        text = re.sub(r"(?m)^target (triple|datalayout).*$", "", REPLACED.sub("own.", text))
        part = llvm.parse_assembly(text)
        part.triple, part.data_layout = TRIPLE, str(machine.target_data)
        for function in part.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "weak_odr"  # numba may write a helper twice
        return part

    module = parse(RUNTIME)
    for text in _captured:
        module.link_in(parse(text))
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration:  # so that LLVM may inline it, or drop it
            symbol.linkage = "external" if symbol.name in interface else "internal"
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = True
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    needed = [function.name for function in module.functions if function.is_declaration]
    if missing := [name for name in needed if not SUPPLIED.fullmatch(name)]:
        raise RuntimeError(f"a kernel needs {', '.join(missing)}, which a page does not have")
    return machine.emit_object(module), interface


def _export(entry: Any) -> dict[str, list[str]]:
    """Compile a wrapper that takes an array as an address and a length, and sends each result."""
    signature = inspect.signature(entry.py_func, eval_str=True)
    arguments = list(signature.parameters)
    numbers = [name for name in arguments if signature.parameters[name].annotation is float]
    results = inspect.get_annotations(signature.return_annotation)
    series = ["carray(address, length)"] * (len(arguments) - len(numbers))
    lines = [
        f"def wrapper({', '.join(['address', 'length', *numbers])}):",
        f"out = entry({', '.join(series + numbers)})",
        *(
            f"send_number(out.{name})"
            if "Array" not in str(kind)
            else f"send_array(out.{name}.ctypes.data, len(out.{name}), out.{name}.strides[0])"
            for name, kind in results.items()
        ),
    ]
    names = {
        "__name__": __name__,
        "entry": entry,
        "carray": numba.carray,  # type: ignore[attr-defined]
        "send_number": types.ExternalFunction("send_number", types.void(types.float64)),
        "send_array": types.ExternalFunction("send_array", types.void(*[types.uint32] * 3)),
    }
    exec("\n    ".join(lines), names)
    kinds = (types.CPointer(types.float64), types.int32, *[types.float64] * len(numbers))
    compiled = numba.njit(kinds)(names["wrapper"]).overloads[kinds]
    symbol = compiled.fndesc.mangled_name  # type: ignore[attr-defined]
    at = next(at for at, text in enumerate(_captured) if symbol in text)
    exported = rf'define i32 @{entry.__name__}\1 "wasm-export-name"="{entry.__name__}"'
    _captured[at] = re.sub(rf'define i32 @"{re.escape(symbol)}"(.*)', exported, _captured[at])
    return {"numbers": numbers, "results": list(results)}
