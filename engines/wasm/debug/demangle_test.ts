import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { demangle } from "./demangle.ts";

Deno.test("demangle() gives the qualified name in C++ and both of Rust's schemes", () => {
  const names = {
    "malloc": "malloc",
    "Heap::take(unsigned long)": "Heap::take(unsigned long)",
    "_ZN4Heap4takeEm": "Heap::take",
    "_ZL5carvejj": "carve",
    "_ZNK3lab4PoolILm64EN3lab4SlotEE4sizeEv": "lab::Pool::size",
    "_ZN12_GLOBAL__N_14HeapD2Ev": "(anonymous namespace)::Heap::~Heap",
    "_Znwm": "operator new",
    "_ZN4core9panicking5panic17h0123456789abcdefE": "core::panicking::panic",
    "_ZN44_$LT$a..Heap$u20$as$u20$core..ops..Deref$GT$5deref17h0123456789abcdefE":
      "<a::Heap as core::ops::Deref>::deref",
    "a::Heap$LT$T$GT$::take::h0123456789abcdef": "a::Heap<T>::take",
    "_RNCNvMCs5twywQkEBMf_1vINtB4_4HeapKj20_Atj4_E5carve0B4_": "<v::Heap>::carve::{closure}",
    "_RNvMCs5twywQkEBMf_1vINtB2_4HeapKj20_Atj4_E5carveB2_": "<v::Heap>::carve",
    "_RNvXs_Cs5twywQkEBMf_1vINtB4_4HeapKj20_Atj4_ENtB4_4Take4takeB4_": "<v::Heap as v::Take>::take",
  };
  for (const [symbol, name] of Object.entries(names)) assertEquals(demangle(symbol), name);
});

Deno.test("demangle() leaves alone what is cut short or refers to itself, and never throws", () => {
  for (const symbol of ["_ZN4Hea", "_RNvB_1a", "_R", "_ZN"]) assertEquals(demangle(symbol), symbol);
  const symbols = fc.stringMatching(/^_[ZR][NCBIEMXvsK_0-4a]{0,24}$/);
  fc.assert(fc.property(symbols, (symbol) => typeof demangle(symbol) === "string"), { seed: 1 });
});
