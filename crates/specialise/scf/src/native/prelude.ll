; What compiled SCF-ML takes from the run-time library.
@__needful_heap_limit = external hidden global ptr
declare hidden void @__needful_give_up(i64) cold noreturn nounwind
declare hidden void @__needful_heap_is_full() cold noreturn nounwind
declare hidden i64 @__needful_peek(i64, i64) nounwind
declare hidden zeroext i1 @__needful_equal(i64, i64) nounwind willreturn memory(read)
declare hidden {ptr, i64} @__needful_intern(ptr, i64) nounwind
declare hidden i64 @__needful_map_find(i64, i64) nounwind willreturn memory(read)
declare hidden {ptr, i64} @__needful_map_insert(ptr, i64, i64, i64, i64) nounwind
declare hidden {ptr, i64} @__needful_map_remove(ptr, i64, i64) nounwind
declare hidden {ptr, i64} @__needful_map_entries(ptr, i64) nounwind

declare i64 @llvm.umax.i64(i64, i64)
declare i64 @llvm.ctlz.i64(i64, i1)
declare i64 @llvm.cttz.i64(i64, i1)
declare i64 @llvm.bswap.i64(i64)
declare double @llvm.sqrt.f64(double)
declare i64 @llvm.fptosi.sat.i64.f64(double)

attributes #0 = { nounwind noprofile "needful-generated" }
