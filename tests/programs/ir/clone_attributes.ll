; The clone reads the table, which it also writes through %out. It keeps only the promises that still hold.
; settings: --mode=naive --strategies=thunk

declare i32 @digest(ptr) memory(argmem: read) nounwind willreturn

define dso_local i32 @update(ptr noalias initializes((0, 4)) %out, ptr noalias %other, i1 %wanted, i32 %sum) #0 {
  br i1 %wanted, label %yes, label %no
yes:
  store i32 1, ptr %out
  ret i32 %sum
no:
  store i32 0, ptr %out
  ret i32 0
}

; CHECK-LABEL: define i32 @caller(
; CHECK:         call i32 @update.lazy(ptr %table, ptr noalias {{.*}}%other, i1 %wanted, ptr %table){{$}}
define i32 @caller(ptr %table, i1 %wanted) norecurse {
  %other = alloca i32
  %sum = call i32 @digest(ptr %table)
  %result = call i32 @update(ptr noalias %table, ptr noalias %other, i1 %wanted, i32 %sum) memory(argmem: write)
  ret i32 %result
}

; CHECK:       define internal i32 @update.lazy(ptr %0, ptr noalias %1, i1 %2, ptr %3) {{.*}}[[KEPT:#[0-9]+]]
; CHECK:       attributes [[KEPT]] = { noinline nounwind memory(read, argmem: readwrite) }
attributes #0 = { noinline norecurse nounwind willreturn memory(argmem: write) }
